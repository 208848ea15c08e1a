"""Reading a post-stack SEG-Y file as a volume, with few requests for each patch of traces."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....kernels.arrays import Array
from ...model.errors import JobError
from ...model.grid import Axis, Grid, Patch
from ...model.volumes import Volume
from .. import storage
from ..interfaces import ReadOptions
from ..storage import Reader
from .file_layout import SegyLayout, read_layout
from .sample_axis import AXIS_WORDS, check_lengths, find_sampling
from .sample_formats import SampleEncoding
from .standard import DEAD, DUMMY, IBM, LENGTH_UNITS, TEXT_SIZE, Binary, Trace, prefix
from .survey_geometry import GEOMETRY_WORDS, SegyGeometry, find_geometry, given_words
from .text_headers import HeaderFacts, detect_encoding, read_cards
from .trace_headers import TraceHeaders, scan

_TRACES_TO_PROBE = 5
_MOST_UNNORMALISED = 0.02  # as a share of the samples that are not zero

_BATCH = 2**25  # bytes requested at once, and the most that is read in the gaps between them
_LOCAL_GAP = 2**14  # bytes that cost less to read than to skip
_REMOTE_GAP = 2**20

_thread = threading.local()


@dataclass(eq=False, repr=False)
class SegyVolume(Volume):
    """A SEG-Y cube. Dead and missing traces read as NaN, as does the null value of our files."""

    name: str
    grid: Grid
    layout: SegyLayout
    geometry: SegyGeometry
    encoding: SampleEncoding
    text_encoding: str
    shifts: Array | None  # the sample at which each trace starts, where they differ
    quantity: str | None  # the variable's name, in a file that we wrote
    unit: str | None = None
    notes: tuple[str, ...] = ()
    fingerprint: str = ""

    def read(self, patch: Patch) -> Array:
        values = np.empty((len(patch.rows), len(patch.columns), self.grid.shape[2]), np.float32)
        for target, row in zip(values, self.stream(patch), strict=True):
            target[...] = row
        return values

    def stream(self, patch: Patch) -> Iterator[Array]:
        traces = self.geometry.live_traces(patch)
        values = np.empty((len(patch.columns), self.layout.samples), np.float32)
        with storage.reading(self.name) as file:
            rows = fetch_rows(file, self.layout, traces)
            for numbers, (buffer, slots) in zip(traces, rows, strict=True):
                self.encoding.decode(buffer, slots, values)
                yield values if self.shifts is None else self._shifted(values, self.shifts[numbers])

    def _shifted(self, values: Array, shifts: Array) -> Array:
        placed = np.full((len(values), self.grid.shape[2]), np.nan, np.float32)
        np.put_along_axis(placed, shifts[:, None] + np.arange(values.shape[1]), values, axis=1)
        return placed


def open_segy(path: str, options: ReadOptions) -> SegyVolume:
    """Scan the headers of a post-stack file, on a disk or at an fsspec address.

    Raises JobError, naming the file, if it cannot be read as one trace for each position.
    """
    size, fingerprint = storage.stamp(path).size, storage.fingerprint(path)
    with storage.reading(path) as file:
        try:
            return replace(_open(file, path, size, options), fingerprint=fingerprint)
        except JobError as error:
            if error.message.startswith(path):
                raise
            raise JobError(f"{path}: {error.message}") from None


def _open(file: storage.Reader, path: str, size: int, options: ReadOptions) -> SegyVolume:
    layout = read_layout(file, size, options)
    text_header = layout.header.data[:TEXT_SIZE]
    text_encoding = options.encoding or detect_encoding(text_header)
    cards, interval = read_cards(text_header, text_encoding), layout.header[Binary.INTERVAL]
    facts = HeaderFacts.read(cards, layout.samples, interval, layout.sample_format)
    headers = _scan(file, layout, options)
    codes = headers[Trace.IDENTIFICATION]
    live = (codes != DEAD) & (codes != DUMMY)
    check_lengths(layout, headers, live)
    system = LENGTH_UNITS.get(layout.header[Binary.MEASUREMENT_SYSTEM])
    found = find_geometry(headers, live, facts.map_unit if facts else system, options)
    live[found.left_out] = False
    notes = [*found.notes, *_sample_warnings(file, layout, headers, live, options)]
    sampling = find_sampling(layout, headers, live, options, notes)
    facts = facts or HeaderFacts()
    encoding = SampleEncoding(layout.sample_format, layout.header.byte_order)
    if facts.null is not None:
        encoding = replace(encoding, null=replace(encoding, null=facts.null).stored_null())
    axis = Axis(sampling.values, facts.domain, facts.vertical_unit, facts.datum)
    return SegyVolume(
        name=path,
        grid=replace(found.grid, vertical=axis),
        layout=layout,
        geometry=found,
        encoding=encoding,
        text_encoding=text_encoding,
        shifts=sampling.shifts,
        quantity=facts.quantity,
        unit=facts.unit,
        notes=tuple(f"{path}: {note}" for note in notes),
    )


def _scan(file: storage.Reader, layout: SegyLayout, options: ReadOptions) -> TraceHeaders:
    """Read the usual trace header words and those that the options name.

    A two-byte word that overlaps a named one cannot have its usual meaning, and is left out.
    """
    given = given_words(options)
    usual = [
        word
        for word in (*GEOMETRY_WORDS, *AXIS_WORDS, Trace.WEIGHTING)
        if word.size == 4 or not any(word.overlaps(other) for other in given)
    ]
    return scan(file, layout, [*usual, *given])


def _sample_warnings(
    file: storage.Reader,
    layout: SegyLayout,
    headers: TraceHeaders,
    live: Array,
    options: ReadOptions,
) -> Iterator[str]:
    """Yield warnings that the samples may not be the values that the file's author meant."""
    if not live.any():
        yield "every trace is marked dead (byte 29), so it has no values"
        return
    weights = headers[Trace.WEIGHTING]
    if headers.constant(Trace.WEIGHTING) != 0 and len(weights := weights[live & (weights != 0)]):
        yield (
            f"byte 169 holds a trace weighting factor of {weights[0]}, which was not applied; "
            "some programs scale the samples by that power of two, so check the range of values"
        )
    is_guessed_ibm = layout.sample_format == IBM and options.sample_format is None
    if is_guessed_ibm and _unnormalised_share(file, layout, live) > _MOST_UNNORMALISED:
        yield (
            "many of its IBM floats are not normalised, which is how IEEE floats under the wrong "
            "format code look; if the values are odd, set `sample_format: 5`"
        )


def _unnormalised_share(file: storage.Reader, layout: SegyLayout, live: Array) -> float:
    """Return the share of unnormalised IBM floats among the non-zero samples of a few traces."""
    traces, size = np.flatnonzero(live), 4 * layout.samples
    chosen = traces[np.linspace(0, len(traces) - 1, _TRACES_TO_PROBE).astype(int)].tolist()
    data = b"".join(storage.read_bytes(file, layout.offset(at + 1) - size, size) for at in chosen)
    fractions = np.frombuffer(data, prefix(layout.header.byte_order) + "u4") & 0xFFFFFF
    small = np.count_nonzero((fractions > 0) & (fractions < 0x100000))
    return int(small) / max(int(np.count_nonzero(fractions)), 1)


def fetch_rows(file: Reader, layout: SegyLayout, traces: Array) -> Iterator[tuple[Array, Array]]:
    """For each row of trace numbers, yield a buffer of whole traces and each one's slot in it.

    A negative number gives a negative slot. The buffer is valid until this thread next fetches.
    """
    wanted = traces >= 0
    ends = traces.max(axis=1, initial=-1) + 1
    starts = np.minimum(traces.min(axis=1, where=wanted, initial=layout.traces), ends)
    longest = int((ends - starts).max(initial=0))
    if file.is_remote or longest > 2 * traces.shape[1]:
        yield from _in_batches(file, layout, traces)
        return
    slots = np.where(wanted, traces - starts[:, None], -1)
    for start, end, row in zip(starts.tolist(), ends.tolist(), slots, strict=True):
        buffer = _scratch((end - start) * layout.trace_size)
        file.fill([(layout.offset(start), buffer.data)])
        yield buffer.reshape(-1, layout.trace_size), row


def _scratch(size: int) -> Array:
    """Return this thread's read buffer. All files share it, so that it stays in the CPU cache."""
    if not hasattr(_thread, "buffer") or len(_thread.buffer) < size:
        _thread.buffer = np.empty(size, np.uint8)
    return _thread.buffer[:size]


def _in_batches(file: Reader, layout: SegyLayout, traces: Array) -> Iterator[tuple[Array, Array]]:
    """Read many rows at once, when the traces of one are far apart or requests are slow."""
    size, gap = layout.trace_size, _REMOTE_GAP if file.is_remote else _LOCAL_GAP
    rows = max(_BATCH // (size * max(traces.shape[1], 1)), 1)
    for first in range(0, len(traces), rows):
        batch = traces[first : first + rows]
        starts, counts = _runs(np.unique(batch[batch >= 0]), gap // size, _BATCH // size)
        places = np.cumsum(counts) - counts
        buffer = np.empty((max(counts.sum(), 1), size), np.uint8)
        flat = buffer.reshape(-1).data
        runs = zip(starts.tolist(), places.tolist(), counts.tolist(), strict=True)
        file.fill([(layout.offset(at), flat[to * size : (to + n) * size]) for at, to, n in runs])
        shifts = np.append(0, places - starts)  # a missing trace sorts first, and stays −1
        for row in batch + shifts[np.searchsorted(starts, batch, side="right")]:
            yield buffer, row


def _runs(traces: Array, widest: int, budget: int) -> tuple[Array, Array]:
    """Group ascending trace numbers into runs, and return each run's first trace and length.

    Gaps of up to `widest` traces are read through, narrowest first, up to `budget` traces in all.
    """
    if not len(traces):
        return traces, traces
    gaps = np.diff(traces) - 1
    order = np.argsort(gaps, kind="stable")
    breaks = np.sort(order[(gaps[order] > widest) | (np.cumsum(gaps[order]) > budget)])
    starts, lasts = traces[np.append(0, breaks + 1)], traces[np.append(breaks, -1)]
    return starts, lasts - starts + 1
