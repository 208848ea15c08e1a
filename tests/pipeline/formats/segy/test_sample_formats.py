import numpy as np
import pytest
import segyio
from numpy.testing import assert_array_equal

from stresscube.pipeline.formats.segy.sample_formats import SampleEncoding
from support.segy import numbered_cube, to_ibm, write_cube


def decoded(words, code=1):
    stored = np.array([words], ">u4")
    values = np.empty(stored.shape, np.float32)
    SampleEncoding(code).decode(stored.view(np.uint8), np.zeros(1, np.int64), values)
    return values[0]


def encoded(values, code=1):
    trace = np.empty((1, len(values)), np.uint32)
    no_header = np.empty((1, 0), np.uint32)
    SampleEncoding(code, null=-999.25).encode(values[None], np.zeros(1, np.int64), no_header, trace)
    return trace[0].view(">u4")


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16])
def test_every_format_in_both_byte_orders(path, opened, code, order):
    bits = {3: 16, 7: 24, 8: 8, 11: 16, 15: 24, 16: 8, 1: 20}.get(code, 32)
    lowest = 0 if code in (10, 11, 12, 15, 16) else -(2 ** (bits - 1))
    cube = np.random.default_rng(code).integers(lowest, lowest + 2**bits, (3, 4, 7))
    dead = np.arange(12).reshape(3, 4) // 4 == 1
    volume, values = opened(write_cube(path, cube, sample_format=code, order=order, dead=dead))
    assert volume.encoding.byte_order == {">": "big", "<": "little"}[order]
    assert_array_equal(values, np.where(dead[..., None], np.nan, cube).astype(np.float32))


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 5])
def test_bulk_reading_equals_segyio_on_a_file_that_it_wrote(path, opened, code, endian):
    random = np.random.default_rng(1)
    cube = random.normal(size=(4, 5, 203)) * 10.0 ** random.integers(-30, 30, (4, 5, 203))
    spec = segyio.spec()
    spec.format, spec.endian, spec.sorting = code, endian, segyio.TraceSortingFormat.INLINE_SORTING
    spec.ilines, spec.xlines, spec.samples = [2, 4, 6, 8], range(7, 12), 4.0 * np.arange(203)
    with segyio.create(path, spec) as file:
        for trace, (row, column) in enumerate(np.ndindex(4, 5)):
            file.header[trace] = {189: spec.ilines[row], 193: spec.xlines[column]}
            file.trace[trace] = cube[row, column].astype(np.float32)
    volume, values = opened(path)
    with segyio.open(path, endian=endian) as file:
        assert_array_equal(values, segyio.tools.cube(file))
        assert_array_equal(volume.grid.axis.values, file.samples)
        assert_array_equal(volume.grid.inlines, file.ilines)


def test_any_ibm_word_decodes_to_the_nearest_float():
    """Random words include unnormalised ones, and those beyond the range of float32."""
    words = np.random.default_rng(2).integers(0, 2**32, 200_003)
    exact = (1 - 2 * (words >> 31)) * (words & 0xFFFFFF) * 16.0 ** ((words >> 24 & 127) - 70)
    with np.errstate(over="ignore"):
        assert_array_equal(decoded(words), exact.astype(np.float32))


def test_known_ibm_words():
    assert list(decoded([0xC276A000, 0x41100000, 0x42010000, 0x7F000000])) == [-118.625, 1, 1, 0]


def test_ibm_encoding_rounds_to_nearest_and_leaves_its_input_alone():
    bits = np.random.default_rng(3).integers(0x00800000, 0x7F800000, 100_001, dtype=np.uint32)
    edges = np.nextafter(np.float32([1, 2, 4, 8, 16]), np.float32(0))
    values = np.concatenate([bits.view(np.float32), -bits.view(np.float32), edges, np.float32([0])])
    before = values.copy()
    assert_array_equal(encoded(values), to_ibm(values))
    assert_array_equal(values, before)


@pytest.mark.parametrize("code", [1, 5])
def test_what_is_not_finite_is_stored_as_the_null_value(code):
    stored = encoded(np.float32([np.nan, np.inf, -np.inf, 2.5]), code)
    assert list(decoded(stored, code)) == [-999.25, -999.25, -999.25, 2.5]


def test_ieee_floats_labelled_as_ibm_are_doubted_and_can_be_overridden(path, opened):
    cube = np.random.default_rng(4).uniform(1500, 4500, (3, 4, 200)).astype(np.float32)
    write_cube(path, cube, binary={3225: ("H", 1)})
    assert "sample_format: 5" in opened(path)[0].notes[0]
    volume, values = opened(path, sample_format=5)
    assert_array_equal(values, cube)
    assert not volume.notes


def test_trace_weighting_is_reported_and_not_applied(path, opened):
    volume, values = opened(write_cube(path, numbered_cube(), words={169: 3}))
    assert_array_equal(values, numbered_cube())
    assert "byte 169" in volume.notes[0]
