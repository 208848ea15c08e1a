"""Which blocks of a staged output are stored, with their statistics.

A killed process loses nothing that it has written, but a machine that crashes loses what it had
not yet put on disk. So each entry names the boot in which it was made, and counts in a later boot
only if a checkpoint has vouched for it.
"""

import functools
import json
import os
import socket
import threading
import time
from pathlib import Path
from typing import Any

from .stores import Bucket, store_of
from .summary import Statistics

_UPLOAD_INTERVAL = 2.0  # seconds between the pages of a journal on an object store
_LINUX_BOOT = Path("/proc/sys/kernel/random/boot_id")


@functools.cache
def this_boot() -> str:
    if _LINUX_BOOT.exists():
        return _LINUX_BOOT.read_text().strip()
    import psutil

    return f"{socket.gethostname()} {psutil.boot_time() // 10}"


class Journal:
    """A folder of pages of JSON lines. Each run starts a new page, so a torn line ends its own."""

    def __init__(self, folder: str) -> None:
        self._folder, self._store = folder, store_of(folder)
        self._remote = isinstance(self._store, Bucket)
        self._waiting: list[str] = []
        self._uploaded = time.monotonic()
        self._turn = threading.Lock()  # checkpoints come from another thread
        self._vouched: set[int] = set()
        self.blocks: dict[int, Statistics] = {}
        pages = [name for name in self._store.names(folder) if name.isdigit()]
        self._page = max(map(int, pages), default=0) + 1
        self._load([entry for page in pages for entry in self._entries(page)])

    def add(self, index: int, statistics: Statistics) -> None:
        self._append({"block": index, "boot": this_boot(), **statistics.to_json()})
        self.blocks[index] = statistics

    def checkpoint(self, staged: str) -> None:
        """Put the staged output on disk, and vouch for the blocks that were stored by then."""
        blocks = set(self.blocks.copy()) - self._vouched
        if blocks and not self._remote:
            self._store.flush(staged)
            self._append({"on_disk": sorted(blocks)})
            self._store.flush(self._folder)
            self._vouched |= blocks

    def keep_only_vouched(self) -> None:
        """Forget the blocks since the last checkpoint. It needs no room on a full disk."""
        for page in self._store.names(self._folder):
            content = self._store.read(f"{self._folder}/{page}") or b""
            last = content.rfind(b'{"on_disk"')
            os.truncate(f"{self._folder}/{page}", 0 if last < 0 else content.find(b"\n", last) + 1)

    def save(self) -> None:
        """Store the entries that still wait."""
        if not self._waiting:
            return
        path, text = f"{self._folder}/{self._page:08}", "".join(self._waiting).encode()
        self._waiting.clear()
        if self._remote:
            self._store.write(path, text)
            self._page, self._uploaded = self._page + 1, time.monotonic()
        else:
            with Path(path).open("ab") as page:
                page.write(text)

    def total(self) -> Statistics:
        total = Statistics()
        for index in sorted(self.blocks):
            total.add(self.blocks[index])
        return total

    def _append(self, entry: dict[str, Any]) -> None:
        with self._turn:
            self._waiting.append(json.dumps(entry) + "\n")
            if not self._remote or time.monotonic() - self._uploaded > _UPLOAD_INTERVAL:
                self.save()

    def _entries(self, page: str) -> list[dict[str, Any]]:
        entries = []
        for line in (self._store.read(f"{self._folder}/{page}") or b"").splitlines():
            try:
                entries.append(json.loads(line))
            except ValueError:
                break
        return entries

    def _load(self, entries: list[dict[str, Any]]) -> None:
        self._vouched = {index for entry in entries for index in entry.get("on_disk", ())}
        for entry in entries:
            if "block" in entry and (
                self._remote or entry["boot"] == this_boot() or entry["block"] in self._vouched
            ):
                self.blocks[entry["block"]] = Statistics.from_json(entry)
