"""The job file's keys for `workflow: timelapse`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...job import stacks as shared
from ...job.common import BaseJob
from ...job.section import In, Section
from ...job.sources import Of, Source
from ...job.stacks import Wavelet
from ...model.errors import JobError


class TimelapseStack(shared.Stack):
    """One wave at one angle and azimuth, before and after."""

    wave: Literal["P", "SV", "SH", "SV90-SV0", "SH90-SH0"] = "P"
    """The last two are cubes of the stack across the stress less the stack along it."""
    azimuth: shared.Azimuth | None = None
    """From source to receiver, clockwise from grid north. A difference of stacks has none."""
    baseline: Annotated[Source, Of("stack")]
    """A cube in two-way time; or 0, if `monitor` holds monitor less baseline."""
    monitor: Annotated[Source, Of("stack")]
    """A cube with the same gain and wavelet."""

    @property
    def is_difference(self) -> bool:
        return "-" in self.wave

    @model_validator(mode="after")
    def _azimuth_fits(self) -> Self:
        if self.is_difference and self.azimuth is not None:
            raise JobError(f"{self.wave} names its own azimuths; leave out `azimuth`")
        if not self.is_difference and self.azimuth is None:
            raise JobError("give the stack's `azimuth`")
        return self


class TimelapsePrior(Section):
    """What is believed of the change in stress before the data are seen. Its mean is 0."""

    deviation: Annotated[float, In("MPa"), Field(gt=0, le=100)] = 1.0
    """Its standard deviation: about half the largest change expected."""
    correlation_length: Annotated[float, In("ms"), Field(gt=0, le=10_000)] = 40.0
    """The lag at which its correlation in time falls to 1/e."""


class TimelapseJob(BaseJob):
    """The change in horizontal stress between two surveys, by third-order elasticity."""

    workflow: Literal["timelapse"] = "timelapse"
    inputs: shared.NonlinearInputs
    """The isotropic rock at the time of the baseline, in all the detail that is known."""
    stress_azimuth: Annotated[Source, Of("azimuth")]
    """The direction in which the stress changes, clockwise from grid north."""
    stacks: list[TimelapseStack] = Field(min_length=1, max_length=shared.MOST_STACKS)
    """Inverted together."""
    wavelet: Wavelet | None = None
    """For every stack that has none of its own."""
    noise: shared.Noise = 0.3
    """Noise and modelling error, as a share of the RMS of monitor less baseline; 0.2 or more."""
    prior: TimelapsePrior = Field(default_factory=TimelapsePrior)
    """The size and smoothness of the change."""
    reservoir: shared.Reservoir | None = None
    """Holds the change at 0 elsewhere, which supplies the low frequencies that stacks lack."""
    operator: Literal["tangent", "full", "differenced", "published"] = "tangent"
    """How stress changes reflections. The others approximate `tangent`, each more roughly."""
    align: bool = True
    """Estimate and remove time shifts between the surveys."""

    @property
    def wavelets(self) -> list[Wavelet]:
        return shared.wavelets_of(self.stacks, self.wavelet)

    def check(self) -> None:
        shared.check_third_order(self.inputs)
        shared.check_cubes([stack.monitor for stack in self.stacks])
        shared.check_cubes([stack.baseline for stack in self.stacks if stack.baseline.value != 0])
        shared.wavelets_of(self.stacks, self.wavelet)
