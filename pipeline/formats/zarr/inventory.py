"""Which chunks of an array are stored, from one listing and without reading any."""

import hashlib
import math
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...model.errors import JobError
from .. import storage
from ..storage import is_url
from .metadata import EVERY_CHUNK
from .store import Store

_CHUNK_NAME = re.compile(r"(c\.)?[\d.]+|c")
_MOST_FILES_TO_ASK = 20_000

Listing = Iterator[tuple[list[str], object]]  # file names, and what changes when they are rewritten


class Inventory(NamedTuple):
    total: int  # chunks, or shards
    missing: int
    fingerprint: str


def take_inventory(store: Store, name: str) -> Inventory:
    """List an array, refusing one of ours that has lost chunks."""
    array, location = store.arrays[name].values, store.location(name)
    shape = array.shards or array.chunks
    total = math.prod(-(-size // step) for size, step in zip(array.shape, shape, strict=True))
    stride = max(1, math.ceil(total / _MOST_FILES_TO_ASK))
    digest, stored, is_ours = hashlib.sha256(), 0, False
    with storage.explained(location):
        for files, state in _remote(location) if is_url(location) else _local(location, stride):
            digest.update(ascii((files, state)).encode())
            stored += len(list(filter(_CHUNK_NAME.fullmatch, files)))
            is_ours |= EVERY_CHUNK in files
    missing = max(0, total - stored)
    if missing and is_ours:
        raise JobError(
            f"{store.path} is incomplete: `{name}` lacks {missing} of its {total} chunks; "
            "copy the store again, or run its job again with --overwrite"
        )
    return Inventory(total, missing, digest.hexdigest())


def _local(folder: str, stride: int) -> Listing:
    """Of a very large array, ask only every so many files for their size and time.

    Zarr libraries replace a chunk by renaming a new file, which shows in the time of its folder.
    """
    files: list[str] = []
    folders: list[str] = []
    with os.scandir(folder) as entries:
        for entry in entries:
            (folders if entry.is_dir() else files).append(entry.name)
    files.sort()
    asked = files if stride == 1 else [".", *files[::stride], *files[-1:]]
    statuses = (os.stat(f"{folder}/{name}") for name in asked)  # noqa: PTH116 (much faster)
    yield files, [(status.st_size, status.st_mtime_ns) for status in statuses]
    for name in sorted(folders):
        yield [], name
        yield from _local(f"{folder}/{name}", stride)


def _remote(address: str) -> Listing:
    system, inner = storage.filesystem(address)
    for name, details in sorted(system.find(inner, detail=True).items()):
        yield [name.rpartition("/")[2]], sorted(details.items())
