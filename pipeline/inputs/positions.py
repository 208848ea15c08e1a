"""From map coordinates to places among the traces of a survey."""

from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ..model.grid import Grid

_ON_A_LINE = 0.02  # of the line spacing: coordinates in headers and exports are rounded
_LONE_TRACE_REACH = 1.0  # in map units, where the survey has no spacing to judge by


def line_positions(grid: Grid, x: Array, y: Array) -> tuple[Array, Array]:
    """Return fractional indices into the inlines and crosslines of a grid with coordinates.

    A point more than half a bin outside the survey, or beside a 2D line, has NaN in both.
    """
    points = np.array([np.ravel(x), np.ravel(y)], dtype=float)
    if min(grid.shape[:2]) == 1:
        along = _along_a_line(grid, points)
        return (0 * along, along) if grid.shape[0] == 1 else (along, 0 * along)
    numbers = line_numbers(grid, points)
    if numbers is None:
        return np.full_like(points[0], np.nan), np.full_like(points[0], np.nan)
    rows, columns = _index(grid.inlines, numbers[0]), _index(grid.crosslines, numbers[1])
    return rows + 0 * columns, columns + 0 * rows


def line_numbers(grid: Grid, points: Array) -> Array | None:
    """Return the fractional line numbers of (2, n) points, if the coordinates span an area."""
    if grid.coordinates is None:
        return None
    origin, slopes = grid.coordinates.affine[:, :1], grid.coordinates.affine[:, 1:]
    if np.linalg.matrix_rank(slopes, tol=1e-6) < 2:
        return None
    return np.linalg.solve(slopes, points - origin)


def describe_area(first: str, second: str, positions: Any) -> str:
    """Give the ranges of two named coordinates, for a message."""
    return ", ".join(
        f"{name} {np.min(values):.0f} to {np.max(values):.0f}"
        for name, values in zip((first, second), positions, strict=True)
    )


def _index(lines: Array, numbers: Array) -> Array:
    padded = np.concatenate([[2 * lines[0] - lines[1]], lines, [2 * lines[-1] - lines[-2]]])
    index = np.interp(numbers, padded, np.arange(-1, len(lines) + 1))
    inside = (index >= -0.5) & (index <= len(lines) - 0.5)
    return np.where(inside, _snapped(np.clip(index, 0, len(lines) - 1)), np.nan)


def _snapped(index: Array) -> Array:
    """Put what is all but on a line onto it, so that the next line plays no part."""
    return np.where(np.abs(index - np.rint(index)) < _ON_A_LINE, np.rint(index), index)


def _along_a_line(grid: Grid, points: Array) -> Array:
    """Project points onto the nearest stretch of a line that may be crooked."""
    positions = grid.positions(grid.whole)
    assert positions is not None
    traces = positions.reshape(2, -1)
    if traces.shape[1] == 1:
        return np.where(np.hypot(*(points - traces)) <= _LONE_TRACE_REACH, 0.0, np.nan)
    steps = np.diff(traces)
    squares = np.maximum((steps**2).sum(axis=0), 1e-12)
    reach = np.sqrt(np.median(squares)) / 2
    along = np.full(points.shape[1], np.nan)
    for number, point in enumerate(points.T):
        offsets = point[:, None] - traces[:, :-1]
        shares = np.clip((offsets * steps).sum(axis=0) / squares, 0, 1)
        distances = np.hypot(*(offsets - shares * steps))
        if distances[nearest := distances.argmin()] <= reach:
            along[number] = nearest + shares[nearest]
    return _snapped(along)
