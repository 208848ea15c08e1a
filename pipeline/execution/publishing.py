"""Publishing: moving a finished output to its path, in steps that a later run can complete.

The steps are first written down in the staging folder. Then the old output moves into that
folder, and only then does the new one move out, so old and new files never stand side by side.
"""

from typing import Any

from .ownership import ITSELF, ZARR_METADATA, Existing, entries, entry_path
from .record import RECORD_ENDING
from .stores import Disk, read_json, store_of, write_json
from .targets import STAGING_ENDING, Target

STEPS, OLD, RECORD = "publishing.json", "old", "run.json"


def commit(target: Target, product: str, existing: Existing, record: dict[str, Any]) -> None:
    """Record the steps that publish a finished output. Any later run will complete them."""
    place, store = target.place, store_of(target.place)
    staging = place + STAGING_ENDING
    found = store.kind(place)
    if target.kind == "file":
        retire, install = [], [ITSELF]
    elif isinstance(store, Disk) and not (found and (existing.others or target.kind == "segy")):
        retire, install = [ITSELF] if found else [], [ITSELF]
    else:  # without its root metadata, a store does not open
        retire, install = _metadata_last(existing.ours)[::-1], _metadata_last(entries(product))
    write_json(f"{staging}/{RECORD}", record)
    steps = {"product": product.removeprefix(staging), "retire": retire, "install": install}
    write_json(f"{staging}/{STEPS}", steps)


def is_committed(place: str) -> bool:
    return read_json(f"{place}{STAGING_ENDING}/{STEPS}") is not None


def publish(place: str) -> None:
    """Take the recorded steps, skipping those that an interrupted run has taken already."""
    store, staging = store_of(place), place + STAGING_ENDING
    steps = read_json(f"{staging}/{STEPS}")
    if steps is None:
        return

    def move(source: str, destination: str) -> None:
        if store.kind(source):
            store.move(source, destination)

    if steps["retire"]:
        store.make_folder(f"{staging}/{OLD}")
        for name in steps["retire"]:
            move(entry_path(place, name), f"{staging}/{OLD}/{'output' if name == ITSELF else name}")
        write_json(f"{staging}/{STEPS}", {**steps, "retire": []})
    if store.kind(f"{staging}/{RECORD}"):
        store.remove(place + RECORD_ENDING)
    if steps["install"] != [ITSELF]:
        store.make_folder(place)
    for name in steps["install"]:
        move(entry_path(staging + steps["product"], name), entry_path(place, name))
    move(f"{staging}/{RECORD}", place + RECORD_ENDING)


def _metadata_last(names: list[str]) -> list[str]:
    return sorted(
        names, key=lambda name: ZARR_METADATA.index(name) if name in ZARR_METADATA else -1
    )
