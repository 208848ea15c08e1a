"""The page, the memory and the reading stay bounded, however large the output."""

import math
import tracemalloc

import numpy as np
import pytest

from stresscube.pipeline.report.contents import describe
from stresscube.pipeline.report.outputs import (
    MOST_VARIABLES,
    FinishedOutput,
    OutputVariable,
    open_output,
)
from stresscube.pipeline.report.page import write_page
from stresscube.pipeline.workflows.catalogue import quantity_named
from support.reports import chapter, report_of, stored
from support.volumes import make_grid, plane_on

NAMES = ["dhsr", "sv", "shmin", "shmax", "shmax_azimuth", "flags"]


class Noise:
    """A cube of any size, which counts the chunks that it would decode."""

    def __init__(self, chunks):
        self.chunks, self.touched = chunks, 0

    def pick(self, *indices):
        sizes = self.chunks or (1, 1, math.inf)
        layers = (len(np.unique(each // size)) for each, size in zip(indices, sizes, strict=True))
        self.touched += math.prod(layers)
        return 100 * np.random.default_rng(0).random([*map(len, indices)], np.float32)


def huge(shape, count, chunks=None):
    names = [*NAMES, *(f"extra_{number}" for number in range(count))][:count]
    variables = {name: OutputVariable(quantity_named(name), Noise(chunks)) for name in names}
    return FinishedOutput("huge", make_grid(*map(range, shape)), variables)


@pytest.mark.parametrize(
    ("shape", "count"),
    [
        ((4000, 4000, 2000), 2),
        ((1, 100_000, 60_000), 6),
        ((40, 40, 60_000), 6),
        pytest.param((4000, 4000, 2000), MOST_VARIABLES, marks=pytest.mark.slow),
        pytest.param((1, 1, 1_000_000), MOST_VARIABLES, marks=pytest.mark.slow),
    ],
)
def test_page_and_memory_are_bounded(tmp_path, shape, count):
    finished = huge(shape, count)
    tracemalloc.start()
    try:
        write_page(describe(finished, None, None), tmp_path / "page.html")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (tmp_path / "page.html").stat().st_size < 10e6
    assert peak < 300e6


@pytest.mark.parametrize(
    ("shape", "chunks", "most"),
    [((4000, 4000, 2000), (32, 32, 125), 0.3), ((800, 250, 1000), (32, 63, 63), 0.6)],
)
def test_a_large_store_is_read_in_part(shape, chunks, most):
    finished = huge(shape, 4, chunks)
    describe(finished, None, None)
    total = math.prod(math.ceil(size / chunk) for size, chunk in zip(shape, chunks, strict=True))
    assert 0 < finished.variables["sv"].picker.touched < most * total


def test_a_large_segy_file_is_read_in_part():
    finished = huge((4000, 4000, 2000), 1)
    describe(finished, None, None)
    assert 0 < finished.variables["dhsr"].picker.touched < 60_000


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_store_that_was_saved_in_another_order(tmp_path):
    import xarray

    grid = make_grid()
    path = stored(tmp_path / "out", grid, {"vp": plane_on(grid)})
    flipped = xarray.open_zarr(path).isel(inline=slice(None, None, -1)).compute()
    flipped.drop_encoding().to_zarr(tmp_path / "flipped")
    picker = open_output(str(tmp_path / "flipped")).variables["vp"].picker
    np.testing.assert_array_equal(picker.pick(*map(np.arange, grid.shape)), plane_on(grid))


@pytest.mark.filterwarnings("ignore:Consolidated")
@pytest.mark.parametrize("encoding", [{"_FillValue": -999.0}, {"scale_factor": 0.5}])
def test_a_store_that_was_saved_with_another_packing(tmp_path, encoding):
    import xarray

    grid = make_grid()
    values = plane_on(grid).astype(np.float32)
    values[0, 0, 0] = np.nan
    cube = xarray.open_zarr(stored(tmp_path / "out", grid, {"vp": values})).compute()
    packing = {"vp": {"dtype": "float32", **encoding}}
    cube.drop_encoding().to_zarr(tmp_path / "packed", encoding=packing)
    picker = open_output(str(tmp_path / "packed")).variables["vp"].picker
    np.testing.assert_array_equal(picker.pick(*map(np.arange, grid.shape)), values)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_store_as_it_was_written_is_read_by_chunks(tmp_path, zarr_format):
    grid = make_grid()
    arrays = {"vp": plane_on(grid), "flags": np.ones(grid.shape)}
    path = stored(tmp_path / "out", grid, arrays, zarr_format=zarr_format)
    for name, variable in open_output(path).variables.items():
        assert variable.picker.chunks is not None
        picked = variable.picker.pick(*map(np.arange, grid.shape))
        np.testing.assert_array_equal(picked, arrays[name])


def test_variables_past_the_limit_are_named(tmp_path):
    grid = make_grid(range(2), range(2), range(2))
    arrays = {f"v{number}": plane_on(grid) for number in range(MOST_VARIABLES + 2)}
    report = report_of(stored(tmp_path / "out", grid, arrays, "segy"))
    assert len(chapter(report, "Sections and slices").views) == MOST_VARIABLES
    assert chapter(report, "Notes").paragraphs[0].endswith("the other 2: v48, v49")
