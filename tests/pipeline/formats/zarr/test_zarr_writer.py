import json
import pickle
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given
from hypothesis import strategies as st

from stresscube.kernels.flags import Flag
from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.zarr import ZarrWriter, open_zarr, zarr_attributes, zarr_variables
from stresscube.pipeline.model.errors import JobError
from stresscube.pipeline.model.grid import Patch
from support.volumes import HeldResults, blocks, make_grid, plane_on, store_blocks, write_zarr

both_formats = pytest.mark.parametrize("zarr_format", [2, 3])


def results_on(grid):
    sv = plane_on(grid)
    sv[0, 0, :2] = 0, np.nan
    flags = np.where(np.isnan(sv), Flag.MISSING_INPUT | Flag.STRONG_ANISOTROPY, 0).astype(np.uint32)
    arrays = {"sv": sv, "stress_regime": sv % 3 // 1 + 1, "flags": flags, "top": sv[..., -1]}
    return HeldResults(grid, arrays, {"job": {"name": "Ø <b>"}, "version": "1.0"})


def contents(path):
    files = sorted(each for each in Path(path).rglob("*") if each.is_file())
    return {str(file.relative_to(path)): file.read_bytes() for file in files}


@both_formats
@pytest.mark.parametrize("axis", [("depth", "ft"), ("time", "ms")])
def test_plain_xarray_opens_it_without_a_warning(tmp_path, zarr_format, axis):
    results = results_on(make_grid(domain=axis[0], unit=axis[1]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        path = write_zarr(tmp_path / "out.zarr", results, zarr_format=zarr_format)
        stored = xr.open_zarr(path).load()
        members = dict(zarr.open_group(path, mode="r", use_consolidated=False).members())
    assert set(members) == set(stored.variables)
    assert {each.metadata.zarr_format for each in members.values()} == {zarr_format}
    assert set(stored.data_vars) == set(results.arrays)
    for name, values in results.arrays.items():
        np.testing.assert_array_equal(stored[name].values, values, strict=True)
    assert stored.sv.dims == ("inline", "crossline", axis[0])
    assert stored[axis[0]].values.tolist() == list(range(100, 140, 4))
    assert (stored[axis[0]].units, stored.sv.units) == (axis[1], "MPa")
    assert all(
        each.attrs["units"] and each.attrs["long_name"] for each in stored.variables.values()
    )
    corner = stored.sel(inline=14, crossline=26)
    assert (corner.cdp_x, corner.cdp_y, corner.cdp_x.dtype) == (450_475, 6_780_050, np.float64)
    meanings = dict(zip(stored.flags.flag_meanings.split(), stored.flags.flag_masks, strict=True))
    assert meanings["missing_input"] == 1
    assert len(meanings) == len(Flag)
    assert stored.stress_regime.flag_values == [1, 2, 3]
    assert stored.stress_regime.flag_meanings == "normal strike_slip reverse"
    assert stored.attrs == {**results.attributes, "stresscube_layout": 1} == zarr_attributes(path)


@given(
    shape=st.tuples(st.integers(1, 7), st.integers(1, 7), st.integers(1, 9)),
    block_shape=st.tuples(st.integers(1, 8), st.integers(1, 8)),
)
def test_any_blocks_store_the_same_values(tmp_path_factory, shape, block_shape):
    grid = make_grid(*(range(size) for size in shape), affine=None)
    results = HeldResults(grid, {"sv": plane_on(grid)})
    path = write_zarr(tmp_path_factory.mktemp("blocks"), results, block_shape)
    np.testing.assert_array_equal(zarr.open_array(f"{path}/sv")[...], results.arrays["sv"])


def test_bytes_do_not_depend_on_order_threads_or_repeats(tmp_path):
    grid = make_grid(range(40), range(70), range(131))  # every edge has a partial chunk
    results, patches = results_on(grid), blocks(grid, (32, 64))
    first = write_zarr(tmp_path / "first", results, (32, 64))
    writer = pickle.loads(pickle.dumps(ZarrWriter(tmp_path / "second", results, (32, 64))))
    writer.create()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda patch: store_blocks(writer, results, [patch]), patches[::-1] * 2))
    writer.finish()
    writer.finish()
    assert contents(first) == contents(tmp_path / "second")
    stored = zarr.open_array(f"{first}/sv")
    assert stored.chunks == (32, 64, 44)
    np.testing.assert_array_equal(stored[...], results.arrays["sv"])


def test_coordinates_of_a_survey_wider_than_one_chunk(tmp_path):
    grid = make_grid(range(515), range(3), range(2))
    path = write_zarr(tmp_path, HeldResults(grid, {"sv": plane_on(grid)}), (512, 64))
    np.testing.assert_array_equal(xr.open_zarr(path).cdp_y, grid.positions(grid.whole)[1])


@both_formats
def test_the_outline_and_coordinates_come_back(tmp_path, zarr_format):
    present, live = np.ones((2, 5, 7), bool)
    present[0, :3] = live[0, :3] = live[3, 3] = False
    grid = make_grid(present=present, live=live)
    path = write_zarr(tmp_path, results_on(grid), zarr_format=zarr_format)
    read = open_zarr(path, ReadOptions(), "sv").grid
    np.testing.assert_array_equal([read.present, read.live], [present, live])
    np.testing.assert_allclose(read.positions(read.whole), grid.positions(grid.whole), 0, 1e-6)
    assert zarr_variables(path) == ["flags", "stress_regime", "sv", "top"]
    assert open_zarr(path, ReadOptions(), "top").grid.vertical is None


def test_a_block_may_not_share_a_chunk(tmp_path):
    results = results_on(make_grid())
    writer = ZarrWriter(tmp_path, results, (2, 3))
    with pytest.raises(AssertionError, match="exactly one block"):
        store_blocks(writer, results, [Patch(np.arange(1, 3), np.arange(3))])


@pytest.mark.parametrize("name", ["depth", "CDP_X", "../up", "a/b", "zarr.json", ".hidden", "SV"])
def test_names_that_a_store_cannot_hold_are_refused(tmp_path, name):
    grid = make_grid()
    with pytest.raises(JobError, match="cannot be called"):
        ZarrWriter(tmp_path, HeldResults(grid, dict.fromkeys(["sv", name], plane_on(grid))), (2, 3))


@both_formats
def test_an_unfinished_store_is_not_taken_for_a_whole_one(tmp_path, zarr_format):
    results = results_on(make_grid())
    writer = ZarrWriter(tmp_path, results, (2, 3), zarr_format)
    writer.create()
    store_blocks(writer, results, blocks(results.grid, (2, 3)))
    assert not xr.open_zarr(tmp_path).variables
    with pytest.raises(JobError, match="has not finished"):
        open_zarr(str(tmp_path), ReadOptions(), "sv")


@pytest.mark.parametrize("lost", ["sv/c/1", "cdp_x/c", "inline", "cdp_y"])
def test_a_partial_copy_is_refused(tmp_path, lost):
    path = write_zarr(tmp_path, results_on(make_grid()))
    shutil.rmtree(tmp_path / lost)
    with pytest.raises(JobError, match="is incomplete"):
        open_zarr(path, ReadOptions(), "sv")


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_copy_by_xarray_may_leave_out_empty_chunks(tmp_path):
    results = results_on(make_grid())
    results.arrays["sv"][:2] = np.nan
    xr.open_zarr(write_zarr(tmp_path / "ours", results)).to_zarr(tmp_path / "copy")
    volume = open_zarr(str(tmp_path / "copy"), ReadOptions(), "sv")
    np.testing.assert_array_equal(volume.read(volume.grid.whole), results.arrays["sv"])


def test_a_later_layout_is_refused(tmp_path):
    path = write_zarr(tmp_path, results_on(make_grid()))
    root = json.loads((tmp_path / "zarr.json").read_text())
    root["attributes"]["stresscube_layout"] = 2
    (tmp_path / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(JobError, match=r"layout 2.*newer stresscube"):
        open_zarr(path, ReadOptions(), "sv")


@pytest.mark.slow
def test_neither_direction_imports_xarray(tmp_path):
    script = """
import sys
from stresscube.pipeline.formats.zarr import open_zarr
from stresscube.pipeline.formats.interfaces import ReadOptions
from support.volumes import HeldResults, make_grid, plane_on, write_zarr
path = write_zarr(sys.argv[1], HeldResults(make_grid(), {"sv": plane_on(make_grid())}))
assert "zarr" not in sys.modules
open_zarr(path, ReadOptions(), "sv")
assert "xarray" not in sys.modules
"""
    tests = Path(__file__).parents[3]
    subprocess.run([sys.executable, "-c", script, tmp_path], cwd=tests, check=True)
