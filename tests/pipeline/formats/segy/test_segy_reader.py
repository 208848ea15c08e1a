import os
import pickle
import tracemalloc

import fsspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from stresscube.pipeline.formats import storage
from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.segy import open_segy, segy_reader
from stresscube.pipeline.model.errors import JobError
from stresscube.pipeline.model.grid import Patch
from support.s3 import s3_bucket, s3_server  # noqa: F401
from support.segy import numbered_cube, write_cube, write_traces


@given(seed=st.integers(0, 10**6), remote=st.booleans(), batch=st.sampled_from([1, 3000, 2**25]))
def test_any_patch_of_any_arrangement(path, opened, monkeypatch, seed, remote, batch):
    monkeypatch.setattr(segy_reader, "_BATCH", batch)
    random = np.random.default_rng(seed)
    cube = numbered_cube(6, 7, 9)
    present = (
        np.eye(6, 7, dtype=bool) | np.eye(6, 7, 1, bool) | (random.random((6, 7)) < seed % 3 / 2)
    )
    dead = random.random((6, 7)) < seed % 4 / 5
    orders = [
        np.arange(42),
        np.arange(42)[::-1],
        np.arange(42).reshape(6, 7).T,
        random.permutation(42),
    ]
    order = orders[random.integers(4)].ravel()
    rows, columns = np.divmod(order[present.ravel()[order]], 7)
    words = {189: rows + 1, 193: columns + 1, 29: 1 + dead[rows, columns]}
    name = write_traces(path, cube[rows, columns], words, sample_format=random.choice([1, 5, 6]))
    volume = pickle.loads(pickle.dumps(opened(f"file://{path}" if remote else name)[0]))
    patch = Patch(*(np.flatnonzero(random.random(size) < 0.7) for size in (6, 7)))
    expected = np.where((present & ~dead)[..., None], cube, np.nan)[np.ix_(*patch)]
    assert_array_equal(volume.read(patch), expected)
    for row, wanted in zip(volume.stream(patch), expected, strict=True):
        assert (row.dtype, row.flags.c_contiguous) == (np.float32, True)
        assert_array_equal(row, wanted)
        row[:] = -1  # as a caller may


def test_streams_side_by_side_keep_their_own_rows(tmp_path, opened):
    cubes = numbered_cube(), -numbered_cube(samples=9)
    volumes = [opened(write_cube(tmp_path / f"{at}.sgy", cube))[0] for at, cube in enumerate(cubes)]
    streams = [volume.stream(volume.grid.whole) for volume in volumes]
    for first, second, *expected in zip(*streams, *cubes, strict=True):
        assert_array_equal(first, expected[0])
        assert_array_equal(second, expected[1])


def test_without_posix_calls(path, opened, monkeypatch):
    monkeypatch.delattr(os, "preadv", raising=False)
    monkeypatch.delattr(os, "RWF_NOWAIT", raising=False)
    assert_array_equal(opened(write_cube(path, numbered_cube()))[1], numbered_cube())


def test_a_large_file_is_scanned_in_little_memory_and_pickles_small(path):
    write_cube(path, np.zeros((200, 200, 250), np.float32), sorting="crossline")
    open_segy(str(path), ReadOptions())  # compiles
    tracemalloc.start()
    try:
        volume = open_segy(str(path), ReadOptions())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 5
    assert len(pickle.dumps(volume)) < 15_000


def test_the_last_header_of_a_long_file_is_looked_at(path, opened):
    inlines = np.repeat(np.arange(1, 201), 200).reshape(200, 200)
    inlines[-1, -1] = 199
    with pytest.raises(JobError, match="traces 39800 and 40000"):
        opened(write_cube(path, np.zeros((200, 200, 1)), words={189: inlines}))


def test_files_share_a_geometry_only_if_their_headers_agree(tmp_path, opened):
    cube, dead = numbered_cube(), np.eye(3, 4, dtype=bool)
    first, second, third = (
        opened(write_cube(tmp_path / f"{index}.sgy", cube + index, dead=mask))[0]
        for index, mask in enumerate([dead, dead, dead[::-1]])
    )
    assert first.geometry is second.geometry
    assert_array_equal(third.grid.live, ~dead[::-1])


def test_a_file_that_shrinks_after_the_scan(path, opened):
    volume, _ = opened(write_cube(path, numbered_cube()))
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(JobError, match="changed while it was being read"):
        volume.read(volume.grid.whole)


@pytest.mark.parametrize("sorting", ["inline", "crossline"])
def test_a_patch_of_a_small_remote_file_takes_one_request(path, opened, monkeypatch, sorting):
    cube = numbered_cube(20, 30, 10)
    write_cube(path, cube, sorting=sorting)
    volume, _ = opened(f"file://{path}")
    requests, fill = [], storage._RemoteReader.fill
    monkeypatch.setattr(
        storage._RemoteReader, "fill", lambda self, each: (requests.extend(each), fill(self, each))
    )
    assert_array_equal(volume.read(Patch(np.arange(2, 12), np.arange(5, 20))), cube[2:12, 5:20])
    assert len(requests) == 1


@pytest.mark.slow
def test_object_storage(path, opened, s3_bucket):  # noqa: F811
    cube, address = numbered_cube(30, 40, 1000), f"{s3_bucket}/vp.sgy"
    system = fsspec.filesystem("s3")
    system.put(write_cube(path, cube, sample_format=1), address)
    volume, values = opened(address)
    assert_array_equal(values, cube)
    assert b"dummy" not in pickle.dumps(volume)
    system.put(write_cube(path, cube + 1, sample_format=1), address)
    assert opened(address)[0].fingerprint != volume.fingerprint
    with pytest.raises(JobError, match=r"vs\.sgy does not exist"):
        opened(f"{s3_bucket}/vs.sgy")
