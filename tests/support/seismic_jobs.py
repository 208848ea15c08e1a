"""Jobs on stacks, run through the loader and the plan on one inline held in memory."""

from pathlib import Path

import numpy as np

from stresscube.kernels.flags import Flag
from stresscube.pipeline.execution.plan import Plan
from stresscube.pipeline.inputs.alignment import Aligned
from stresscube.pipeline.model.grid import Patch
from stresscube.pipeline.workflows.dispatch import calculation_for, parse_job
from support.seismic import STEP
from support.volumes import Held, make_grid

WAVELET = {"kind": "minimum_phase", "frequency": 25}


def plan_of(content, arrays, domain="time", step=STEP):
    """Arrays are (samples,), (traces, samples), or (traces, 1) for a map."""
    arrays = {name: np.atleast_2d(values) for name, values in arrays.items()}
    traces, samples = np.broadcast_shapes(*(each.shape for each in arrays.values()))
    unit = "ms" if domain == "time" else "m"
    grid = make_grid([1], range(traces), np.arange(samples) * step, domain, unit)
    job = parse_job(content, Path(), list(arrays))
    calculation = calculation_for(job, domain)
    volumes = {}
    for source in calculation.needs:
        if name := source.variable:
            values = np.broadcast_to(arrays[name], (1, traces, arrays[name].shape[1]))
            volumes[source.key] = Held(name, grid, values, source.quantity.unit or unit)
    return Plan(calculation, Aligned(grid, volumes))


def results_of(plan, columns=None):
    patch = plan.grid.whole if columns is None else Patch(np.array([0]), np.array(columns))
    return {name: values.copy() for name, values in next(plan.stream(patch)).items()}


def run(content, arrays, **options):
    return results_of(plan_of(content, arrays, **options))


def flagged(results, flag: Flag):
    return results["flags"] & np.uint32(flag) != 0


def assert_same_in_any_block(plan):
    whole, traces = results_of(plan), plan.grid.shape[1]
    for columns in ([0], [traces - 1], range(1, traces - 1), range(2, traces, 3)):
        for name, values in results_of(plan, columns).items():
            np.testing.assert_array_equal(values, whole[name][list(columns)], err_msg=name)


def save_wavelet(path, times, amplitudes, header="time,amplitude"):
    np.savetxt(
        path, np.column_stack([times, amplitudes]), delimiter=",", header=header, comments=""
    )
    return {"path": str(path)}
