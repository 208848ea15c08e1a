"""CPU time of our Zarr writer beside the zarr package, with the same chunks and codec."""

import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import zarr

from stresscube.kernels.arrays import Array
from stresscube.pipeline.formats.zarr import ZarrWriter
from stresscube.pipeline.model.grid import Axis, Grid, Patch
from stresscube.pipeline.workflows.catalogue import QUANTITIES

SHAPE, BLOCK = (256, 252, 1000), (32, 63)
GRID = Grid(*map(np.arange, SHAPE[:2]), Axis(np.arange(SHAPE[2]) * 4.0, "depth", "m"))
PATCHES = [
    Patch(np.arange(row, row + BLOCK[0]), np.arange(column, column + BLOCK[1]))
    for row in range(0, SHAPE[0], BLOCK[0])
    for column in range(0, SHAPE[1], BLOCK[1])
]


def ours(path: Path, block: Array) -> None:
    results: Any = SimpleNamespace(
        grid=GRID, cubes={"sv": QUANTITIES["sv"]}, maps={}, attributes={}
    )
    writer = ZarrWriter(str(path), results, BLOCK)
    writer.create()
    for patch in PATCHES:
        with writer.block(patch) as add:
            for row in block:
                add({"sv": row})
    writer.finish()


def peer(path: Path, block: Array, like: Any) -> None:
    array = zarr.create_array(
        path, shape=SHAPE, chunks=like.chunks, dtype="f4", compressors=like.compressors
    )
    gathered = np.empty_like(block)
    for rows, columns in PATCHES:
        for index, row in enumerate(block):
            gathered[index] = row
        array[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = gathered


def main() -> None:
    density = np.random.default_rng(0).normal(2400, 50, (*BLOCK, SHAPE[2]))
    block = (density.cumsum(axis=2) * 4 * 9.81e-6).astype(np.float32)
    with tempfile.TemporaryDirectory() as name:
        folder, started = Path(name), time.process_time()
        ours(folder / "ours", block)
        our_time = time.process_time() - started
        stored, started = zarr.open_array(folder / "ours/sv"), time.process_time()
        peer(folder / "peer", block, stored)
        peer_time = time.process_time() - started
        np.testing.assert_array_equal(stored[...], zarr.open_array(folder / "peer")[...])
    print(f"stresscube {our_time:.2f} s, zarr {peer_time:.2f} s: {peer_time / our_time:.1f} times")


if __name__ == "__main__":
    main()
