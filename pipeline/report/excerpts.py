"""The sections, slices and traces that a report reads from each cube.

Their total size is bounded, however large the survey and however many its variables.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ...kernels.arrays import Array
from ..model.grid import Grid, Patch
from ..model.interpolation import Bracket, blend
from ..model.quantities import Quantity
from ..model.volumes import Volume

_SAMPLES_AT_ONCE = 2**22

_PIXELS = 5_000_000  # on a page; base64 makes each 4/3 of a byte
_LONGEST_SIDE = 400
# With a side of n, a variable has 10 sections of n × 1.25n pixels and 8 slices of n/2 × n/2.
_SQUARES_PER_VARIABLE = 15
_SECTIONS, _LEVELS, _FEWEST = 5, 7, 3
_SURVEYED_INLINES, _SURVEYED_TRACES = 25, 1000
_SAMPLES_FOR_STATISTICS = 400_000
# In each direction a store is read up to this share, or this many samples if that is more.
_SHARE_TO_READ, _SAMPLES_TO_READ = 1 / 8, 1e8
_MOST_LAYERS = 8
_MOST_THREADS = 4
_ROWS_AT_ONCE = 8


class Picker(Protocol):
    """Reads chosen samples of chosen traces, and as little else as the format allows."""

    chunks: tuple[int, ...] | None  # the shape of a stored chunk; None if whole traces are stored

    def pick(self, rows: Array, columns: Array, samples: Array) -> Array:
        """Return float32 (rows, columns, samples), given strictly ascending indices."""


class TracePicker:
    """A `Picker` for any volume. It reads whole traces, and keeps the chosen samples."""

    chunks: tuple[int, ...] | None = None

    def __init__(self, volume: Volume) -> None:
        self._volume = volume

    def pick(self, rows: Array, columns: Array, samples: Array) -> Array:
        picked = np.empty((len(rows), len(columns), len(samples)), np.float32)
        width = max(1, _SAMPLES_AT_ONCE // self._volume.grid.shape[2])
        for first in range(0, len(columns), width):
            part = slice(first, first + width)
            for row, traces in enumerate(self._volume.stream(Patch(rows, columns[part]))):
                picked[row, part] = traces[:, samples]
        return picked


class OutputVariable(NamedTuple):
    quantity: Quantity
    picker: Picker
    is_map: bool = False


class Stride(NamedTuple):
    """Evenly spaced places on an axis, and the index of the nearest sample to each."""

    indices: Array
    start: float
    step: float

    @classmethod
    def along(cls, values: Array, most: int) -> "Stride":
        steps = np.diff(values)
        finest = float(steps[steps > 0].min()) if (steps > 0).any() else 1.0
        count = round(float(values[-1] - values[0]) / finest) + 1
        every = math.ceil(count / most)
        places = values[0] + finest * every * np.arange(math.ceil(count / every))
        return cls(_nearest(values, places), float(values[0]), finest * every)

    @property
    def places(self) -> Array:
        return self.start + self.step * np.arange(len(self.indices))


@dataclass(frozen=True)
class Selection:
    """The lines and samples to read, which are the same for every cube of an output."""

    rows: Stride  # along the sections
    columns: Stride
    samples: Stride
    map_rows: Stride  # of the slices
    map_columns: Stride
    inlines: Array  # the rows, columns and samples that have a figure
    crosslines: Array
    levels: Array
    surveyed: Array  # the rows that the statistics come from; `inlines` are among them
    focus: int = 0  # the level that is shown first


class Excerpt(NamedTuple):
    """The samples that were read from one cube."""

    inlines: Array  # (figures, traces, samples)
    crosslines: Array
    slices: Array  # (figures, map rows, map columns); the horizon's comes first, if there is one
    traces: Array  # (traces, samples), for statistics


def _nearest(values: Array, places: Array) -> Array:
    """The index of the nearest of the ascending values to each place."""
    return np.searchsorted((values[:-1] + values[1:]) / 2, places)


def side_for(variables: int) -> int:
    """Return the pixels along a section, sharing the page among the variables and stress map."""
    return min(_LONGEST_SIDE, math.isqrt(_PIXELS // _SQUARES_PER_VARIABLE // (variables + 1)))


def pick(picker: Picker, *indices: Array) -> Array:
    """Read samples with a picker, allowing indices that repeat or are out of order."""
    if not all(map(len, indices)):
        return np.empty([len(each) for each in indices], np.float32)
    unique, places = zip(*(np.unique(each, return_inverse=True) for each in indices), strict=True)
    values = picker.pick(*unique)
    for axis, (wanted, read) in enumerate(zip(indices, unique, strict=True)):
        if not np.array_equal(wanted, read):
            values = values.take(places[axis], axis)
    return values


def read_excerpts(
    grid: Grid, cubes: dict[str, OutputVariable], side: int, horizon: Volume | None
) -> tuple[Selection, dict[str, Excerpt]]:
    """Read a few sections and slices of each cube.

    The slice that the page opens with is chosen from the first cube.
    """
    pickers = [variable.picker for variable in cubes.values()]
    share = max(_SHARE_TO_READ, _SAMPLES_TO_READ / (math.prod(grid.shape) * len(cubes)))
    chunks = pickers[0].chunks
    chosen = _select(grid, side, chunks, share)

    def surveyed(picker: Picker) -> Array:
        return pick(picker, chosen.surveyed, chosen.columns.indices, chosen.samples.indices)

    def excerpt(cube: OutputVariable, lines: Array) -> Excerpt:
        rows, samples = chosen.rows.indices, chosen.samples.indices
        every = math.ceil(lines.size / _SAMPLES_FOR_STATISTICS)
        return Excerpt(
            lines[np.searchsorted(chosen.surveyed, chosen.inlines)],
            pick(cube.picker, rows, chosen.crosslines, samples).swapaxes(0, 1),
            _slices(cube, chosen, surface),
            lines.reshape(-1, len(samples))[::every].copy(),
        )

    surface = None if horizon is None else _samples_on(horizon, grid, chosen)
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
        lines = list(threads.map(surveyed, pickers))
        if min(grid.shape[:2]) > 1:
            layer = chunks[2] if chunks else None
            chosen = _with_levels(chosen, lines[0], grid.shape[2], layer, share)
        excerpts = threads.map(excerpt, cubes.values(), lines)
        return chosen, dict(zip(cubes, excerpts, strict=True))


def _select(grid: Grid, side: int, chunks: tuple[int, ...] | None, share: float) -> Selection:
    inlines, crosslines, _ = grid.shape
    if min(inlines, crosslines) == 1:  # a 2D line has one section, which gets the pixels of ten
        across, down = 4 * side, 3 * side
    else:  # pixels that a narrow survey does not need across are used vertically
        across = side
        down = min(3 * side, 5 * side * side // 4 // min(side, max(inlines, crosslines)))
    columns = Stride.along(grid.crosslines, across)
    row_chunk, column_chunk = chunks[:2] if chunks else (None, None)
    wanted = max(_SURVEYED_INLINES, _SURVEYED_TRACES // len(columns.indices))
    surveyed = _slices_within_budget(inlines, wanted, row_chunk, share, inlines // 2)
    shown = _slices_within_budget(crosslines, _SECTIONS, column_chunk, share, crosslines // 2)
    none = np.empty(0, int)
    return Selection(
        Stride.along(grid.inlines, across),
        columns,
        Stride.along(grid.axis.values, down),
        Stride.along(grid.inlines, side // 2),
        Stride.along(grid.crosslines, side // 2),
        inlines=surveyed[spread(len(surveyed), _SECTIONS)] if crosslines > 1 else none,
        crosslines=shown if inlines > 1 else none,
        levels=none,
        surveyed=surveyed,
    )


def spread(count: int, wanted: int) -> Array:
    """Return the middle index of each of `wanted` equal parts of `count` positions."""
    return np.unique(((np.arange(wanted) + 0.5) * count / wanted).astype(int))


def _slices_within_budget(
    count: int, wanted: int, chunk: int | None, share: float, centre: int
) -> Array:
    """Choose slices along an axis that touch only about `share` of its layers of chunks.

    If that is too few layers to spread them over, all lie in the layer that holds `centre`.
    """
    if chunk is None or share >= 1:
        return spread(count, wanted)
    layers = math.ceil(count / chunk)
    if 2 * share * layers >= _FEWEST:
        return spread(count, min(wanted, _MOST_LAYERS, max(_FEWEST, int(share * layers))))
    first = centre // chunk * chunk
    return first + spread(min(chunk, count - first), _FEWEST)


def _with_levels(
    chosen: Selection, lines: Array, count: int, chunk: int | None, share: float
) -> Selection:
    """Slice evenly, but move one slice to where the cube varies most from trace to trace."""
    traces = np.ma.masked_invalid(lines.reshape(-1, lines.shape[2]).astype(float))
    variation = traces.std(axis=0).filled(0) * traces.count(axis=0)
    variation[: len(variation) // 5] = 0  # skip the top, where the seabed would dominate
    focus = int(chosen.samples.indices[variation.argmax()]) if variation.any() else count // 2
    levels = _slices_within_budget(count, _LEVELS, chunk, share, focus)
    moved = int(np.abs(levels - focus).argmin())
    levels[moved] = focus
    return replace(chosen, levels=levels, focus=moved)


def _samples_on(horizon: Volume, grid: Grid, chosen: Selection) -> Array:
    """The horizon's fractional sample index at each pixel of a slice; NaN outside the cube."""
    places = horizon.read(Patch(chosen.map_rows.indices, chosen.map_columns.indices))[..., 0]
    return Bracket.of(grid.axis.values, places).fractional_index


def _slices(cube: OutputVariable, chosen: Selection, surface: Array | None) -> Array:
    rows, columns = chosen.map_rows.indices, chosen.map_columns.indices
    slices = np.moveaxis(pick(cube.picker, rows, columns, chosen.levels), 2, 0)
    if surface is None:
        return slices
    followed = np.full(surface.shape, np.nan, np.float32)
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        band = slice(first, first + _ROWS_AT_ONCE)
        live = np.isfinite(surface[band])
        indices, weights = Bracket.at_indices(surface[band][live]).neighbours
        samples, slots = np.unique(indices, return_inverse=True)
        values = pick(cube.picker, rows[band], columns, samples)[*live.nonzero(), slots]
        followed[band][live] = blend(values, weights, cube.quantity)
    return np.concatenate([followed[None], slices])
