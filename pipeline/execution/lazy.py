"""Plans as Dask arrays, chunked in whole traces."""

import operator
import uuid
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef

from ...kernels.arrays import Array
from ..model.grid import Grid, Patch
from ..model.halos import NO_HALO, Halo, Neighbourhood
from .plan import Plan

Chunks = tuple[tuple[int, ...], ...]

_SAMPLES_IN_A_CHUNK = 2**21
_INLINES_IN_A_CHUNK = 32
_META = np.empty((0, 0, 0), np.float32)


def whole_traces(grid: Grid) -> tuple[int, int, int]:
    """Return a chunk shape."""
    inlines, crosslines, samples = grid.shape
    traces = max(_SAMPLES_IN_A_CHUNK // samples, 1)
    rows = min(inlines, _INLINES_IN_A_CHUNK, traces)
    return rows, min(crosslines, traces // rows), samples


def lazy_results(plan: Plan, arrays: Mapping[str, da.Array]) -> dict[str, da.Array]:
    """Return a plan's cubes, and its maps as (inline, crossline) arrays.

    `arrays`, chunked alike, stand in for the volumes of their keys. The plan has no window.
    """
    lateral = next(iter(arrays.values())).chunks[:2] if arrays else _chunks(plan.grid)[:2]
    chunks = (*lateral, (plan.grid.shape[2],))
    keys, grid, ready = tuple(arrays), plan.grid, _once(plan.without_volumes(arrays))

    # Each pass reads chunks of its own, and only after the stage before it. Otherwise Dask would
    # keep the whole survey in memory from the first pass to the last.
    inputs = [_read_again(each) if plan.stages else each for each in arrays.values()]
    for number, stage in enumerate(plan.stages):
        padded = [_with_halo(each, grid, stage.halo) for each in inputs]
        pieces = da.map_blocks(_gather, ready, number, keys, *padded, chunks=chunks, meta=_META)
        ready = dask.delayed(_combine)(ready, number, _collected(pieces))
        # Reads that waited for the plan itself, as the tiles do, would be put in a wasteful order.
        done = dask.delayed(bool)(ready)
        inputs = [_read_again(each, done) for each in arrays.values()]
    padded = [_with_halo(each, grid, plan.halo) for each in inputs]
    tiles = da.map_blocks(_compute, ready, keys, *padded, chunks=chunks, meta=_META)

    results = {
        name: tiles.map_blocks(operator.getitem, name, meta=_META.astype(_dtype(name)))
        for name in plan.cubes
    }
    for name in plan.maps:
        flat = tiles.map_blocks(operator.getitem, name, chunks=(*lateral, (1,)), meta=_META)
        results[name] = flat[:, :, 0]
    return results


def _chunks(grid: Grid) -> Chunks:
    return da.core.normalize_chunks(whole_traces(grid), grid.shape)


def _dtype(name: str) -> type:
    return np.uint32 if name == "flags" else np.float32


def _once(value: Any) -> Any:
    """Put an object in the graph once, and not in every task."""
    return dask.delayed(value, name=f"{type(value).__name__}-{uuid.uuid4().hex}", traverse=False)


def _read_again(array: Any, *after: Any) -> da.Array:
    """Return a copy of an array whose tasks are its own, and wait for some delayed values.

    Dask's `bind` has this purpose, but breaks a graph that slices or rechunks. Data that is already
    in memory, here or on a cluster, is shared with the original.
    """
    # Dask has no public name for this. Imported here, a change to it can stop only stages.
    from dask._task_spec import convert_legacy_graph

    token, chunks = uuid.uuid4().hex, list(flatten(array.__dask_keys__()))

    def renamed(key: Any) -> Any:  # the indices stay, as Dask orders its work by them
        return (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}"

    nodes = convert_legacy_graph(dict(array.__dask_graph__().cull(set(chunks))))
    keys = {
        key: renamed(key)
        for key, node in nodes.items()
        if isinstance(node, Task) or node.dependencies
    }
    graph = {renamed(key): Task(renamed(key), _first, TaskRef(key)) for key in chunks}
    for key, new in keys.items():
        graph[new] = nodes[key].substitute(keys, key=new)
        if after and not any(each in keys for each in nodes[key].dependencies):
            graph[new] = Task(new, _first, graph[new], *(TaskRef(each.key) for each in after))
    layers = HighLevelGraph.from_collections(renamed(array.name), graph, [array, *after])
    return da.Array(layers, renamed(array.name), array.chunks, meta=array)


def _first(value: Any, *_: Any) -> Any:
    return value


def _with_halo(array: da.Array, grid: Grid, halo: Halo) -> da.Array:
    """Widen each chunk to the stored traces that lie within the halo of it."""
    for axis in () if halo == NO_HALO else (0, 1):
        parts = []
        for start, stop in pairwise(np.cumsum([0, *array.chunks[axis]])):
            lines = np.arange(start, stop)
            patch = Patch(lines, np.zeros(1, int)) if axis == 0 else Patch(np.zeros(1, int), lines)
            reach = Neighbourhood.around(patch, grid, halo).stored[axis]
            part = array[(*[slice(None)] * axis, slice(reach[0], reach[-1] + 1))]
            parts.append(part.rechunk({axis: -1}))
        array = da.concatenate(parts, axis)
    return array


def _patch(block_info: Any) -> Patch:
    rows, columns, _ = block_info[None]["array-location"]
    return Patch(np.arange(*rows), np.arange(*columns))


def _gather(
    plan: Plan, stage: int, keys: tuple[str, ...], *chunks: Array, block_info: Any = None
) -> tuple[Patch, dict[str, Array]]:
    patch = _patch(block_info)
    return patch, plan.gather(plan.stages[stage], patch, dict(zip(keys, chunks, strict=True)))


def _collected(pieces: da.Array) -> Any:
    """Collect what each chunk gathered into one delayed list.

    A tree makes Dask work through neighbouring chunks together. One task that took them all would
    let it pick them at random, and keep the traces of every halo until the end.
    """
    tree = da.reduction(
        pieces,
        _unchanged,
        _flattened,
        split_every={0: 2, 1: 2, 2: 2},
        concatenate=False,
        dtype=object,
        meta=np.empty((), object),
    )
    return tree.to_delayed(optimize_graph=False).item()


def _unchanged(piece: Any, **_: Any) -> Any:
    return piece


def _flattened(nested: Any, **_: Any) -> list[Any]:
    if not isinstance(nested, list):
        return [nested]
    return [piece for part in nested for piece in _flattened(part)]


def _combine(plan: Plan, stage: int, pieces: list[tuple[Patch, dict[str, Array]]]) -> Plan:
    return plan.after(plan.combine(plan.stages[stage], iter(pieces)))


def _compute(
    plan: Plan, keys: tuple[str, ...], *chunks: Array, block_info: Any = None
) -> dict[str, Array]:
    shape = block_info[None]["chunk-shape"]
    results = {name: np.empty(shape, _dtype(name)) for name in plan.cubes}
    results |= {name: np.empty((*shape[:2], 1), np.float32) for name in plan.maps}
    tiles = plan.stream(_patch(block_info), dict(zip(keys, chunks, strict=True)))
    for row, tile in enumerate(tiles):
        for name, values in results.items():
            values[row] = tile[name].reshape(values.shape[1:])
    return results
