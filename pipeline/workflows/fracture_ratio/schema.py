"""The job file's keys for `workflow: fracture_ratio`."""

from typing import Annotated, Literal

from pydantic import Field

from ...job.common import BaseJob
from ...job.section import In, Section
from ...job.sources import Of, Source
from ...model.errors import JobError


class StackAndHorizons(Section):
    """A stack and two horizons, each of which follows the peak at the base of its layer."""

    amplitude: Source
    """A post-stack cube in two-way time, at any scale."""
    target: Annotated[Source, Of("position")]
    """The horizon of the layer that may be fractured."""
    reference: Annotated[Source, Of("position")]
    """The horizon of a shale to compare it with."""


class Search(Section):
    """How far above and below each horizon to look for its peak."""

    target: Annotated[float, In("ms"), Field(gt=0)] = 15.0
    """Around the target horizon."""
    reference: Annotated[float, In("ms"), Field(gt=0)] = 15.0
    """Around the reference horizon."""


class FractureRatioJob(BaseJob):
    """Compare the shape of a target's reflection with that of a shale's, on each trace."""

    workflow: Literal["fracture_ratio"] = "fracture_ratio"
    inputs: StackAndHorizons
    """The stack and the horizons."""
    search: Search = Field(default_factory=Search)
    """The windows around the horizons."""
    polarity: Literal["normal", "reverse"] = "normal"
    """`normal` if a rise in impedance is a positive peak; `reverse` measures troughs."""
    definition: Literal["width_over_amplitude", "amplitude_over_time"] = "width_over_amplitude"
    """What is compared between the peaks. `amplitude_over_time` changes with the layers' depth."""

    def check(self) -> None:
        if self.well is not None:
            raise JobError("the fracture ratio is a map of a seismic survey; remove `well`", "well")
        if self.output.segy is not None:
            raise JobError("the ratio is a map, not a cube; use `zarr` or `maps`", "output.segy")
        if not self.inputs.amplitude.is_stored:
            raise JobError("expected a post-stack cube", self.inputs.amplitude.key)
