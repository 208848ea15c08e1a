"""The vertical axis of a SEG-Y file: its sample interval and the position of its first sample."""

from typing import NamedTuple

import numpy as np

from ....kernels.arrays import Array
from ...model.errors import JobError
from ..interfaces import ReadOptions
from .file_layout import MOST_SAMPLES, SegyLayout
from .standard import INTERVAL_SCALE, LARGEST_SHORT, Binary, Trace, Word
from .trace_headers import TraceHeaders

AXIS_WORDS = (Trace.LAG_A, Trace.DELAY, Trace.SAMPLES, Trace.INTERVAL, Trace.TIME_SCALAR)

_LEGAL_SCALARS = (0, 1, 10, 100, 1000, 10000)
_MOST_WIDENING = 10  # the longest axis, in trace lengths, if traces start at different positions


class SampleAxis(NamedTuple):
    """An evenly sampled axis that holds every trace, wherever each one starts."""

    start: float
    step: float
    count: int  # type: ignore[assignment]
    shifts: Array | None  # int32: the sample at which each trace starts, where they differ

    @property
    def values(self) -> Array:
        return np.round(self.start + self.step * np.arange(self.count), 9)


def find_sampling(
    layout: SegyLayout, headers: TraceHeaders, live: Array, options: ReadOptions, notes: list[str]
) -> SampleAxis:
    """Find the axis from the headers of the `live` traces, and add any warnings to `notes`."""
    if not live.any():
        live = ~live
    step = options.step or _interval(layout, headers, live, notes)
    if options.start is not None:
        return SampleAxis(options.start, step, layout.samples, None)
    starts = _starts(layout, headers, live, notes)
    start, last = float(starts.min()), float(starts.max())
    if start == last:
        return SampleAxis(start, step, layout.samples, None)
    shifts = (starts - start) / step
    count = layout.samples + round(shifts.max())
    too_long = count > min(_MOST_WIDENING * layout.samples, MOST_SAMPLES)
    if too_long or np.abs(shifts - shifts.round()).max() > 1e-3:
        raise JobError(
            f"its traces start between {start:g} and {last:g} (byte 109), which does not put them "
            f"on one axis with a step of {step:g}; export them on one, or set `start` if the "
            "header is wrong"
        )
    notes.append(
        f"its traces start between {start:g} and {last:g} (byte 109), and each was put at its "
        "own start; set `start` if they all begin together"
    )
    by_trace = np.zeros(layout.traces, np.int32)
    by_trace[live] = shifts.round()
    return SampleAxis(start, step, count, by_trace)


def check_lengths(layout: SegyLayout, headers: TraceHeaders, live: Array) -> None:
    """Refuse traces that differ in length, even if their total size fits traces of equal length."""
    counts = _distinct(headers, Trace.SAMPLES, live)
    if len(counts) > 1:
        raise JobError(
            f"its trace headers give lengths from {counts[0]} to {counts[-1]} samples (byte 115), "
            f"not {layout.samples} throughout: the traces differ in length or lack proper headers; "
            "export it with a fixed trace length"
        )


def scaled(values: Array, scalars: Array) -> Array:
    """Apply a header scalar: a negative one divides, and 0 means 1."""
    return values * np.maximum(scalars, 1.0) / np.maximum(-scalars, 1.0)


def _distinct(headers: TraceHeaders, word: Word, live: Array) -> list[int]:
    """List the values other than 0 that a word takes."""
    constant = headers.constant(word)
    values = np.unique(headers[word][live]).tolist() if constant is None else [constant]
    return [value for value in values if value]


def _interval(layout: SegyLayout, headers: TraceHeaders, live: Array, notes: list[str]) -> float:
    extended = layout.header.since_revision_2(Binary.EXTENDED_INTERVAL)
    if 1e-3 <= extended <= 1e9:
        return float(extended / INTERVAL_SCALE)
    in_binary, in_traces = layout.header[Binary.INTERVAL], _distinct(headers, Trace.INTERVAL, live)
    if len(in_traces) > 1:
        raise JobError(
            f"the sample interval varies between traces, from {in_traces[0]} to {in_traces[-1]} "
            "(byte 117); set `step` if the header is wrong"
        )
    given = {in_binary, *in_traces} - {0}
    if not given and layout.samples == 1:
        return 1.0
    if not given:
        raise JobError("the sample interval is 0 at bytes 3217 and 117; set `step`")
    if len(given) > 1:
        conflict = (
            f"the sample intervals disagree: {in_binary} at byte 3217, {in_traces[0]} at byte 117"
        )
        # Of two that disagree, one that would be negative as a signed word is taken as corrupt.
        given = {value for value in given if value <= LARGEST_SHORT}
        if len(given) != 1:
            raise JobError(f"{conflict}; set `step` to the true interval in ms, m or ft")
        notes.append(f"{conflict}; {min(given)} was taken; set `step` if that is wrong")
    return float(min(given) / INTERVAL_SCALE)


def _starts(layout: SegyLayout, headers: TraceHeaders, live: Array, notes: list[str]) -> Array:
    """Return the start of each live trace, or a single one that they share."""
    if not _distinct(headers, Trace.DELAY, live):
        if lags := _distinct(headers, Trace.LAG_A, live):
            notes.append(
                f"byte 109 gives a start of 0, which was taken, but byte 105 holds {lags[0]}, and "
                f"some programs keep the start there; set `start: {abs(lags[0])}` if yours does"
            )
        return np.zeros(1)
    words = Trace.DELAY, Trace.TIME_SCALAR
    alike = all(headers.constant(word) is not None for word in words)
    delays, scalars = (headers[word][slice(1) if alike else live] for word in words)
    if len(odd := scalars[~np.isin(np.abs(scalars), _LEGAL_SCALARS)]):
        problem = f"the scalar of the start (byte 215) is {odd[0]}, which is not a power of ten"
        if layout.header.revision:
            raise JobError(f"{problem}; set `start`")
        notes.append(f"{problem}, and was ignored; set `start` if {delays[0]} is wrong")
        return delays
    return scaled(delays, scalars)
