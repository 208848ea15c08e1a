"""Any bytes give a volume or one clear refusal, without warnings and in little time and memory."""

import contextlib
import faulthandler
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stresscube.pipeline.formats.segy.standard import Binary, Trace, words_of
from stresscube.pipeline.model.errors import JobError
from support.segy import numbered_cube, write_cube

pytestmark = pytest.mark.filterwarnings("error")

MOST_BYTES = 20e6
SECONDS_TO_HANG = 120
TRACE_SIZE = 240 + 4 * 8

SMALL = st.integers(-3, 20)
PATTERNS = st.one_of(
    st.binary(min_size=8, max_size=8),
    st.sampled_from([b"\xff" * 8, bytes(8), b"\x7f" + b"\xff" * 7, b"\x80" + bytes(7)]),
    SMALL.map(lambda number: number.to_bytes(8, "big", signed=True)),
)
IN_FILE_HEADER = st.tuples(st.sampled_from(list(words_of(Binary).values())), st.just([0]))
IN_TRACES = st.tuples(
    st.sampled_from(list(words_of(Trace).values())),
    st.sampled_from([[0], [5], [11], range(0, 12, 2), range(12)]).map(
        lambda traces: [3600 + TRACE_SIZE * trace for trace in traces]
    ),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "inline_byte": st.integers(1, 237),
        "sample_format": SMALL,
        "byte_order": st.sampled_from(["big", "little"]),
    },
)


@pytest.fixture
def survives(path, opened):
    opened(write_cube(path, numbered_cube()))  # compiles, which takes memory

    def check(data, **options):
        path.write_bytes(data)
        with capped():
            try:
                volume, values = opened(path, **options)
            except JobError as error:
                assert str(error).startswith(f"{path}: ")
                assert str(error).isprintable()
                return
        grid = volume.grid
        assert values.shape == grid.shape
        for axis in (grid.inlines, grid.crosslines, grid.axis.values):
            assert (np.diff(axis) > 0).all()
        assert grid.coordinates is None or np.isfinite(grid.positions(grid.whole)).all()

    return check


@contextlib.contextmanager
def capped():
    faulthandler.dump_traceback_later(SECONDS_TO_HANG, exit=True, file=2)
    tracemalloc.start()
    try:
        yield
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        faulthandler.cancel_dump_traceback_later()
        assert peak < MOST_BYTES


@settings(max_examples=250)
@given(
    edits=st.lists(st.tuples(IN_FILE_HEADER | IN_TRACES, PATTERNS), min_size=1, max_size=5),
    revision=st.integers(0, 2),
    pair=st.sampled_from([(189, 193), (9, 21), ()]),
)
def test_damaged_header_words(path, survives, edits, revision, pair):
    write_cube(path, numbered_cube(3, 4, 8), line_bytes=pair, binary={3501: ("B", revision)})
    data = bytearray(path.read_bytes())
    for (word, starts), pattern in edits:
        for start in starts:
            data[start + word.byte - 1 : start + word.byte - 1 + word.size] = pattern[-word.size :]
    survives(data)


@settings(max_examples=100)
@given(
    seed=st.integers(0, 10**6),
    share=st.sampled_from([0.001, 0.01, 0.1, 1]),
    length=st.none() | st.integers(0, 7000),
    options=st.just({}) | OPTIONS,
)
def test_noise_and_truncation(path, survives, seed, share, length, options):
    write_cube(path, numbered_cube(3, 4, 8), sample_format=1)
    data, random = np.fromfile(path, np.uint8), np.random.default_rng(seed)
    noise = random.integers(0, 256, len(data), np.uint8)
    survives(np.where(random.random(len(data)) < share, noise, data)[:length].tobytes(), **options)
