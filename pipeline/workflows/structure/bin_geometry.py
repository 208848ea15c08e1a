"""The size and direction of the bins, from the job or from the cubes' map coordinates."""

import numpy as np

from ....kernels.arrays import Array
from ....kernels.structure.attitude import gradient_matrix, map_slopes
from ...model.errors import JobError
from ...model.grid import Grid
from ...model.halos import Neighbourhood, line_step
from ...model.units import conversion
from .schema import Bins, StructureJob

_LINES = ("inline", "crossline")
_GIVE_BINS = (
    "give `bins: {next_inline: {distance: 25 m, azimuth: 0}, "
    "next_crossline: {distance: 25 m, azimuth: 90}}` with the survey's own values"
)
_LEAST_SINE = 0.2  # of the angle between the two axes of a grid
_LARGEST_SCATTER = 0.25  # of a bin: the RMS distance of the traces from a regular grid
_LINE_RADIUS = 3  # traces on each side that give the direction of a 2D line


def gradient_matrices(job: StructureJob, grid: Grid, notes: list[str]) -> Array:
    """Return the `gradient_matrix` of each trace, as (inlines, crosslines, 2, 2).

    A cube has one for all, and then the first two axes have length 1. A 2D line may bend.
    """
    is_long = np.array(grid.shape[:2]) > 1
    if not is_long.any():
        raise JobError("the inputs share only one trace, and a dip needs neighbours", "inputs")
    if job.bins:
        steps = _stated_steps(job.bins, is_long)
    else:
        steps = _coordinate_steps(grid, is_long) * _metres_per_unit(job, grid, notes)
    usual = np.nanmedian(steps, axis=(0, 1))
    sizes, azimuths = np.hypot(*usual.T), np.degrees(np.arctan2(*usual.T)).round(1) % 360
    is_flat = is_long.all() and abs(np.linalg.det(usual)) <= _LEAST_SINE * sizes.prod()
    if is_flat and job.bins:
        raise JobError("the two azimuths are nearly parallel; they usually differ by 90°", "bins")
    if is_flat or not sizes[is_long].min() > 0:
        raise JobError(
            f"the cubes' X and Y do not spread over a map; check them, or {_GIVE_BINS}", "inputs"
        )
    notes.append(
        ", and ".join(
            f"the next {_LINES[axis]} lies {sizes[axis]:.4g} m towards {azimuths[axis]:g}°"
            for axis in np.flatnonzero(is_long)
        )
    )
    for name, lines in zip(_LINES, (grid.inlines, grid.crosslines), strict=True):
        if (odd := np.flatnonzero(np.diff(lines) % (step := line_step(lines)))).size:
            notes.append(
                f"the {name}s are mostly {step} apart; no dip is measured across the {odd.size} "
                f"steps that do not fit that, such as from {lines[odd[0]]} to {lines[odd[0] + 1]}"
            )
    return gradient_matrix(steps)


def _stated_steps(bins: Bins, is_long: Array) -> Array:
    steps = np.zeros((1, 1, 2, 2))
    for axis in np.flatnonzero(is_long):
        if (step := getattr(bins, key := f"next_{_LINES[axis]}")) is None:
            raise JobError(f"this is required, as there are several {_LINES[axis]}s", f"bins.{key}")
        direction = np.radians(step.azimuth)
        steps[0, 0, axis] = step.distance * np.sin(direction), step.distance * np.cos(direction)
    return steps


def _coordinate_steps(grid: Grid, is_long: Array) -> Array:
    """Return the steps to the next inline and crossline, east and north, in map units."""
    coordinates = grid.coordinates
    if coordinates is None:
        raise JobError(
            "a dip needs the size of the bins, and the cubes have no map coordinates; "
            f"set `x_byte` and `y_byte` if a SEG-Y file has them elsewhere, or {_GIVE_BINS}",
            "inputs",
        )
    if coordinates.unit == "degree":
        raise JobError(f"the cubes' X and Y are longitude and latitude; {_GIVE_BINS}", "inputs")
    if not is_long.all():
        return _steps_along_line(grid, is_long)
    increments = np.array([line_step(grid.inlines), line_step(grid.crosslines)])
    steps = (coordinates.affine[:, 1:] * increments).T
    if coordinates.offsets is not None:
        scatter = np.sqrt(2 * np.mean(np.square(coordinates.offsets)))
        if scatter > _LARGEST_SCATTER * np.hypot(*steps.T).min():
            raise JobError(
                f"the cubes' X and Y lie {scatter:.3g} from a regular grid on average; "
                f"check `x_byte` and `y_byte`, or {_GIVE_BINS}",
                "inputs",
            )
    return steps[None, None]


def _steps_along_line(grid: Grid, is_long: Array) -> Array:
    around = Neighbourhood.around(grid.whole, grid, tuple(_LINE_RADIUS * is_long))
    positions = grid.positions(grid.whole)
    assert positions is not None
    if grid.live is not None:  # such a trace may have no position of its own
        positions[:, ~grid.live] = np.nan
    spread, (rows, columns) = np.full((2, *around.shape), np.nan), np.ix_(*around.core)
    spread[:, rows, columns] = positions
    steps = np.array([map_slopes(each, _LINE_RADIUS)[:, rows, columns] for each in spread])
    return steps.transpose(2, 3, 1, 0)


def _metres_per_unit(job: StructureJob, grid: Grid, notes: list[str]) -> float:
    """SEG-Y has one flag for the unit of depths and of coordinates, so it may mean only one."""
    assert grid.coordinates is not None
    stated, has_feet = grid.coordinates.unit, grid.axis.unit == "ft"
    if job.map_unit is None and (unknown := grid.coordinates.unknown_unit):
        raise JobError(
            f"the cubes' X and Y are in {unknown!r}, which is not a known unit; "
            f"add `map_unit: ft` or `map_unit: m`, or {_GIVE_BINS}",
            "map_unit",
        )
    if job.map_unit is None and stated is None and has_feet:
        raise JobError(
            "the depths are in feet, and the cubes do not give the unit of X and Y; "
            "add `map_unit: ft` or `map_unit: m`",
            "map_unit",
        )
    unit = job.map_unit or stated or "m"
    if job.map_unit is None and (unit != "m" or has_feet or stated is None):
        notes.append(f"X and Y were taken to be in {unit}; set `map_unit` if they are not")
    return conversion(unit, "m").factor
