import os
import pickle

import fsspec
import numpy as np
import pytest
import xarray as xr

from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.zarr import open_zarr
from stresscube.pipeline.model.errors import JobError
from support.s3 import s3_bucket, s3_server  # noqa: F401
from support.volumes import HeldResults, make_grid, plane_on, write_zarr

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_store_in_a_bucket(s3_bucket, zarr_format):  # noqa: F811
    grid, address = make_grid(), f"{s3_bucket}/out/stress.zarr"
    results = HeldResults(grid, {"sv": plane_on(grid)})
    write_zarr(address, results, (3, 7), zarr_format)
    np.testing.assert_array_equal(xr.open_zarr(address).sv, plane_on(grid))

    volume = open_zarr(address, ReadOptions(), "sv")
    shipped = pickle.dumps(volume)
    assert os.environ["AWS_SECRET_ACCESS_KEY"].encode() not in shipped
    np.testing.assert_array_equal(pickle.loads(shipped).read(grid.whole), plane_on(grid))
    assert open_zarr(address, ReadOptions(), "sv").fingerprint == volume.fingerprint

    results.arrays["sv"][4, 0, 0] += 1
    write_zarr(address, results, (3, 7), zarr_format)
    assert open_zarr(address, ReadOptions(), "sv").fingerprint != volume.fingerprint

    fsspec.filesystem("s3").rm(f"{address}/sv/{'c/1/0/0' if zarr_format == 3 else '1.0.0'}")
    with pytest.raises(JobError, match="lacks 1 of its 2 chunks"):
        open_zarr(address, ReadOptions(), "sv")
    with pytest.raises(JobError, match="does not exist"):
        open_zarr(f"{s3_bucket}/other.zarr", ReadOptions(), "sv")
