"""Saving a small file in one step, after checking that its path is free."""

import uuid
from collections.abc import Iterable
from pathlib import Path

from ..model.errors import JobError


def check_free(paths: Iterable[Path], overwrite: bool) -> None:
    """Refuse, before any work is done, to replace what is there."""
    for path in paths:
        if path.is_dir():
            raise JobError(f"{path} is a folder; move it away, or choose another --out")
        check_parents(path)
        if path.exists() and not overwrite:
            raise JobError(f"{path} exists; use --overwrite to replace it, or choose another --out")


def check_parents(path: Path) -> None:
    if blocking := next((parent for parent in path.parents if parent.is_file()), None):
        raise JobError(f"{blocking} is a file, so it cannot hold {path.name}; choose another path")


def save(path: Path, data: bytes) -> None:
    """Write a file so that no reader ever sees half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
