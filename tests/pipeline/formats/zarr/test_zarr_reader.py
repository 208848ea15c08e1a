import itertools
import pickle

import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given
from hypothesis import strategies as st

from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.zarr import open_zarr, zarr_variables
from stresscube.pipeline.model.errors import JobError
from stresscube.pipeline.model.grid import Patch
from support.volumes import plane

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
both_formats = pytest.mark.parametrize("zarr_format", [2, 3])

INLINES, CROSSLINES, DEPTHS = np.arange(10, 15), np.arange(20, 28, 2), np.arange(100, 124, 4)
VALUES = plane(INLINES, CROSSLINES, DEPTHS)


def survey(values=VALUES):
    coordinates = {
        "inline": INLINES,
        "crossline": CROSSLINES,
        "depth": ("depth", DEPTHS, {"units": "m"}),
        "cdp_x": (("inline", "crossline"), 1000.0 + 25 * INLINES[:, None] + 5 * CROSSLINES),
        "cdp_y": ("crossline", 9000.0 + 12.5 * CROSSLINES),
    }
    cube = ("inline", "crossline", "depth"), values.copy(), {"units": "m/s"}
    return xr.Dataset({"vp": cube}, coordinates)


@pytest.fixture
def stored(tmp_path_factory):
    """Save a dataset with xarray and open it as a volume."""

    def save_and_open(dataset, options=None, default="vp", **saving):
        path = tmp_path_factory.mktemp("store")
        dataset.to_zarr(path, mode="w", **saving)
        return open_zarr(
            str(path), ReadOptions(**options or {}, known_units={"vp": "m/s", "vs": "m/s"}), default
        )

    return save_and_open


def everything(volume):
    values = volume.read(volume.grid.whole)
    assert values.dtype == np.float32
    assert values.flags.c_contiguous
    return values


@both_formats
def test_a_plain_store(stored, zarr_format):
    volume = pickle.loads(pickle.dumps(stored(survey(), zarr_format=zarr_format)))
    np.testing.assert_array_equal(everything(volume), VALUES)
    grid = volume.grid
    assert (grid.axis.domain, grid.axis.unit, volume.unit, volume.notes) == (
        "depth",
        "m",
        "m/s",
        (),
    )
    np.testing.assert_allclose(grid.positions(grid.whole)[:, -1, 0], [1450, 9250])


@pytest.mark.parametrize("order", list(itertools.permutations(["inline", "crossline", "depth"])))
def test_any_order_of_dimensions_and_along_them(stored, order):
    falling = slice(None, None, -1)
    shuffled = survey().isel(inline=[3, 0, 4, 2, 1], crossline=falling, depth=falling)
    volume = stored(shuffled.transpose(*order))
    grid, patch = volume.grid, Patch(np.array([0, 2, 3]), np.array([1, 3]))
    np.testing.assert_array_equal(everything(volume), VALUES)
    np.testing.assert_array_equal(volume.read(patch), VALUES[np.ix_(*patch)])
    np.testing.assert_array_equal(grid.axis.values, DEPTHS)
    np.testing.assert_allclose(grid.positions(grid.whole)[0], survey().cdp_x)


@pytest.mark.parametrize(
    "encoding", [{"chunks": (5, 4, 1)}, {"chunks": (1, 2, 3), "shards": (2, 4, 6)}], ids=str
)
def test_any_patch_of_depth_chunked_and_sharded_stores(stored, encoding):
    volume = stored(survey(), encoding={"vp": encoding})
    assert volume.notes == ()

    @given(st.sets(st.integers(0, 4), min_size=1), st.sets(st.integers(0, 3), min_size=1))
    def check(rows, columns):
        patch = Patch(np.array(sorted(rows)), np.array(sorted(columns)))
        np.testing.assert_array_equal(volume.read(patch), VALUES[np.ix_(*patch)])

    check()


def test_lines_and_maps(stored):
    inline = stored(survey().sel(inline=12))
    assert inline.grid.inlines.tolist() == [12]
    np.testing.assert_array_equal(everything(inline), VALUES[2:3])
    np.testing.assert_array_equal(everything(stored(survey().sel(crossline=22))), VALUES[:, 1:2])
    cdp = stored(survey().isel(inline=0, drop=True).rename(crossline="CDP").transpose())
    assert (cdp.grid.shape, cdp.grid.crosslines[0]) == ((1, 4, 6), 20)
    level = stored(survey().isel(depth=1))
    assert level.grid.vertical is None
    np.testing.assert_array_equal(everything(level), VALUES[..., 1:2])
    np.testing.assert_array_equal(everything(stored(survey().expand_dims("angle"))), VALUES)


def test_missing_coordinates(stored):
    bare = survey().drop_vars(survey().coords)
    with pytest.raises(JobError, match="`start` and `step`"):
        stored(bare)
    volume = stored(bare, {"start": 50, "step": 2})
    assert volume.grid.axis.values.tolist() == [50, 52, 54, 56, 58, 60]
    assert (volume.grid.inlines.tolist(), volume.grid.coordinates) == ([1, 2, 3, 4, 5], None)
    assert "counted from 1" in volume.notes[0]


@pytest.mark.parametrize(
    ("name", "values", "attributes", "expected"),
    [
        ("time", np.float32(DEPTHS / 1000), {"units": "s"}, ("time", "ms")),
        ("twt", DEPTHS / 1000, {}, ("time", "ms")),
        ("time", DEPTHS, {}, ("time", "ms")),
        ("time", DEPTHS.astype("m8[ms]").astype("m8[ns]"), {}, ("time", "ms")),
        ("depth", DEPTHS / 1000, {"units": "km"}, ("depth", "m")),
        ("Z", DEPTHS, {"units": "FEET"}, ("depth", "ft")),
        ("z", -DEPTHS, {"units": "m", "positive": "up"}, ("depth", "m")),
        ("tvdss", -DEPTHS, {}, ("depth", None)),
        ("samples", DEPTHS, {}, (None, None)),
    ],
)
def test_vertical_axes(stored, name, values, attributes, expected):
    dataset = survey().rename(depth=name).assign_coords({name: (name, values, attributes)})
    volume = stored(dataset)
    axis = volume.grid.axis
    assert (axis.values.tolist(), axis.domain, axis.unit) == (DEPTHS.tolist(), *expected)
    np.testing.assert_array_equal(everything(volume), VALUES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cube: cube.expand_dims(offset=2), "offset, inline"),
        (lambda cube: cube.assign_coords(inline=[1, 2, 2, 3, 4]), "inline 2 twice"),
        (lambda cube: cube.assign_coords(inline=INLINES / 4), "whole line numbers"),
        (lambda cube: cube.assign_coords(depth=DEPTHS * np.nan), "a number for each sample"),
        (lambda cube: cube.assign_coords(depth=("depth", DEPTHS, {"units": "ms"})), "is in 'ms'"),
        (lambda cube: cube.isel(inline=[]), "empty"),
        (lambda cube: cube * np.nan, "holds no values"),
        (lambda cube: cube * 1j, "no cube"),
    ],
)
def test_what_cannot_be_a_cube_is_refused(stored, change, message):
    with pytest.raises(JobError, match=message):
        stored(change(survey()))


@both_formats
@pytest.mark.parametrize(
    "encoding",
    [
        {"dtype": "i2", "scale_factor": 0.5, "add_offset": 2000, "_FillValue": -32768},
        {"dtype": "u2", "scale_factor": 0.5, "add_offset": 2000, "_FillValue": 0},
        {"dtype": "f8", "_FillValue": -9999.0},
        {"dtype": "f4", "_FillValue": None, "missing_value": 1e20},
    ],
    ids=str,
)
def test_packed_values_and_fill_values(stored, zarr_format, encoding):
    dataset = survey()
    dataset.vp[1, 2, 3] = np.nan
    volume = stored(dataset, encoding={"vp": encoding}, zarr_format=zarr_format)
    np.testing.assert_array_equal(everything(volume), dataset.vp)


@both_formats
def test_a_default_fill_value_of_zero_hides_no_zeros(tmp_path, zarr_format):
    values = VALUES - VALUES[2, 2, 2]
    values[0] = 0
    zarr.create_array(
        tmp_path, data=values, chunks=(1, 4, 6), fill_value=0, zarr_format=zarr_format
    )
    volume = open_zarr(str(tmp_path), ReadOptions(start=0, step=4), "delta")
    np.testing.assert_array_equal(everything(volume), values)
    assert "lacks 1 of its 5 chunks, which read as 0" in volume.notes[-1]


def test_choosing_the_variable(stored, tmp_path):
    several = survey().assign(Shear=survey().vp / 2)
    assert everything(stored(several, default="shear")).max() == VALUES.max() / 2
    assert everything(stored(several, {"variable": "vp"}, "shear")).max() == VALUES.max()
    with pytest.raises(JobError, match="no array `vs`, only `vp`"):
        stored(survey(), default="vs")
    survey().rename(vp="epsilon").to_zarr(tmp_path / "epsilon.zarr", consolidated=False)
    assert open_zarr(str(tmp_path / "epsilon.zarr"), ReadOptions(), "delta").name.endswith(
        "epsilon"
    )
    with pytest.raises(JobError, match="no array `density`; set `variable` to one of Shear, vp"):
        stored(several, default="density")
    with pytest.raises(JobError, match="did you mean `vp`"):
        stored(survey(), {"variable": "vpp"})
    several.to_zarr(tmp_path, mode="w")
    assert zarr_variables(str(tmp_path)) == ["Shear", "vp"]
    inner = open_zarr(str(tmp_path / "Shear"), ReadOptions(), "vs")
    assert (inner.grid.axis.values[0], everything(inner).max()) == (100, VALUES.max() / 2)


@both_formats
def test_the_fingerprint_follows_the_values_and_the_grid(tmp_path, zarr_format):
    survey().assign(vs=survey().vp).to_zarr(tmp_path, mode="w", zarr_format=zarr_format)
    group = zarr.open_group(tmp_path, mode="r+", use_consolidated=False)
    volumes = [open_zarr(str(tmp_path), ReadOptions(), "vp")]
    for name in ("vs", "vp", "depth"):
        group[name][0] = 1
        volumes.append(open_zarr(str(tmp_path), ReadOptions(), "vp"))
    first, *later = (volume.fingerprint for volume in volumes)
    assert later[0] == first
    assert len(set(later)) == 3
    assert (volumes[-1].grid.axis.values[0], everything(volumes[-1])[0, 0, 0]) == (1, 1)


def test_damage_gets_one_message(tmp_path):
    with pytest.raises(JobError, match="does not exist"):
        open_zarr(str(tmp_path / "none.zarr"), ReadOptions(), "vp")
    with pytest.raises(JobError, match="not a Zarr store"):
        open_zarr(str(tmp_path), ReadOptions(), "vp")
    survey().to_zarr(tmp_path, mode="w")
    chunk = tmp_path / "vp/c/0/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-20])
    with pytest.raises(JobError, match=r"vp cannot be read.*damaged"):
        everything(open_zarr(str(tmp_path), ReadOptions(), "vp"))
    (tmp_path / "zarr.json").write_text("{")
    with pytest.raises(JobError, match="damaged"):
        open_zarr(str(tmp_path), ReadOptions(), "vp")


def test_a_vast_grid_that_no_chunk_backs_is_refused_at_once(tmp_path):
    names = ["inline", "crossline", "depth"]
    zarr.create_array(tmp_path, shape=(10**10, 10**10, 9), dtype="f4", dimension_names=names)
    with pytest.raises(JobError, match="limit"):
        open_zarr(str(tmp_path), ReadOptions(start=0, step=1), "vp")


def test_a_rewritten_chunk_is_noticed_among_very_many(tmp_path):
    array = zarr.create_array(tmp_path, shape=(300, 300, 9), chunks=(1, 1, 1), dtype="f4")
    array[0, 0] = 1
    before = open_zarr(str(tmp_path), ReadOptions(start=0, step=1)).fingerprint
    array[0, 0, 4] = 2
    assert open_zarr(str(tmp_path), ReadOptions(start=0, step=1)).fingerprint != before


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [2, 0, 4, 1, 3]])
def test_coordinates_are_read_a_band_at_a_time(stored, monkeypatch, order):
    monkeypatch.setattr("stresscube.pipeline.model.grid._TRACES_IN_A_BAND", 8)
    cube = survey()
    x = 5e5 + 20.0 * cube.inline + 7.5 * cube.crossline
    y = 6e6 - 15.0 * cube.inline + 10.0 * cube.crossline
    x[3, 1] += 0.5
    grid = stored(cube.assign_coords(cdp_x=x, cdp_y=y.T).isel(inline=order)).grid
    np.testing.assert_allclose(grid.positions(grid.whole), [x, y], rtol=0, atol=1e-4)
