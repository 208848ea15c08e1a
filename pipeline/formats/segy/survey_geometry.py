"""The survey geometry of a SEG-Y file: its grid, its map coordinates and its trace order."""

import threading
import weakref
from dataclasses import dataclass, replace

import numpy as np

from ....kernels.arrays import Array
from ...model.errors import JobError
from ...model.grid import Coordinates, Grid, Patch
from ..interfaces import ReadOptions
from .line_numbers import LINE_WORDS, LineNumbering, find_lines
from .sample_axis import scaled
from .standard import ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS, Trace, Word
from .trace_headers import TraceHeaders

GEOMETRY_WORDS = (
    Trace.IDENTIFICATION,
    *LINE_WORDS,
    Trace.COORDINATE_SCALAR,
    Trace.COORDINATE_UNITS,
)

SECONDS_PER_DEGREE = 3600


@dataclass(frozen=True, eq=False)
class SegyGeometry:
    """A grid without its vertical axis, and the place in the file of each of its traces."""

    grid: Grid
    # A regular file has strides: its first trace, and the steps to the next row and column.
    strides: tuple[int, int, int]
    index: Array | None  # for any other file: int32 (inlines, crosslines), −1 for no trace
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
_known: weakref.WeakValueDictionary[object, SegyGeometry] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def given_words(options: ReadOptions) -> list[Word]:
    return [Word(byte) for byte in _given_bytes(options) if byte]


def find_geometry(
    headers: TraceHeaders, live: Array, map_unit: str | None, options: ReadOptions
) -> SegyGeometry:
    """Return the geometry that the trace headers describe. Files with equal headers share one."""
    key = headers.digest([*GEOMETRY_WORDS, *given_words(options)]), _given_bytes(options), map_unit
    with _lock:
        if (geometry := _known.get(key)) is None:
            geometry = _known[key] = _build_geometry(headers, live, map_unit, options)
        return geometry


def _given_bytes(options: ReadOptions) -> tuple[int | None, ...]:
    return options.inline_byte, options.crossline_byte, options.x_byte, options.y_byte


def _build_geometry(
    headers: TraceHeaders, live: Array, map_unit: str | None, options: ReadOptions
) -> SegyGeometry:
    found = find_lines(headers, live, options)
    notes = list(found.notes)
    pair = choose_words(headers, found, options)
    positions = None
    if pair is not None:
        positions = read_coordinates(headers, found, pair, map_unit, notes)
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
    return SegyGeometry(
        grid, strides, index, found.left_out, _sorting(found.index), words, tuple(notes)
    )


def _compress(index: Array) -> tuple[tuple[int, int, int], Array | None]:
    """Replace the index of traces with three strides, if the file is complete and regular."""
    first = int(index[0, 0])
    down, across = np.diff(index, axis=0), np.diff(index, axis=1)
    per_row, per_column = (int(each.flat[0]) if each.size else 0 for each in (down, across))
    regular = index.min() >= 0 and (down == per_row).all() and (across == per_column).all()
    return (first, per_row, per_column), None if regular else index


def _sorting(index: Array) -> str:
    """Return whether the file is sorted by inline, by crossline, or not at all."""
    for name, by_line in (("inline", index), ("crossline", index.T)):
        stored = by_line >= 0
        first = by_line.min(axis=1, where=stored, initial=np.iinfo(np.int32).max)
        if by_line.shape[1] > 1 and (by_line.max(axis=1) - first < stored.sum(axis=1)).all():
            return name
    return "inline" if index.size == 1 else "unsorted"


def choose_words(
    headers: TraceHeaders, lines: LineNumbering, options: ReadOptions
) -> tuple[Word, Word] | None:
    """Return the words that hold X and Y, if any do."""
    if options.x_byte or options.y_byte:
        if not (options.x_byte and options.y_byte):
            raise JobError("give both `x_byte` and `y_byte`, or neither")
        if headers.constant(Word(options.x_byte)) == headers.constant(Word(options.y_byte)) == 0:
            raise JobError(
                f"bytes {options.x_byte} and {options.y_byte} are 0 in every trace; "
                "check `x_byte` and `y_byte`"
            )
        return Word(options.x_byte), Word(options.y_byte)
    pairs = (Trace.CDP_X, Trace.CDP_Y), (Trace.SOURCE_X, Trace.SOURCE_Y)
    usable = [pair for pair in pairs if _varies(headers, lines, pair)]
    independent = [pair for pair in usable if not _repeats_lines(headers, lines, pair)]
    # Copies of the line numbers count as coordinates only if there are no others and a coordinate
    # scalar is set.
    is_declared = headers.constant(Trace.COORDINATE_SCALAR) != 0
    return next(iter(independent or (usable if is_declared else [])), None)


def read_coordinates(
    headers: TraceHeaders,
    lines: LineNumbering,
    words: tuple[Word, Word],
    unit: str | None,
    notes: list[str],
) -> Coordinates | None:
    """Fit a grid to the traces that have coordinates; lengths are in `unit`."""
    stored = np.array([headers[word] for word in words])
    points = scaled(stored, headers[Trace.COORDINATE_SCALAR])
    known = stored.any(axis=0)
    seconds = _in_arc_seconds(points, int(headers[Trace.COORDINATE_UNITS][known.argmax()]), notes)
    if seconds is not None:  # the fit's tolerance would be too coarse in degrees
        points = seconds
    points[:, ~known] = np.nan
    x, y = (np.where(lines.index >= 0, each[lines.index], np.nan) for each in points)
    fitted = Coordinates.fit(lines.inlines, lines.crosslines, x, y)
    if fitted is None:
        return None
    if not _is_regular(fitted, lines):
        notes.append(
            f"the coordinates at bytes {words[0].byte} and {words[1].byte} do not lie on a regular "
            "grid; check them, or set `x_byte` and `y_byte`"
        )
    if seconds is None:
        return replace(fitted, unit=unit)
    offsets = None if fitted.offsets is None else fitted.offsets / SECONDS_PER_DEGREE
    return Coordinates(fitted.affine / SECONDS_PER_DEGREE, offsets, "degree")


def _varies(headers: TraceHeaders, lines: LineNumbering, pair: tuple[Word, Word]) -> bool:
    if any(word.overlaps(other) for word in pair for other in lines.words):
        return False
    constants = [headers.constant(word) for word in pair]
    return None in constants or (headers.traces == 1 and any(constants))


def _repeats_lines(headers: TraceHeaders, lines: LineNumbering, pair: tuple[Word, Word]) -> bool:
    """Whether a pair of coordinate words only holds copies of the line numbers."""
    return all(
        any(np.array_equal(headers[word], headers[other]) for other in lines.words) for word in pair
    )


def _in_arc_seconds(points: Array, units: int, notes: list[str]) -> Array | None:
    """Convert longitude and latitude; return None for lengths."""
    if units == ARC_SECONDS:
        seconds = points
    elif units == DEGREES:
        seconds = points * SECONDS_PER_DEGREE
    elif units == DEGREES_MINUTES_SECONDS:  # ±DDDMMSS.ss
        degrees, rest = np.divmod(np.abs(points), 10_000)
        seconds = np.sign(points) * (degrees * SECONDS_PER_DEGREE + rest // 100 * 60 + rest % 100)
    else:
        return None
    if (np.abs(seconds).max(axis=1) <= np.array([360, 90]) * SECONDS_PER_DEGREE).all():
        return seconds
    notes.append("byte 89 calls the coordinates angles, but they are too large; read as lengths")
    return None


def _is_regular(fitted: Coordinates, lines: LineNumbering) -> bool:
    """Whether no trace of a cube lies more than a bin from its place. A line may be crooked."""
    if fitted.offsets is None or 1 in lines.index.shape:
        return True
    steps = [np.diff(numbers).min() for numbers in (lines.inlines, lines.crosslines)]
    bins = np.hypot(*fitted.affine[:, 1:]) * steps
    return bool(max(fitted.offsets.max(), -fitted.offsets.min()) <= bins.max())
