"""The job file's keys for `workflow: forward`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from ...job import stacks as shared
from ...job.common import BaseJob
from ...job.rock import THOMSEN, THREE_PARAMETERS, AnisotropicRock, BeddingSection, ElasticFractures
from ...job.section import Section
from ...job.sources import Of, Source
from ...job.stacks import Wavelet
from ...model.errors import JobError
from ..catalogue import QUANTITIES

_COORDINATES = ("inline", "crossline", "time", "cdp_x", "cdp_y", "md", "tvdss")


class ForwardStack(shared.Stack):
    """One output: a wave at one angle and azimuth."""

    wave: Literal["P", "SV", "SH"] = "P"
    """The wave, the same going down and up. SV and SH must travel in a plane of symmetry."""
    azimuth: shared.Azimuth = 0.0
    """From source to receiver, clockwise from grid north."""
    name: str | None = Field(None, pattern=r"^[A-Za-z][A-Za-z0-9_]{0,63}$")
    """The output's name. Default: the wave, angle and azimuth, as in `p_25_030`."""

    @property
    def output(self) -> str:
        return self.name or f"{self.wave.lower()}_{shared.label_of(self.angle, self.azimuth)}"


class ForwardInputs(shared.NonlinearInputs, AnisotropicRock):
    """The rock. Give one form of it, and the density."""


class Hti(Section):
    """HTI rock as Rüger describes it. `vp` and `vs` are then vertical, and `vs` the fast one."""

    epsilon_v: Source
    """ε(V)."""
    delta_v: Source
    """δ(V)."""
    gamma_v: Source
    """γ(V), which is −γ/(1 + 2γ)."""
    azimuth: Source
    """Of the symmetry axis, clockwise from grid north."""


class ForwardJob(BaseJob):
    """Angle and azimuth stacks, or reflection coefficients, from a model of the rock."""

    workflow: Literal["forward"] = "forward"
    inputs: ForwardInputs
    """The unfractured rock."""
    anisotropy_model: Literal["upscaled", "annie", "mannie"] | None = None
    """Completes a rock given by two Young's moduli and a Poisson's ratio."""
    bedding: BeddingSection | None = None
    """Tilts the anisotropy of the rock; the reflectors stay flat."""
    fractures: list[ElasticFractures] = Field([], max_length=8)
    """The fracture sets. One without a `dip` is vertical."""
    hti: Hti | None = None
    """In place of `fractures`, three free parameters of anisotropy."""
    stress_change: Source | None = None
    """Makes a monitor survey, with its delays. Needs `c111` to `c123`, and `stress_azimuth`."""
    stress_azimuth: Annotated[Source | None, Of("azimuth")] = None
    """The direction of that horizontal stress, clockwise from grid north."""
    reservoir: shared.Reservoir | None = None
    """Where `stress_change` applies. Default: everywhere."""
    upper: AnisotropicRock | None = None
    """A cap rock. Each sample then reflects from below it, and not from the sample above."""
    stacks: list[ForwardStack] = Field(min_length=1, max_length=shared.MOST_STACKS)
    """The outputs."""
    wavelet: Wavelet | None = None
    """Without one, the outputs are reflection coefficients, in time or in depth."""
    method: Literal["exact", "ruger", "weakness"] = "exact"
    """The exact coefficient, Rüger's for VTI or HTI rock, or a linear P form for any fractures."""

    @classmethod
    def with_variables(
        cls, content: dict[str, Any], variables: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Take the rock and one fracture set. A monitor survey is made only if it is asked for."""
        unused = ["stress_change"]
        if content.get("stress_change") is None:
            unused += ["stress_azimuth", *shared.THIRD_ORDER]
        if any(content.get(key) is not None for key in ("hti", "stress_change")):
            unused += THOMSEN
        elif keys := ElasticFractures.keys_among(variables):
            content = {"fractures": [{key: {"variable": key} for key in keys}]} | content
        used = {name: each for name, each in variables.items() if name not in unused}
        return super().with_variables(content, used)

    @property
    def wavelets(self) -> list[Wavelet]:
        """That of each stack, or none."""
        return shared.wavelets_of(self.stacks, self.wavelet) if self.find(Wavelet) else []

    def check(self) -> None:
        self._check_rock()
        self._check_stress_change()
        self._check_method()
        taken = {*_COORDINATES, *QUANTITIES}
        for stack in self.stacks:
            if stack.output.lower() in taken:
                raise JobError(f"`{stack.output}` is taken; give another `name`", stack.key)
            taken.add(stack.output.lower())
        for wavelet in self.wavelets:
            if wavelet.scale == "auto":
                raise JobError("there are no data to scale to; give a number", wavelet.key)
            if self.upper:
                raise JobError("`upper` gives coefficients, so leave out the wavelet", wavelet.key)

    def _check_rock(self) -> None:
        shared.check_rock(self.inputs)
        if self.inputs.is_anisotropic and (keys := self.given("hti", "stress_change")):
            raise JobError(f"`{keys[0]}` takes isotropic rock, as in `vp` and `vs`", "inputs")
        shared.check_fractures(self.fractures)
        if self.upper:
            shared.check_rock(self.upper)
        needs_model = THREE_PARAMETERS in (self.inputs.form, self.upper and self.upper.form)
        if needs_model != bool(self.anisotropy_model):
            raise JobError(f"it goes with {', '.join(THREE_PARAMETERS)}", "anisotropy_model")
        if sum(map(bool, (self.fractures, self.hti, self.stress_change))) > 1:
            raise JobError("give only one of `fractures`, `hti` and `stress_change`", "inputs")
        tilted = [self.bedding] if self.bedding and not self.bedding.is_flat else []
        if tilted and not self.inputs.is_anisotropic:
            raise JobError("the dip of isotropic beds would be ignored", "bedding")
        planes: list[BeddingSection | ElasticFractures] = [*tilted, *self.fractures]
        for plane in planes:
            if plane.dip_azimuth is None:
                raise JobError("reflections depend on the `dip_azimuth`; give it", plane.key)

    def _check_stress_change(self) -> None:
        if self.stress_change:
            shared.check_third_order(self.inputs)
            if not self.stress_azimuth:
                raise JobError("give its direction as `stress_azimuth`", "stress_change")
        elif unused := [
            *self.given("stress_azimuth", "reservoir"),
            *(f"inputs.{name}" for name in self.inputs.given(*shared.THIRD_ORDER)),
        ]:
            raise JobError("it would be ignored without `stress_change`", unused[0])

    def _check_method(self) -> None:
        sets = self.fractures
        if self.method == "exact":
            return
        if self.stress_change or (self.bedding and not self.bedding.is_flat):
            raise JobError("tilted beds and `stress_change` need `method: exact`", "method")
        if self.method == "weakness" and (self.hti or any(s.wave != "P" for s in self.stacks)):
            raise JobError("the weakness form is for P waves on `fractures`", "method")
        is_hti = len(sets) == 1 and sets[0].is_vertical and not self.inputs.is_anisotropic
        if self.method == "ruger" and sets and not is_hti:
            raise JobError(
                "Rüger's forms are for VTI rock, or one vertical set in isotropic rock; "
                "use `weakness` or `exact`",
                "method",
            )
