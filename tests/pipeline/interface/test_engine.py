import pickle

import numpy as np
import pytest
import xarray as xr

from stresscube import pipeline
from stresscube.pipeline.formats.segy.segy_reader import SegyVolume
from stresscube.pipeline.interface.engine import StresscubeBackend
from support.stress import dataset

VALUES = np.arange(5 * 7 * 9).reshape(5, 7, 9) + 2000


def opened(path="vp.sgy", **options):
    return xr.open_dataset(path, engine=StresscubeBackend, **options)


@pytest.fixture(autouse=True)
def cube(in_a_temporary_folder):
    cube = dataset(VALUES.shape, vp=VALUES)
    pipeline.write(cube, segy="vp.sgy")
    return cube


def test_it_gives_what_open_cube_gives():
    xr.testing.assert_identical(opened(), pipeline.open_cube("vp.sgy").compute())
    xr.testing.assert_identical(opened(decode_times=False), opened())
    assert opened().vp.chunks is None
    assert opened(chunks={}).vp.chunks == pipeline.open_cube("vp.sgy").vp.chunks


@pytest.mark.parametrize(
    "selection",
    [
        {"inline": 2},
        {"inline": -1, "crossline": 0, "depth": 3},
        {"crossline": slice(None, None, -2), "depth": slice(2, 5)},
        {"inline": [3, 0, 3], "crossline": [6, 1], "depth": [8, 2]},
        {"inline": slice(0, 0)},
        {"inline": xr.DataArray([4, 1], dims="p"), "crossline": xr.DataArray([0, 5], dims="p")},
    ],
)
def test_any_selection(cube, selection):
    xr.testing.assert_equal(opened().vp.isel(selection), cube.vp.isel(selection))


def test_only_the_selected_traces_are_read(monkeypatch):
    read, stream = [], SegyVolume.stream

    def watched(volume, patch):
        read.append(len(patch.rows) * len(patch.columns))
        return stream(volume, patch)

    monkeypatch.setattr(SegyVolume, "stream", watched)
    vp = opened().vp
    assert read == []
    vp.isel(inline=2, crossline=[1, 4]).load()
    assert read == [2]


def test_chunks_hold_whole_traces():
    pipeline.write(dataset((40, 2, 9), vp=3000), segy="long.sgy")
    assert opened("long.sgy", chunks={}).long.chunks == ((32, 8), (2,), (9,))


def test_options_dropping_and_pickling(cube):
    found = opened(variable="speed", unit="ft/s", null_value=2001)
    assert found.speed.attrs["units"] == "ft/s"
    copied = pickle.loads(pickle.dumps(found))
    np.testing.assert_array_equal(copied.speed, np.where(VALUES == 2001, np.nan, VALUES))
    assert list(opened(drop_variables="vp")) == []
    pipeline.write(cube.assign(vs=cube.vp / 2), zarr="two.zarr")
    assert list(opened("two.zarr", drop_variables=["vp", "absent"])) == ["vs"]


def test_what_it_claims_and_refuses(tmp_path):
    backend = StresscubeBackend()
    assert backend.guess_can_open("a.SGY") and backend.guess_can_open(tmp_path / "a.segy")
    assert not any(map(backend.guess_can_open, ["a.nc", "a.zarr", b"a.sgy", 3]))
    with pytest.raises(pipeline.JobError, match="did you mean `inline_byte`"):
        opened(inlinebyte=9)
    with pytest.raises(pipeline.JobError, match="says that it is in depth, not time"):
        opened(domain="time")
