"""Where a file's traces lie, worked out once for all the files that share their headers."""

import threading
import weakref
from dataclasses import dataclass

import numpy as np

from ....kernels.arrays import Array
from ...model.grid import Grid, Patch
from ..options import ReadOptions
from . import coordinates, lines
from .fields import Trace, Word
from .scan import Headers

WORDS = (Trace.IDENTIFICATION, *lines.WORDS, *coordinates.WORDS)


@dataclass(frozen=True, eq=False)
class Geometry:
    """A grid without its vertical axis, and the place in the file of each of its traces."""

    grid: Grid
    strides: tuple[int, int, int]  # of a regular file: the first trace, the next row's and column's
    index: Array | None  # of any other: int32 (inlines, crosslines), with −1 for no trace
    left_out: Array  # the traces that have no place on the grid
    sorting: str
    words: dict[str, Word | None]  # where the line numbers and coordinates were found
    notes: tuple[str, ...]

    def live_traces(self, patch: Patch) -> Array:
        """Return the place in the file of each trace of a patch; −1 if it is missing or dead."""
        rows, columns = patch.rows.astype(np.int64)[:, None], patch.columns.astype(np.int64)
        if self.index is None:
            first, per_row, per_column = self.strides
            traces = first + per_row * rows + per_column * columns
        else:
            traces = self.index[rows, columns].astype(np.int64)
        if self.grid.live is not None:
            traces[~self.grid.live[rows, columns]] = -1
        return traces


# The cubes of one inversion nearly always share their headers. Sharing the result too saves the
# time to work it out, and its size in memory and in what is sent to the workers.
_known: weakref.WeakValueDictionary[object, Geometry] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def given_words(options: ReadOptions) -> list[Word]:
    return [Word(byte) for byte in _given_bytes(options) if byte]


def find_geometry(
    headers: Headers, live: Array, map_unit: str | None, options: ReadOptions
) -> Geometry:
    key = headers.digest([*WORDS, *given_words(options)]), _given_bytes(options), map_unit
    with _lock:
        if (geometry := _known.get(key)) is None:
            geometry = _known[key] = _work_out(headers, live, map_unit, options)
        return geometry


def _given_bytes(options: ReadOptions) -> tuple[int | None, ...]:
    return options.inline_byte, options.crossline_byte, options.x_byte, options.y_byte


def _work_out(
    headers: Headers, live: Array, map_unit: str | None, options: ReadOptions
) -> Geometry:
    found = lines.find_lines(headers, live, options)
    notes = list(found.notes)
    pair = coordinates.choose_words(headers, found, options)
    positions = None
    if pair is not None:
        positions = coordinates.read_coordinates(headers, found, pair, map_unit, notes)
    present = found.index >= 0
    alive = present & live[found.index]
    grid = Grid(
        found.inlines,
        found.crosslines,
        None,
        positions,
        present=None if present.all() else present,
        live=None if alive.all() else alive,
    )
    x, y = pair or (None, None)
    words = {"inline": found.inline_word, "crossline": found.crossline_word, "x": x, "y": y}
    strides, index = _compress(found.index)
    return Geometry(
        grid, strides, index, found.left_out, _sorting(found.index), words, tuple(notes)
    )


def _compress(index: Array) -> tuple[tuple[int, int, int], Array | None]:
    first = int(index[0, 0])
    down, across = np.diff(index, axis=0), np.diff(index, axis=1)
    per_row, per_column = (int(each.flat[0]) if each.size else 0 for each in (down, across))
    regular = index.min() >= 0 and (down == per_row).all() and (across == per_column).all()
    return (first, per_row, per_column), None if regular else index


def _sorting(index: Array) -> str:
    """Name the kind of line whose traces follow one another in the file."""
    for name, by_line in (("inline", index), ("crossline", index.T)):
        stored = by_line >= 0
        first = by_line.min(axis=1, where=stored, initial=np.iinfo(np.int32).max)
        if by_line.shape[1] > 1 and (by_line.max(axis=1) - first < stored.sum(axis=1)).all():
            return name
    return "inline" if index.size == 1 else "unsorted"
