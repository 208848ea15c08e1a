"""Open a store and read its metadata."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import JobError
from .. import storage
from ..labels import Labelled
from ..storage import is_url
from .metadata import EVERY_CHUNK, LAYOUT_KEY, LAYOUT_VERSION, UNFINISHED_KEY

UNNAMED = "unnamed"  # stands for each dimension of an array that names none

_HARMLESS_WARNINGS = "Object at .* is not recognized|Missing 'endian' for structured dtype"
_GROUP_FILES = ("zarr.json", ".zgroup")


class Store(NamedTuple):
    """The arrays of a group, whose `values` are `zarr.Array`s."""

    path: str
    attributes: dict[str, Any]
    arrays: dict[str, Labelled]
    named: str | None = None  # the array that the user's path led to, if it led to one

    def location(self, name: str) -> str:
        return f"{self.path}/{self.arrays[name].values.path}".rstrip("/")


def open_store(path: str) -> Store:
    """Read a store's metadata, refusing one that is unfinished or of a later layout."""
    import zarr

    path = str(path).rstrip("/")
    if not storage.exists(path):
        raise JobError(f"{path} does not exist; check the path")
    with decoding(path):
        root = open_node(path)
        if isinstance(root, zarr.Array):
            parent, name = os.path.split(path)
            if any(storage.exists(f"{parent or '.'}/{file}") for file in _GROUP_FILES):
                return open_store(parent or ".")._replace(named=name)
            name = Path(name).stem
            return Store(path, {}, {name: _labelled(root)}, name)
        attributes = dict(root.attrs)
        _check_layout(path, attributes)
        members = sorted(root.members(), key=lambda member: member[0])
        arrays = {name: _labelled(each) for name, each in members if isinstance(each, zarr.Array)}
        if LAYOUT_KEY in attributes:
            _check_members(path, arrays)
    return Store(path, attributes, arrays)


def open_node(path: str) -> Any:
    import zarr

    # Not catch_warnings, which is unsafe among threads.
    warnings.filterwarnings("ignore", _HARMLESS_WARNINGS)
    source = path if is_url(path) else Path(path)  # as text, "::" would make it an address
    if is_url(path):
        storage.filesystem(path)  # says which package is missing, and forgets old listings
    try:  # not from consolidated metadata, which goes stale when a store is changed
        return zarr.open_group(source, mode="r", use_consolidated=False)
    except (FileNotFoundError, ValueError):
        return zarr.open_array(source, mode="r")


@contextmanager
def decoding(name: str) -> Iterator[None]:
    """Explain whatever zarr and its codecs raise for a damaged store."""
    try:
        yield
    except (JobError, MemoryError):
        raise
    except FileNotFoundError:
        raise JobError(
            f"{name} is not a Zarr store: it has no zarr.json, .zgroup or .zarray"
        ) from None
    except PermissionError:
        raise JobError(f"{name} may not be read; check the permissions or credentials") from None
    except Exception as error:
        # An object store's own message can quote a signed request.
        cause = type(error).__name__ if is_url(name) else f"{type(error).__name__}: {error}"
        raise JobError(
            f"{name} cannot be read as Zarr ({cause}); it may be damaged, so copy or write it again"
        ) from None


def _labelled(array: Any) -> Labelled:
    attributes = dict(array.attrs)
    names = getattr(array.metadata, "dimension_names", None) or attributes.get("_ARRAY_DIMENSIONS")
    if not names or None in names:
        names = [UNNAMED] * array.ndim
    return Labelled(tuple(map(str, names)), array, attributes)


def _check_layout(path: str, attributes: dict[str, Any]) -> None:
    version = attributes.get(LAYOUT_KEY, LAYOUT_VERSION)
    if not isinstance(version, int) or version > LAYOUT_VERSION:
        raise JobError(
            f"{path} has layout {version}, and this stresscube reads up to layout "
            f"{LAYOUT_VERSION}; install a newer stresscube"
        )
    if "api_version" in attributes and "dimension" in attributes:
        raise JobError(f"{path} has the layout of MDIO before version 1; export it to SEG-Y")
    if attributes.get(UNFINISHED_KEY):
        raise JobError(f"{path} is the output of a run that has not finished; run that job again")


def _check_members(path: str, arrays: dict[str, Labelled]) -> None:
    """Refuse one of our stores that has lost an array which places the others."""
    for array in arrays.values():
        needed = [*array.dimensions, *str(array.attributes.get("coordinates", "")).split()]
        lost = [name for name in needed if name not in arrays]
        if lost and storage.exists(f"{path}/{array.values.path}/{EVERY_CHUNK}"):
            raise JobError(f"{path} is incomplete: it lacks `{lost[0]}`; copy the store again")
