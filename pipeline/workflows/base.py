"""What a workflow is: a calculation on whole traces that knows nothing of files."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ...kernels.arrays import Array
from ..job.common import BaseJob
from ..job.sources import Source
from ..model.errors import JobError
from ..model.grid import Domain, Grid
from ..model.quantities import Quantity
from .block import Block
from .catalogue import QUANTITIES

Job = TypeVar("Job", bound=BaseJob)


@dataclass(frozen=True)
class Setting:
    """What a workflow can learn about its inputs before the work starts."""

    grid: Grid  # with the vertical axis that blocks have
    sample: Block  # a few live traces from across the survey
    wavelets: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)  # ms and amplitude


class Calculation(ABC, Generic[Job]):
    """Each module named after a workflow derives its `Workflow` from this.

    The constructor decides what is needed, `prepare` sees the grid and a sample of the inputs, and
    `compute` then runs on any number of threads and workers, so it must not change the object.
    Its result for a trace must not depend on the other traces in the block.
    """

    def __init__(self, job: Job, domain: Domain) -> None:
        self.job = job
        self.domain = domain
        self.needs: list[Source] = []  # only these are read
        self.integrated: list[Source] = []  # of those, the ones wanted from their own top down
        self.cubes: dict[str, Quantity] = {}  # the outputs for each sample
        self.stored: list[str] = []  # of those, the ones to store; the others only feed maps
        self.maps: dict[str, Quantity] = {}  # the outputs for each trace
        self.notes: list[str] = []  # for the summary
        self.attributes: dict[str, Any] = {}  # JSON values for the output's metadata

    def prepare(self, setting: Setting) -> None:
        """Refuse inputs that cannot be right, and build what all blocks share."""

    @abstractmethod
    def compute(self, block: Block) -> dict[str, Array]:
        """Return each of `cubes` but `flags`, and each of `maps`; add bits to `block.flags`.

        Cubes broadcast to the block's shape and maps are (traces,). The caller flags missing and
        out-of-range inputs wherever an output is NaN, and blanks dead traces.
        """

    def choose(self, offered: Mapping[str, Quantity], defaults: Sequence[str]) -> list[str]:
        """Set `cubes` to what the job stores or maps, refusing what is not on offer."""
        offered = {**offered, "flags": QUANTITIES["flags"]}
        self.stored = list(dict.fromkeys(self.job.output.variables or [*defaults, "flags"]))
        mapped = [each.variable for each in self.job.output.maps if each.given("on", "top")]
        names = list(dict.fromkeys([*self.stored, *mapped]))
        for name in names:
            if name not in offered:
                near = difflib.get_close_matches(name.lower(), offered, 1)
                hint = f"; did you mean `{near[0]}`?" if near else "."
                raise JobError(
                    f"this job has no output `{name}`{hint} It offers {', '.join(offered)}",
                    "output.variables",
                )
        self.cubes = {name: offered[name] for name in names}
        return names
