"""Volumes and plans as Dask arrays, chunked in whole traces."""

import copy
import operator
import uuid
from collections.abc import Mapping
from typing import Any

import dask
import dask.array as da
import numpy as np

from ...kernels.arrays import Array
from ..model.grid import Grid, Patch
from ..model.volumes import Volume
from .plan import Plan

_SAMPLES_IN_A_CHUNK = 2**21
_INLINES_IN_A_CHUNK = 32


def whole_traces(grid: Grid) -> tuple[int, int, int]:
    """Return a chunk shape."""
    inlines, crosslines, samples = grid.shape
    traces = max(_SAMPLES_IN_A_CHUNK // samples, 1)
    rows = min(inlines, _INLINES_IN_A_CHUNK, traces)
    return rows, min(crosslines, traces // rows), samples


def lazy_volume(volume: Volume) -> da.Array:
    """Return a volume as an (inline, crossline, samples) array that is read when computed."""
    chunks = _chunks(volume.grid)
    return da.map_blocks(_read, _once(volume), chunks=chunks, meta=np.empty((0, 0, 0), np.float32))


def lazy_results(plan: Plan, arrays: Mapping[str, da.Array]) -> dict[str, da.Array]:
    """Return a plan's cubes. `arrays`, chunked alike, stand in for the volumes of their keys."""
    lateral = next(iter(arrays.values())).chunks[:2] if arrays else _chunks(plan.grid)[:2]
    chunks = (*lateral, (plan.grid.shape[2],))
    plan = copy.copy(plan)
    plan.volumes = {key: volume for key, volume in plan.volumes.items() if key not in arrays}
    meta = np.empty((0, 0, 0), np.float32)
    tiles = da.map_blocks(
        _compute, _once(plan), tuple(arrays), *arrays.values(), chunks=chunks, meta=meta
    )
    return {
        name: tiles.map_blocks(
            operator.getitem, name, meta=meta.astype(np.uint32 if name == "flags" else np.float32)
        )
        for name in plan.cubes
    }


def _chunks(grid: Grid) -> tuple[tuple[int, ...], ...]:
    return da.core.normalize_chunks(whole_traces(grid), grid.shape)


def _once(value: Any) -> Any:
    """Put an object in the graph once, and not in every task."""
    return dask.delayed(value, name=f"{type(value).__name__}-{uuid.uuid4().hex}", traverse=False)


def _patch(block_info: Any) -> Patch:
    rows, columns, _ = block_info[None]["array-location"]
    return Patch(np.arange(*rows), np.arange(*columns))


def _read(volume: Volume, block_info: Any = None) -> Array:
    return volume.read(_patch(block_info))


def _compute(
    plan: Plan, keys: tuple[str, ...], *chunks: Array, block_info: Any = None
) -> dict[str, Array]:
    patch = _patch(block_info)
    stored = dict(zip(keys, chunks, strict=True))
    stored |= {key: volume.read(patch) for key, volume in plan.volumes.items()}
    shape = block_info[None]["chunk-shape"]
    cubes = {
        name: np.empty(shape, np.uint32 if name == "flags" else np.float32) for name in plan.cubes
    }
    buffers: dict[str, Array] = {}
    for index, row in enumerate(patch.rows):
        # Copies, as the plan converts in place and the chunks may be the caller's own arrays.
        numbers = {
            key: np.array(each[index], np.float32, order="C") for key, each in stored.items()
        }
        tile = plan.compute(numbers.items(), Patch(np.array([row]), patch.columns), buffers)
        for name, cube in cubes.items():
            cube[index] = tile[name]
    return cubes
