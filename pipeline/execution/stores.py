"""File operations for staging, on a disk and on an object store."""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from ..formats.storage import filesystem, is_url

Kind = Literal["file", "folder", "other"]


class Disk:
    """A local or network file system, where a move is atomic."""

    def kind(self, path: str) -> Kind | None:
        place = Path(path)
        if place.is_dir():
            return "folder"
        return "file" if place.is_file() else "other" if os.path.lexists(path) else None

    def names(self, folder: str) -> list[str]:
        return sorted(each.name for each in Path(folder).iterdir()) if Path(folder).is_dir() else []

    def listing(self, path: str) -> dict[str, int]:
        """Return the size of a file, or of each file below a folder, by its path from there."""
        return {file.relative_to(path).as_posix(): file.stat().st_size for file in _files(path)}

    def read(self, path: str, limit: int | None = None) -> bytes | None:
        if self.kind(path) != "file":
            return None
        with Path(path).open("rb") as file:
            return file.read(limit)

    def write(self, path: str, content: bytes) -> None:
        """Write a small file whole or not at all."""
        draft = Path(f"{path}.draft")
        draft.write_bytes(content)
        draft.replace(path)

    def make_folder(self, path: str) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)

    def move(self, source: str, destination: str) -> None:
        Path(source).replace(destination)

    def remove(self, path: str) -> None:
        if Path(path).is_dir() and not Path(path).is_symlink():
            shutil.rmtree(path)
        else:
            Path(path).unlink(missing_ok=True)

    def flush(self, path: str) -> None:
        """Wait until all that is below a path would survive a power cut."""
        folders = [Path(folder) for folder, _, _ in os.walk(path)] if os.name == "posix" else []
        for each in (*_files(path), *folders):
            # A writer's temporary file may be gone by now.
            with contextlib.suppress(FileNotFoundError):
                descriptor = os.open(each, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)


class Bucket:
    """A store behind fsspec, where a move is a copy of each object and then their removal."""

    def kind(self, path: str) -> Kind | None:
        system, inner = _fresh(path)
        return "file" if system.isfile(inner) else "folder" if system.isdir(inner) else None

    def names(self, folder: str) -> list[str]:
        if self.kind(folder) != "folder":
            return []
        system, inner = _fresh(folder)
        listed = {name.removeprefix(inner).strip("/") for name in system.ls(inner, detail=False)}
        return sorted(listed - {""})

    def listing(self, path: str) -> dict[str, int]:
        system, inner = _fresh(path)
        found = system.find(inner, detail=True)
        return {name.removeprefix(f"{inner}/"): found[name]["size"] for name in found}

    def read(self, path: str, limit: int | None = None) -> bytes | None:
        if self.kind(path) != "file":
            return None
        system, inner = _fresh(path)
        return bytes(system.cat_file(inner))[:limit]

    def write(self, path: str, content: bytes) -> None:
        system, inner = _fresh(path)
        system.pipe_file(inner, content)

    def make_folder(self, path: str) -> None:
        """Object stores have no folders, and fsspec would create a mistyped bucket."""
        system, inner = _fresh(path)
        if not system.async_impl:
            system.makedirs(inner, exist_ok=True)

    def move(self, source: str, destination: str) -> None:
        system, old = _fresh(source)
        new = _fresh(destination)[1]
        if objects := system.find(old):
            system.copy(objects, [new + name.removeprefix(old) for name in objects])
        self.remove(source)

    def remove(self, path: str) -> None:
        system, inner = _fresh(path)
        if system.exists(inner):
            system.rm(inner, recursive=True)

    def flush(self, path: str) -> None:
        """An object is durable once it is stored."""


Store = Disk | Bucket


def store_of(path: str) -> Store:
    return Bucket() if is_url(path) else Disk()


def read_json(path: str) -> dict[str, Any] | None:
    """Return the mapping in a file, or None if there is no such file or it holds something else."""
    try:
        found = json.loads(store_of(path).read(path) or b"")
    except ValueError:
        return None
    return found if isinstance(found, dict) else None


def write_json(path: str, content: dict[str, Any]) -> None:
    store_of(path).write(path, json.dumps(content, indent=1).encode() + b"\n")


def real_path(path: str) -> str:
    """Follow links, so that an output is staged on the disk where it will lie."""
    return path if is_url(path) and not path.startswith("file://") else _on_disk(path)


def _on_disk(path: str) -> str:
    return os.path.realpath(filesystem(path)[1] if is_url(path) else path)


def _fresh(path: str) -> tuple[Any, str]:
    system, inner = filesystem(path)
    system.invalidate_cache()  # other runs and workers change the store behind fsspec's back
    return system, inner


def _files(path: str) -> Iterator[Path]:
    if Path(path).is_file():
        yield Path(path)
    for folder, _, names in os.walk(path):
        yield from (Path(folder, name) for name in names)
