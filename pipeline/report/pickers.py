"""Reading chosen samples of chosen traces, and as little else as the format allows."""

import itertools
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...kernels.arrays import Array
from ..formats.storage import is_url
from ..formats.zarr.store import decoding
from ..model.grid import Patch
from ..model.volumes import Volume

_SAMPLES_AT_ONCE = 2**22


class Picker(Protocol):
    chunks: tuple[int, ...] | None  # what must be read together; None is a whole trace

    def pick(self, rows: Array, columns: Array, samples: Array) -> Array:
        """Return float32 (rows, columns, samples), given strictly ascending indices."""


class TracePicker:
    """For volumes that are stored a trace at a time."""

    chunks: tuple[int, ...] | None = None

    def __init__(self, volume: Volume) -> None:
        self._volume = volume

    def pick(self, rows: Array, columns: Array, samples: Array) -> Array:
        picked = np.empty((len(rows), len(columns), len(samples)), np.float32)
        width = max(1, _SAMPLES_AT_ONCE // self._volume.grid.shape[2])
        for first in range(0, len(columns), width):
            part = slice(first, first + width)
            for row, traces in enumerate(self._volume.stream(Patch(rows, columns[part]))):
                picked[row, part] = traces[:, samples]
        return picked


class ChunkPicker:
    """For a `zarr.Array` in our own layout. A depth slice reads one layer of chunks."""

    def __init__(self, array: Any, location: str) -> None:
        self._array, self._location = array, location
        self.chunks: tuple[int, ...] | None = tuple(array.chunks)
        codecs = [type(each).__name__ for each in array.compressors]
        self._is_plain = (
            not (is_url(location) or array.shards or array.filters)
            and codecs in (["BloscCodec"], ["Blosc"])
            and array.order == "C"
            and "big" not in repr(array.serializer)
        )

    def pick(self, rows: Array, columns: Array, samples: Array) -> Array:
        picked = np.empty((len(rows), len(columns), len(samples)), np.float32)
        with decoding(self._location):
            if not self._is_plain:
                picked[...] = self._array.oindex[rows, columns, samples]
                return picked
            buffer = np.empty(self._array.chunks, self._array.dtype)
            axes = map(_by_chunk, (rows, columns, samples), buffer.shape)
            for parts in itertools.product(*axes):
                place, targets, sources = zip(*parts, strict=True)
                self._decode(place, buffer)
                picked[targets] = buffer[np.ix_(*sources)]
        return picked

    def _decode(self, place: tuple[int, ...], buffer: Array) -> None:
        """zarr's event loop and copies would take several times as long as the decoding."""
        from numcodecs import blosc

        try:
            stored = Path(self._location, self._array.metadata.encode_chunk_key(place)).read_bytes()
        except FileNotFoundError:
            buffer[...] = self._array.fill_value or 0
        else:
            blosc.decompress(stored, buffer)


def _by_chunk(indices: Array, size: int) -> list[tuple[int, slice, Array]]:
    """For each chunk along an axis: its number, which indices fall in it, and where."""
    numbers, starts, counts = np.unique(indices // size, return_index=True, return_counts=True)
    parts = [slice(start, start + count) for start, count in zip(starts, counts, strict=True)]
    return [(int(n), part, indices[part] % size) for n, part in zip(numbers, parts, strict=True)]
