"""Many rocks at once, through the calculation that cubes go through."""

from dataclasses import replace

import numpy as np

from ....kernels.arrays import Array
from ....kernels.flags import Flag
from ...execution.plan import Plan
from ...inputs.alignment import Aligned
from ...job.common import BaseJob
from ...model.errors import JobError
from ...model.grid import Axis, Grid
from ...workflows.dispatch import calculation_for
from ...workflows.stress.needs import Needs
from ...workflows.stress.percentiles import STATISTICS
from ...workflows.stress.schema import StressJob

_WORKFLOWS = ("stress", "rock_physics")  # the others need a sample's neighbours


class Rocks:
    """Each rock is a trace of one sample."""

    def __init__(self, job: BaseJob, depth: float | None) -> None:
        _check_job(job)
        if isinstance(job, StressJob):
            loaded = job.inputs.sv is not None or depth is not None
            usual = ["dhsr", "shmin"] if loaded else ["dhsr_elastic"]
            job.output.variables = job.output.variables or usual
        calculation = calculation_for(job, "depth")
        names = [STATISTICS.get(name, name) for name in calculation.cubes]
        if (
            isinstance(job, StressJob)
            and depth is None
            and Needs(job, "depth", names).takes("depth")
        ):
            raise JobError(
                "these outputs depend on depth; give it as in `depth: 3000 m`, or give "
                "`inputs.sv` and a constant `pore_pressure`",
                "sweep.depth",
            )
        one = np.ones(1, int)
        grid = Grid(one, one, Axis(np.array([depth or 0.0]), "depth", "m"))
        self.plan = Plan(calculation, Aligned(grid, {}))
        self.variables = {name: each for name, each in self.plan.cubes.items() if name != "flags"}
        if not self.variables:
            raise JobError("name an output besides `flags`", "output.variables")

    def reads(self, key: str) -> bool:
        return any(each.key == key for each in self.plan.calculation.needs)

    def compute(self, changes: dict[str, Array]) -> tuple[dict[str, Array], Array]:
        """Return the outputs and the flags for arrays of one shape, in their quantities' units."""
        shape = next(iter(changes.values())).shape
        block = self.plan.block([self.plan.grid.whole])
        columns = {key: np.float32(each).reshape(-1, 1) for key, each in changes.items()}
        flags = np.zeros((int(np.prod(shape)), 1), np.uint32)
        block = replace(block, values=block.values | columns, flags=flags)
        with np.errstate(all="ignore"):
            results = self.plan.calculation.compute(block)
        outputs = {name: block.full(results[name]).reshape(shape) for name in self.variables}
        return outputs, block.flags.reshape(shape)


def flag_names(bits: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(int(bits))]


def _check_job(job: BaseJob) -> None:
    if job.workflow not in _WORKFLOWS:
        raise JobError(f"a sweep takes {' or '.join(_WORKFLOWS)}", "workflow")
    for source in job.sources:
        if source.path:
            raise JobError("a sweep takes constants only; replace the file by a value", source.key)
    ignored: list[str] = [
        key for key in ("well", "window", "vertical") if key in job.model_fields_set
    ]
    ignored += [f"output.{key}" for key in sorted(job.output.model_fields_set - {"variables"})]
    if ignored:
        raise JobError("a sweep would ignore it; remove it", ignored[0])
