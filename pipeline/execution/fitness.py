"""What a worker checks before its first block."""

import os
from collections.abc import Mapping
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..formats import storage
from ..formats.storage import is_url
from ..model.errors import JobError


def size_of(path: str) -> int | None:
    """Return the size of a file, or None for a folder. Raise JobError if there is neither."""
    return None if storage.is_folder(path) else storage.stamp(path).size


def prepare_worker(inputs: Mapping[str, int | None], outputs: Mapping[str, str]) -> str | None:
    """Return what keeps this worker from the job, or None."""
    for path, size in inputs.items():
        try:
            found = size_of(path)
        except JobError:
            return f"cannot see the input {path}"
        if found != size:
            return f"sees another file than this machine does at {path}"
        if not is_url(path) and not os.access(path, os.R_OK):
            return f"may not read the input {path}"
    for path, marker in outputs.items():
        try:
            storage.stamp(marker)
        except JobError:
            return f"cannot see the folder of the output {path}"
        if not is_url(marker) and not os.access(Path(marker).parent, os.W_OK):
            return f"may not write the output {path}"
    threadpool_limits(1)  # the blocks already fill the cores
    return None
