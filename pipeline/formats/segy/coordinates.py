"""Map coordinates from trace headers."""

from dataclasses import replace

import numpy as np

from ....kernels.arrays import Array
from ...model.errors import JobError
from ...model.grid import Coordinates
from ..options import ReadOptions
from .fields import ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS, Trace, Word
from .lines import Lines
from .scan import Headers
from .vertical import scaled

WORDS = (Trace.COORDINATE_SCALAR, Trace.COORDINATE_UNITS)
SECONDS_PER_DEGREE = 3600


def choose_words(headers: Headers, lines: Lines, options: ReadOptions) -> tuple[Word, Word] | None:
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
    # Line numbers pass for coordinates only if there are no others and a scalar says so.
    is_declared = headers.constant(Trace.COORDINATE_SCALAR) != 0
    return next(iter(independent or (usable if is_declared else [])), None)


def read_coordinates(
    headers: Headers, lines: Lines, words: tuple[Word, Word], unit: str | None, notes: list[str]
) -> Coordinates | None:
    """Fit a grid to the traces that have coordinates; lengths are in `unit`."""
    stored = np.array([headers[word] for word in words])
    points = scaled(stored, headers[Trace.COORDINATE_SCALAR])
    known = stored.any(axis=0)
    seconds = _in_arc_seconds(points, int(headers[Trace.COORDINATE_UNITS][known.argmax()]), notes)
    if seconds is not None:  # fitted in these, because a ten-thousandth of a degree is not small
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


def _varies(headers: Headers, lines: Lines, pair: tuple[Word, Word]) -> bool:
    if any(word.overlaps(other) for word in pair for other in lines.words):
        return False
    constants = [headers.constant(word) for word in pair]
    return None in constants or (headers.traces == 1 and any(constants))


def _repeats_lines(headers: Headers, lines: Lines, pair: tuple[Word, Word]) -> bool:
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


def _is_regular(fitted: Coordinates, lines: Lines) -> bool:
    """Whether no trace of a cube lies more than a bin from its place. A line may be crooked."""
    if fitted.offsets is None or 1 in lines.index.shape:
        return True
    steps = [np.diff(numbers).min() for numbers in (lines.inlines, lines.crosslines)]
    bins = np.hypot(*fitted.affine[:, 1:]) * steps
    return bool(max(fitted.offsets.max(), -fitted.offsets.min()) <= bins.max())
