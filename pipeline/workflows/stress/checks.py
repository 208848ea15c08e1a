"""Checks of a stress job on a few traces, before the work starts."""

from dataclasses import replace

import numpy as np

from ....kernels.arrays import Array
from ....kernels.flags import Flag
from ....kernels.stress import Rock
from ...model.errors import JobError
from ...model.grid import Borehole, Grid
from ...model.interpolation import rounding
from ..block import Block
from .evaluation import Evaluation
from .needs import Needs
from .schema import StressJob

_SLOWEST_SHEAR = {2000: 0.1, 2500: 0.2}  # the least Vs/Vp above each Vp in m/s; mud has less
_TALLEST_RIG = 100  # m
_NOWHERE = {
    Flag.UNPHYSICAL_ROCK: (
        "inputs",
        "no stable rock has these values in any sample checked; Vs must be well below Vp, and "
        "the stiffness positive definite",
    ),
    Flag.UNPHYSICAL_FRACTURES: (
        "fractures",
        "they give a weakness that is negative, or 1 or more, in every sample checked",
    ),
}


def check_sample(needs: Needs, grid: Grid, sample: Block) -> None:
    evaluation = Evaluation(needs.request, block := sample.with_values({}))
    column = evaluation.column
    for step in ("depth", "thickness") if needs.in_time else ():
        if needs.takes(step) and _is_unknown(block, getattr(column, step)):
            raise JobError(
                f"the velocities start at {_start(block, column.vp):g} ms, so their depth "
                "is not known; give `mean_velocity` for the ground above, or `depth_at_top`",
                "overburden",
            )
    if needs.takes("surface") and grid.borehole:
        _check_rig(evaluation, grid.borehole)
    if needs.integrates_density:
        _check_overburden(evaluation, grid)
    if needs.takes("bare_rock", "dense_rock"):
        rock = evaluation.rock_with(density=needs.takes("dense_rock"))
        _check_velocities(needs.job, rock)
        evaluation.outputs()
        live = np.broadcast_to(np.isfinite(sum(rock)) & (rock.vs > 0), block.shape)
        for flag, (key, message) in _NOWHERE.items():
            if live.any() and (block.flags[live] & flag).all():
                raise JobError(message, key)
    if needs.takes("extents") and grid.shape[0] * grid.shape[1] == block.shape[0]:
        _check_zones(evaluation)


def _check_rig(evaluation: Evaluation, well: Borehole) -> None:
    if evaluation.job.overburden.ground_elevation:
        return
    surface = evaluation.block.frame.convert(evaluation.column.surface.item(), "depth", "tvd")
    if abs(surface) > _TALLEST_RIG:
        height = f"the kelly bushing is {well.kelly_bushing:g} m above sea level"
        job = evaluation.job
        if job.datum and not job.overburden.is_offshore:
            raise JobError(
                f"{height}, too far from the datum at {job.datum:g} m for that to be the surface; "
                "give `ground_elevation` or `water_depth`",
                "overburden",
            )
        raise JobError(f"{height}, so the well is onshore; give `ground_elevation`", "overburden")


def _check_overburden(evaluation: Evaluation, grid: Grid) -> None:
    column, block, overburden = evaluation.column, evaluation.block, evaluation.job.overburden
    placed = overburden.given("water_depth", "seabed_time", "ground_elevation", "stress_at_top")
    density = block[evaluation.request.density]
    start = _start(replace(block, axis=grid.axis.values), density)
    where = f"the density starts at {start:g} {grid.axis.unit}"
    if (
        not placed
        and not evaluation.request.in_time
        and _start(block, density) < -rounding(block.axis)
    ):
        raise JobError(f"{where}, above the datum; give `ground_elevation`", "overburden")
    if _is_unknown(block, column.sv):
        surface = "" if placed else "`water_depth` or `ground_elevation`, with "
        raise JobError(
            f"{where}, below the surface, and the weight above is not known; "
            f"give {surface}`mean_density`, or `stress_at_top`",
            "overburden",
        )
    if (block.flags & Flag.ABOVE_GROUND).all():
        raise JobError(
            "every sample lies above the ground; depths count down from sea level, "
            "unless `vertical.datum` gives another height",
            "overburden",
        )


def _check_velocities(job: StressJob, rock: Rock) -> None:
    vp, vs = np.broadcast_arrays(rock.vp, rock.vs)
    solid = (vs > 0) & (vp > 0)
    if not solid.any():
        return
    first, second = job.inputs.form[:2]
    ratio = float(np.median(vs[solid] / vp[solid]))
    if ratio > 1:
        raise JobError(
            f"Vs is {ratio:.2f} times Vp, and no rock has Vs above Vp; "
            f"`{first}` and `{second}` look swapped, or one has the wrong unit",
            f"inputs.{second}",
        )
    speed = np.median(vp[solid])
    if first == "vp" and any(speed > at and ratio < least for at, least in _SLOWEST_SHEAR.items()):
        raise JobError(
            f"Vp is {1 / ratio:.0f} times Vs, which no rock this fast shows; check the unit",
            f"inputs.{second}",
        )


def _check_zones(evaluation: Evaluation) -> None:
    for key, (possible, _) in evaluation.zones.extents.items():
        if not possible.any():
            raise JobError("no sample lies in it; check `top`, `base`, their unit and sign", key)


def _is_unknown(block: Block, integral: Array) -> bool:
    return bool(np.isnan(integral).all() and (block.flags & Flag.UNKNOWN_OVERBURDEN).any())


def _start(block: Block, values: Array) -> float:
    return float(block.axis[np.isfinite(block.rows(values)).any(axis=0).argmax()])
