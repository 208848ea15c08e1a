"""The job file's keys for `workflow: azimuthal_inversion`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...job import stacks as shared
from ...job.common import BaseJob
from ...job.rock import WEAKNESSES, ElasticFractures, IsotropicRock
from ...job.section import In, Section
from ...job.sources import Of, Source
from ...job.stacks import Wavelet
from ...model.errors import JobError

WIDEST_ANGLE = 60

PriorDeviation = Annotated[float, In("1", bare=True), Field(gt=0, le=1)]
PriorCorrelation = Annotated[float, Field(gt=-1, lt=1)]

NAMES = ("vp", "vs", "density", *WEAKNESSES)


class AzimuthalStack(shared.Stack):
    """The PP amplitudes at one angle and azimuth."""

    azimuth: shared.Azimuth
    """From source to receiver, clockwise from grid north."""
    data: Annotated[Source, Of("stack")]
    """A cube in two-way time."""


class Deviations(Section):
    """How far the rock strays from the low-frequency model, as standard deviations."""

    vp: PriorDeviation = 0.04
    """As a share of the value."""
    vs: PriorDeviation = 0.05
    """As a share of the value."""
    density: PriorDeviation = 0.015
    """As a share of the value."""
    normal_weakness: PriorDeviation = 0.06
    """Absolute. Its ratio to the next says what fills the fractures: liquid makes it small."""
    tangential_weakness: PriorDeviation = 0.035
    """Absolute."""


class Correlations(Section):
    """How those departures go together. The rock and its fractures are independent."""

    vp_vs: PriorCorrelation = 0.8
    """Between Vp and Vs."""
    vp_density: PriorCorrelation = 0.7
    """Between Vp and density."""
    vs_density: PriorCorrelation = 0.6
    """Between Vs and density."""
    weaknesses: PriorCorrelation = 0.9
    """Between the two weaknesses."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        a, b, c = self.vp_vs, self.vp_density, self.vs_density
        if 1 + 2 * a * b * c - a * a - b * b - c * c < 1e-6:
            spread = ((1 - a * a) * (1 - b * b)) ** 0.5
            raise JobError(
                f"with `vp_vs` {a:g} and `vp_density` {b:g}, `vs_density` must lie between "
                f"{a * b - spread:.2f} and {a * b + spread:.2f}"
            )
        return self


class AzimuthalPrior(Section):
    """What is believed before the stacks are seen. Logs are the best guide."""

    deviation: Deviations = Field(default_factory=Deviations)
    """The size of the departures from the low-frequency model."""
    correlation: Correlations = Field(default_factory=Correlations)
    """Their correlations with each other."""
    correlation_length: Annotated[float, In("ms"), Field(gt=0, le=10_000)] = 20.0
    """The lag at which their correlation in time falls to 1/e."""
    dip_azimuth: Source | None = None
    """Settles the 90° ambiguity: the estimate stays within 45° of this constant or map."""


class AzimuthalJob(BaseJob):
    """Velocities, density and fracture weaknesses from azimuthal angle stacks."""

    workflow: Literal["azimuthal_inversion"] = "azimuthal_inversion"
    inputs: IsotropicRock
    """The low-frequency model of the unfractured rock, which is isotropic."""
    fractures: list[ElasticFractures] = Field([], max_length=1)
    """That of one set. Without its `dip_azimuth`, that is estimated. Default: vertical, and 0."""
    smoothing: Annotated[float | None, In("ms"), Field(gt=0, le=1000)] = None
    """Makes a low-frequency model of a detailed one: the deviation of a Gaussian filter."""
    stacks: list[AzimuthalStack] = Field(min_length=1, max_length=shared.MOST_STACKS)
    """Three or more angles, at two or more azimuths; three or more to estimate the fractures'."""
    wavelet: Wavelet | None = None
    """For every stack that has none of its own."""
    noise: shared.Noise = 0.2
    """The deviation of the noise, as a share of the RMS of all the stacks."""
    prior: AzimuthalPrior = Field(default_factory=AzimuthalPrior)
    """The spread of the rock about the low-frequency model."""

    @classmethod
    def with_variables(
        cls, content: dict[str, Any], variables: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Take the rock, and for a stack without `data` the variable that `forward` would give."""

        def with_data(stack: Any) -> Any:
            angles: list[Any] = (
                [stack.get(key) for key in ("angle", "azimuth")] if isinstance(stack, dict) else []
            )
            if not angles or not all(isinstance(each, int | float) for each in angles):
                return stack
            name = f"p_{shared.label_of(*angles)}"
            return {"data": {"variable": name}} | stack if name in variables else stack

        if isinstance(content.get("stacks"), list):
            content = content | {"stacks": [with_data(stack) for stack in content["stacks"]]}
        return super().with_variables(content, variables)

    @property
    def wavelets(self) -> list[Wavelet]:
        return shared.wavelets_of(self.stacks, self.wavelet)

    @property
    def dip(self) -> float:
        dip = self.fractures[0].dip if self.fractures else None
        return 90.0 if dip is None or dip.converted is None else dip.converted

    @property
    def dip_azimuth(self) -> Source | None:
        return self.fractures[0].dip_azimuth if self.fractures else None

    def check(self) -> None:
        shared.check_rock(self.inputs)
        shared.check_fractures(self.fractures)
        shared.check_cubes([stack.data for stack in self.stacks])
        shared.wavelets_of(self.stacks, self.wavelet)
        for fracture in self.fractures:
            if fracture.dip and not fracture.dip.is_constant:
                raise JobError("the inversion takes one dip for the survey", fracture.dip.key)
        if self.dip_azimuth and self.prior.dip_azimuth:
            raise JobError("it would be ignored, as `fractures` gives it", "prior.dip_azimuth")
        for stack in self.stacks:
            if stack.angle > WIDEST_ANGLE:
                raise JobError(
                    f"at {stack.angle:g}° reflections are near or past the critical angle, where "
                    f"the linear model fails; leave out stacks beyond {WIDEST_ANGLE}°",
                    f"{stack.key}.angle",
                )
