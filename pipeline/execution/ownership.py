"""Checks of what is already at an output's path, so that only our own files are replaced."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from .record import PROGRAM, RECORD_ENDING, read_record
from .stores import read_json, store_of
from .targets import Target

ITSELF = "."  # the one entry of an output that is a file
ZARR_METADATA = (".zattrs", ".zmetadata", ".zgroup", "zarr.json")

_HEAD = 160  # bytes by which a file is known again, even when cut short or edited further down
_TEXT_HEADER = 3200
_RECORD_HEAD = f'{{\n "program": "{PROGRAM}"'.encode()
_SYSTEM_FILES = {".DS_Store", "Thumbs.db", "desktop.ini"}


@dataclass
class Existing:
    """The entries found at an output's path: the names in a folder, or the file itself."""

    record: dict[str, Any] | None = None
    ours: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)  # recorded, but deleted in whole or in part
    altered: list[str] = field(default_factory=list)  # recorded with another size


def entry_path(place: str, name: str) -> str:
    return place if name == ITSELF else f"{place}/{name}"


def entries(place: str) -> list[str]:
    store = store_of(place)
    return [ITSELF] if store.kind(place) == "file" else store.names(place)


def describe(place: str) -> dict[str, dict[str, Any]]:
    """Return the list of contents that a record keeps."""
    return {name: _describe(entry_path(place, name)) for name in entries(place)}


def examine(target: Target, written: Collection[str], neighbours: Collection[str]) -> Existing:
    """Classify what is at the path, and refuse if writing would replace a user's files.

    `written` names the entries of the new output, and `neighbours` are the paths of the job's
    other outputs.
    """
    place, store = target.place, store_of(target.place)
    existing = Existing(read_record(place))
    if existing.record is None and not _is_free_for_record(place + RECORD_ENDING):
        raise _not_ours(target, place + RECORD_ENDING)
    if store.kind(place) not in (None, "file" if target.kind == "file" else "folder"):
        wanted = "file" if target.kind == "file" else "folder"
        raise target.refusal(f"{target.path} exists and is not a {wanted}; choose another path")
    recorded = (existing.record or {}).get("contents", {})
    found = describe(place) if target.kind != "segy" else _describe_files(place)
    signed_store = target.kind == "zarr" and _is_our_store(place)
    for name, now in found.items():
        if name in recorded:
            is_ours = signed_store or _is_same_entry(target, now, recorded[name])
        elif target.kind == "zarr":
            is_ours = signed_store and not recorded
        else:
            is_ours = name in written and _is_our_segy(entry_path(place, name))
        (existing.ours if is_ours else existing.others).append(name)
    for name, then in recorded.items():
        if name not in existing.ours or found[name]["files"] < then["files"]:
            existing.lost.append(name)
        elif found[name]["bytes"] != then["bytes"]:
            existing.altered.append(name)
    _refuse_harm(target, existing, written, neighbours)
    return existing


def _refuse_harm(
    target: Target, existing: Existing, written: Collection[str], neighbours: Collection[str]
) -> None:
    for name in existing.others:
        path = entry_path(target.place, name)
        if name in _SYSTEM_FILES or any(PurePath(each).is_relative_to(path) for each in neighbours):
            continue
        if name in written:
            raise _not_ours(target, path)
        if not existing.ours and existing.record is None:
            raise target.refusal(
                f"{target.path} holds `{name}` and was not made by {PROGRAM}, so it is left "
                "alone; name a new or an empty folder"
            )
        # An array that a user added would not fit, or not be listed in, the new store.
        if target.kind == "zarr" and store_of(path).kind(path) == "folder":
            raise _not_ours(target, path)


def _not_ours(target: Target, path: str) -> Exception:
    return target.refusal(
        f"{path} was not made by {PROGRAM}, so it is never replaced, even with --overwrite; "
        "move it away or choose another path"
    )


def _describe(path: str) -> dict[str, Any]:
    store = store_of(path)
    sizes = store.listing(path).values()
    head = store.read(path, _HEAD)
    return {"files": len(sizes), "bytes": sum(sizes), "head": None if head is None else head.hex()}


def _describe_files(folder: str) -> dict[str, dict[str, Any]]:
    """Leave a user's subfolders unvisited: they may be huge."""
    store = store_of(folder)
    paths = {name: entry_path(folder, name) for name in store.names(folder)}
    return {
        name: _describe(path) if store.kind(path) == "file" else {"head": None}
        for name, path in paths.items()
    }


def _is_same_entry(target: Target, now: dict[str, Any], then: dict[str, Any]) -> bool:
    if now["head"] is None or then["head"] is None:
        # A folder in a store that has lost its metadata.
        return target.kind == "zarr" and (now["files"], now["bytes"]) == (
            then["files"],
            then["bytes"],
        )
    if target.kind == "zarr":  # every store's metadata starts alike
        return now["bytes"] <= then["bytes"] and then["head"].startswith(now["head"])
    return bool(then["head"].startswith(now["head"]))


def _is_free_for_record(path: str) -> bool:
    """Whether there is nothing, or only what a crash left of one of our records."""
    store = store_of(path)
    head = store.read(path, len(_RECORD_HEAD))
    return store.kind(path) is None if head is None else _RECORD_HEAD.startswith(head)


def _is_our_store(place: str) -> bool:
    metadata = read_json(f"{place}/zarr.json") or {"attributes": read_json(f"{place}/.zattrs")}
    return any(key.startswith(PROGRAM) for key in metadata.get("attributes") or ())


def _is_our_segy(path: str) -> bool:
    """For a file whose record was deleted or not copied with it."""
    header = store_of(path).read(path, _TEXT_HEADER) or b""
    return PROGRAM in header.decode("cp037").lower()
