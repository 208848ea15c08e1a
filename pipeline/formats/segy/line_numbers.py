"""Inline and crossline numbers: which trace header words hold them, and the grid that they form."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from ....kernels.arrays import Array
from ...model.errors import JobError
from ..interfaces import ReadOptions
from .standard import Trace, Word
from .trace_headers import TraceHeaders

MOST_CELLS_PER_TRACE = 50
SMALL_GRID = 10_000  # cells; a grid up to this size is never refused as sparse

_OTHER_INLINES = (
    Trace.INLINE,
    Trace.SEQUENCE_IN_FILE,
    Trace.ALTERNATIVE_INLINE,
    Trace.FIELD_RECORD,
)
_POSITIONS = ((Trace.CDP_X, Trace.CDP_Y), (Trace.SOURCE_X, Trace.SOURCE_Y))
LINE_WORDS = (
    *_OTHER_INLINES,
    Trace.CROSSLINE,
    Trace.CDP,
    Trace.OFFSET,
    *_POSITIONS[0],
    *_POSITIONS[1],
)

_STRAY_SHARE = 0.01
# In a cube, jumps back make up more than this share of the distance from trace to trace. Two whole
# lines give a third.
_JUMP_SHARE = 0.25
_ADVICE = "if the line numbers are elsewhere, set `inline_byte` and `crossline_byte`"


class _SparseGridError(JobError):
    """The numbers are all different, but do not make a grid."""


@dataclass(frozen=True, eq=False)
class LineNumbering:
    """The numbering of a file's traces."""

    inline_word: Word | None  # None if the numbers are not from the headers
    crossline_word: Word | None
    inlines: Array
    crosslines: Array
    index: Array  # int32 (inlines, crosslines): the trace's place in the file, or −1
    left_out: Array  # the traces that have no place
    notes: tuple[str, ...]

    @property
    def words(self) -> list[Word]:
        return [word for word in (self.inline_word, self.crossline_word) if word]

    def with_note(self, note: str) -> "LineNumbering":
        """Return a copy with one more note."""
        return replace(self, notes=(*self.notes, note))


def find_lines(headers: TraceHeaders, live: Array, options: ReadOptions) -> LineNumbering:
    """Find the line numbers, and so each trace's place on the grid.

    The bytes in the options come first, then the standard bytes 189 and 193, then other usual
    pairs. A file with none of these is read as a 2D line.
    """
    if options.inline_byte or options.crossline_byte:
        return _place(headers, live, *_given_pair(headers, options))
    if not _has_standard_numbers(headers, live):
        _refuse_gathers(headers, live)
        return _other_pair(headers, live) or _as_line(headers, live)
    try:
        return _place(headers, live, Trace.INLINE, Trace.CROSSLINE)
    except _SparseGridError:  # before revision 1, these bytes were unassigned
        if not _sign_of_gathers(headers, live) and (lines := _other_pair(headers, live)):
            return lines
        raise


def _has_standard_numbers(headers: TraceHeaders, live: Array) -> bool:
    """Whether bytes 189 and 193 hold line numbers. If so, a repeated pair means pre-stack data."""
    inline, crossline = headers.constant(Trace.INLINE), headers.constant(Trace.CROSSLINE)
    if crossline == 0:
        return inline is None and headers.constant(Trace.CDP) is not None
    is_filler = None not in (inline, crossline) and _positions(headers, live) is not None
    return not is_filler


def _given_pair(headers: TraceHeaders, options: ReadOptions) -> tuple[Word, Word]:
    usual = Trace.CDP if headers.constant(Trace.CROSSLINE) == 0 else Trace.CROSSLINE
    return (
        Word(options.inline_byte or Trace.INLINE.byte),
        Word(options.crossline_byte or usual.byte),
    )


def _other_pair(headers: TraceHeaders, live: Array) -> LineNumbering | None:
    """Look for an inline word that makes a cube with the crossline at byte 21."""
    if headers.constant(Trace.CDP) is not None or _all_differ(headers[Trace.CDP][live]):
        return None
    found: dict[Word, LineNumbering] = {}
    for word in _OTHER_INLINES:
        is_copy = any(np.array_equal(headers[word], headers[other]) for other in found)
        if not (is_copy or headers.constant(word) is not None or _all_differ(headers[word][live])):
            with contextlib.suppress(JobError):
                found[word] = _place(headers, live, word, Trace.CDP)
    if not found:
        return None
    # Prefer the smallest grid, and then numbers that do not start at 1, as a mere counter does.
    best = min(found, key=lambda word: (found[word].index.size, found[word].inlines[0] <= 1))
    if others := [str(word.byte) for word in found if word != best]:
        return found[best].with_note(
            f"the inline numbers were taken from byte {best.byte}, but byte "
            f"{' or '.join(others)} holds others that would do; set `inline_byte` to choose"
        )
    return found[best]


def _as_line(headers: TraceHeaders, live: Array) -> LineNumbering:
    """Read the traces as one 2D line, if CDP numbers or coordinates tell them apart."""
    inline = next((word for word in _OTHER_INLINES if headers.constant(word)), None)
    cdp = headers.constant(Trace.CDP)
    if parallel := _count_parallel_lines(headers, live):
        raise JobError(
            f"its coordinates run along {parallel} lines, as those of a cube do, but none of the "
            "usual bytes numbers them; find the numbers with `stresscube inspect`, and set "
            "`inline_byte` and `crossline_byte`"
        )
    if cdp is None or (cdp and headers.traces == 1):
        lines, numbering = _place(headers, live, inline, Trace.CDP), "the CDP at byte 21"
    elif headers.traces == 1 or _positions(headers, live) is not None:
        lines, numbering = _place(headers, live, inline, None), "their order in the file"
    else:
        raise JobError(
            "it has no geometry: neither line numbers (bytes 189/193, 5/21, 9/21, 221/21) nor "
            f"coordinates tell its {headers.traces} traces apart; {_ADVICE}"
        )
    if headers.traces == 1:
        return lines
    return lines.with_note(
        f"it was read as a 2D line, with its traces numbered by {numbering}; {_ADVICE}"
    )


def _count_parallel_lines(headers: TraceHeaders, live: Array) -> int:
    """Count the parallel lines that the coordinates follow, or return 0 for a single line.

    In a cube, the position jumps back at the end of each line to the start of the next.
    """
    for x, y in _POSITIONS:
        points = (headers[x] + 1j * headers[y])[live]
        steps = np.diff(points[points != 0])
        if steps.any():
            lengths = np.abs(steps)
            turns_back = (steps[1:] * steps[:-1].conjugate()).real < 0
            leaps = lengths[1:][turns_back & (lengths[1:] > 1.5 * np.median(lengths[lengths > 0]))]
            return len(leaps) + 1 if leaps.sum() > _JUMP_SHARE * lengths.sum() else 0
    return 0


def _refuse_gathers(headers: TraceHeaders, live: Array) -> None:
    """Refuse pre-stack data, whose headers could otherwise pass for the numbering of a cube."""
    if sign := _sign_of_gathers(headers, live):
        raise JobError(
            f"it looks pre-stack, with several traces for each position: {sign}; stack it or "
            f"export one offset or angle to a file; {_ADVICE}"
        )


def _sign_of_gathers(headers: TraceHeaders, live: Array) -> str | None:
    """Return the evidence that the traces are pre-stack, or None if there is none."""
    offsets = headers[Trace.OFFSET][live]
    if len(offsets) and offsets.min() != offsets.max():
        return f"the offset (byte 37) runs from {offsets.min()} to {offsets.max()}"
    positions = _positions(headers, live)
    if positions is not None and 0 < 2 * (count := len(np.unique(positions))) <= len(positions):
        return f"{len(positions)} traces share {count} pairs of coordinates"
    return None


def _positions(headers: TraceHeaders, live: Array) -> Array | None:
    """Return the coordinates that are set, each pair as one number, unless none of them vary."""
    for x, y in _POSITIONS:
        if headers.constant(x) is None or headers.constant(y) is None:
            pairs = (headers[x].astype(np.int64) << 32) + headers[y]
            return pairs[live & (pairs != 0)]
    return None


def _all_differ(values: Array) -> bool:
    return bool(np.diff(np.sort(values)).all())


def _place(
    headers: TraceHeaders, live: Array, inline: Word | None, crossline: Word | None
) -> LineNumbering:
    """Lay the traces out by a pair of words, or raise JobError if they do not make a grid."""
    traces = np.arange(headers.traces, dtype=np.int32)
    numbers = [
        headers[inline] if inline else np.ones_like(traces),
        headers[crossline] if crossline else traces + 1,
    ]
    source = " and ".join(f"byte {word.byte}" for word in (inline, crossline) if word)
    notes = []
    if (blank := _blank_traces(numbers[0], numbers[1], live)).any():
        notes.append(
            f"{blank.sum()} traces with 0 for both line numbers were left out, the first being "
            f"trace {blank.argmax() + 1}"
        )
        traces, numbers = traces[~blank], [each[~blank] for each in numbers]
    inlines, crosslines = (np.unique(each).astype(np.int64) for each in numbers)
    if len(inlines) * len(crosslines) > max(MOST_CELLS_PER_TRACE * len(traces), SMALL_GRID):
        raise _SparseGridError(
            f"its grid is too sparse: {source} spread {len(traces)} traces over {len(inlines)} "
            f"inlines and {len(crosslines)} crosslines, and at least 1 position in "
            f"{MOST_CELLS_PER_TRACE} must be filled; {_ADVICE}"
        )
    cells = np.searchsorted(inlines, numbers[0]) * len(crosslines)
    cells += np.searchsorted(crosslines, numbers[1])
    index = np.full(len(inlines) * len(crosslines), -1, np.int32)
    index[cells] = traces
    if len(lost := np.flatnonzero(index[cells] != traces)):
        first, second = traces[cells == cells[lost[0]]][:2] + 1
        raise JobError(
            f"it has several traces for one position, as pre-stack data do: traces {first} and "
            f"{second} both lie at inline {numbers[0][lost[0]]}, crossline {numbers[1][lost[0]]} "
            f"({source}); stack it or export one offset or angle to a file; {_ADVICE}"
        )
    _refuse_strays("inline", inlines, numbers[0], traces)
    _refuse_strays("crossline", crosslines, numbers[1], traces)
    by_line = index.reshape(len(inlines), len(crosslines))
    return LineNumbering(
        inline, crossline, inlines, crosslines, by_line, np.flatnonzero(blank), tuple(notes)
    )


def _blank_traces(inlines: Array, crosslines: Array, live: Array) -> Array:
    """Mark padding traces, which have 0 for both numbers, unless the survey counts from 0."""
    blank = (inlines == 0) & (crosslines == 0)
    counts_from_zero = blank.all() or ((inlines == 0) != (crosslines == 0)).any()
    too_many = np.count_nonzero(blank & live) > max(_STRAY_SHARE * len(blank), 1)
    return np.zeros_like(blank) if counts_from_zero or too_many else blank


def _refuse_strays(kind: str, lines: Array, numbers: Array, traces: Array) -> None:
    """Refuse a few line numbers far from the rest: they are damaged, and would stretch the grid."""
    gaps = np.diff(lines)
    if len(gaps) < 2:
        return
    widest = gaps.argmax()
    if gaps[widest] <= max(gaps.sum() - gaps[widest], MOST_CELLS_PER_TRACE * gaps.min()):
        return
    below = numbers <= lines[widest]
    stray = below if 2 * below.sum() < len(below) else ~below
    if stray.sum() <= max(_STRAY_SHARE * len(stray), 1):
        raise JobError(
            f"trace {traces[stray][0] + 1} has the stray {kind} number {numbers[stray][0]}, far "
            f"from the others ({numbers[~stray].min()} to {numbers[~stray].max()}), which would "
            f"make the grid sparse; mend or remove that trace; {_ADVICE}"
        )
