"""Jobs on files, computed in memory: quicker than a run that stores its outputs."""

from pathlib import Path

import numpy as np

from stresscube.pipeline.execution.plan import make_plan
from stresscube.pipeline.execution.tiling import Tiling
from stresscube.pipeline.workflows.dispatch import parse_job


def plan_of(job, variables):
    output = job.get("output", {}) | {"variables": list(variables)}
    return make_plan(parse_job(job | {"output": output}, Path()))


def cubes_of(plan, block=None):
    """Return each cube and map over the whole grid, computed in blocks of one shape."""
    arrays = {name: np.empty(plan.grid.shape, np.float32) for name in plan.cubes}
    arrays |= {name: np.empty(plan.grid.shape[:2], np.float32) for name in plan.maps}
    tiling = Tiling.of(plan, block or plan.grid.shape[:2])
    for patch in map(tiling.patch, range(len(tiling))):
        for row, tile in zip(patch.rows, plan.stream(patch), strict=True):
            for name, values in arrays.items():
                values[row, patch.columns] = tile[name]
    return arrays
