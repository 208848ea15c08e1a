"""Lazy arrays that a user has built: which files they read, and computing them once to disk."""

import gc
import itertools
import os
import sys
import threading
import types
import uuid
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import IO, Any

import dask.array as da
import numpy as np
import xarray as xr
from fsspec import AbstractFileSystem

from ...kernels.arrays import Array
from ..execution.stores import real_path
from ..formats.storage import is_url
from ..model.grid import Grid, Patch
from ..model.volumes import Volume

# These refer to much that an array does not read, such as whole modules or cached listings.
_NOT_SEARCHED = (type, types.ModuleType, types.FrameType, np.ndarray, AbstractFileSystem)
_PACKAGES_NOT_SEARCHED = ("distributed", "logging", "asyncio")
_LONGEST_PATH = 4096


def paths_read(dataset: xr.Dataset, place: str) -> list[str]:
    """Return the paths at or below `place` that the lazy variables of a dataset refer to.

    Every reader, whether ours, xarray's or Dask's, holds the path of its file, so this searches
    the objects behind each variable for paths. Variables in memory hold none.
    """
    inner = place.partition("://")[2]
    found = set()
    for text in _texts_behind([each._data for each in dataset.variables.values()]):
        if is_url(place):  # a store keeps its address without the protocol
            if PurePath(text.rpartition("://")[2]).is_relative_to(inner):
                found.add(text)
        elif (not is_url(text) or text.startswith("file://")) and _lies_in(text, place):
            found.add(text)
    return sorted(found)


def _lies_in(path: str, place: str) -> bool:
    return os.path.exists(path.removeprefix("file://")) and (  # noqa: PTH110 (never raises)
        PurePath(real_path(path)).is_relative_to(place)
    )


def _texts_behind(roots: list[Any]) -> set[str]:
    """Collect the paths, and the text that looks like a path, that some objects refer to."""
    texts, seen, waiting = set(), {}, list(roots)
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            if len(item) < _LONGEST_PATH and any(mark in item for mark in "./\\"):
                texts.add(item)
        elif isinstance(item, PurePath):
            texts.add(str(item))
        elif id(item) not in seen and not isinstance(item, int | float):
            seen[id(item)] = item
            if isinstance(item, types.FunctionType):  # but not its module's globals
                waiting += [item.__closure__, item.__defaults__, item.__kwdefaults__]
            elif not isinstance(item, _NOT_SEARCHED) and not str(type(item).__module__).startswith(
                _PACKAGES_NOT_SEARCHED
            ):
                waiting += gc.get_referents(item)
    return texts


class ScratchVolume(Volume):
    """A float32 array in an open file, which is filled chunk by chunk and read row by row.

    Each vertical layer of chunks is stored as its own (inline, crossline, samples) array, so a row
    of any chunk is one write. Unlike other volumes, this one stays in the process that made it.
    """

    def __init__(self, file: IO[bytes], grid: Grid, layers: Sequence[int]) -> None:
        self.name, self.grid = "the scratch file", grid
        self._file, self._lock = file, threading.Lock()
        self._layers = list(itertools.pairwise(itertools.accumulate(layers, initial=0)))
        self._token = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token

    def __setitem__(self, place: tuple[slice, ...], chunk: Array) -> None:
        rows, columns, samples = place
        with np.errstate(over="ignore"):
            chunk = np.ascontiguousarray(np.ma.filled(chunk.astype("f4", copy=False), np.nan))
        for row, values in enumerate(chunk, rows.start):
            with self._lock:
                self._seek(row, columns.start, samples.start, samples.stop)
                self._file.write(values.data)

    def read(self, patch: Patch) -> Array:
        return np.array(list(self.stream(patch)))

    def stream(self, patch: Patch) -> Iterator[Array]:
        first, count = int(patch.columns[0]), int(patch.columns[-1] - patch.columns[0]) + 1
        for row in patch.rows.tolist():
            parts = []
            with self._lock:
                for top, base in self._layers:
                    self._seek(row, first, top, base)
                    stored = self._file.read(4 * count * (base - top))
                    parts.append(np.frombuffer(stored, np.float32).reshape(count, base - top))
            yield np.concatenate(parts, axis=1)[patch.columns - first]

    def _seek(self, row: int, column: int, top: int, base: int) -> None:
        inlines, crosslines, _ = self.grid.shape
        self._file.seek(
            4 * (inlines * crosslines * top + (row * crosslines + column) * (base - top))
        )


def compute_into(pairs: Sequence[tuple[da.Array, ScratchVolume]]) -> None:
    """Compute arrays as one graph, so that each task runs once, and store each chunk."""
    if not pairs:
        return
    if (client := _active_client()) is None:
        arrays, volumes = map(list, zip(*pairs, strict=True))
        da.store(arrays, volumes, lock=False, scheduler="threads")
        return
    # Workers cannot reach the scratch files, so their chunks are fetched one by one.
    from distributed import as_completed, futures_of

    places: dict[Any, list[tuple[ScratchVolume, tuple[slice, ...]]]] = {}
    finished = as_completed()
    for array, (_, volume) in zip(client.persist([each for each, _ in pairs]), pairs, strict=True):
        slices = da.core.slices_from_chunks(array.chunks)
        for index, place in zip(np.ndindex(*array.numblocks), slices, strict=True):
            places.setdefault((array.name, *index), []).append((volume, place))
        finished.update(futures_of(array))
    del array  # so that the cluster frees each chunk once it is stored
    for future in finished:
        for volume, place in places.pop(future.key, ()):
            volume[place] = future.result()
    assert not places, "every chunk has a future"


def _active_client() -> Any:
    """Return the distributed client that Dask would compute on, if there is one."""
    if "distributed" not in sys.modules:
        return None
    from dask.base import get_scheduler
    from distributed import Client

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if isinstance(owner, Client) else None
