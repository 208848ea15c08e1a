import numpy as np
import pytest
import zarr

from stresscube.pipeline.formats.zarr.chunks import ChunkReader


@pytest.mark.parametrize(
    "options",
    [
        {"zarr_format": 2, "compressors": {"id": "blosc"}},
        {"compressors": {"name": "blosc", "configuration": {"cname": "lz4"}}},
        {"shards": (6, 8, 10)},
    ],
)
def test_chunks_are_picked_as_zarr_picks_them(tmp_path, options):
    values = np.random.default_rng(1).random((7, 9, 11), np.float32)
    values[:3, :4, :5] = np.nan  # a chunk that is not stored
    array = zarr.create_array(tmp_path, data=values, chunks=(3, 4, 5), fill_value=np.nan, **options)
    indices = np.array([0, 2, 6]), np.array([1, 3, 4, 8]), np.array([0, 4, 10])
    picked = ChunkReader(array, str(tmp_path)).pick(*indices)
    np.testing.assert_array_equal(picked, values[np.ix_(*indices)])
