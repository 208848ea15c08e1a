"""The journal of the blocks that an unfinished output holds, with their statistics.

A killed process loses nothing that it has written, but a machine that crashes loses what was not
yet flushed to disk. So each entry records the boot in which it was made. After a reboot, an entry
counts only if a checkpoint has flushed its block.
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
    """A folder of files of JSON lines. Each run starts a new file, so a cut line is a last line."""

    def __init__(self, folder: str) -> None:
        self._folder, self._store = folder, store_of(folder)
        self._remote = isinstance(self._store, Bucket)
        self._waiting: list[str] = []
        self._uploaded = time.monotonic()
        self._appending = threading.Lock()  # checkpoints come from another thread
        self._flushed: set[int] = set()
        self.blocks: dict[int, Statistics] = {}
        pages = [name for name in self._store.names(folder) if name.isdigit()]
        self._page = max(map(int, pages), default=0) + 1
        self._load([entry for page in pages for entry in self._entries(page)])

    def add(self, index: int, statistics: Statistics) -> None:
        self._append({"block": index, "boot": this_boot(), **statistics.to_json()})
        self.blocks[index] = statistics

    def checkpoint(self, staged: str) -> None:
        """Flush the staged output to disk, and record which blocks it held by then."""
        blocks = set(self.blocks.copy()) - self._flushed
        if blocks and not self._remote:
            self._store.flush(staged)
            self._append({"on_disk": sorted(blocks)})
            self._store.flush(self._folder)
            self._flushed |= blocks

    def keep_only_flushed(self) -> None:
        """Forget the blocks since the last checkpoint. It needs no room on a full disk."""
        for page in self._store.names(self._folder):
            content = self._store.read(f"{self._folder}/{page}") or b""
            last = content.rfind(b'{"on_disk"')
            os.truncate(f"{self._folder}/{page}", 0 if last < 0 else content.find(b"\n", last) + 1)

    def save(self) -> None:
        """Write the entries that are still in memory."""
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
        with self._appending:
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
        self._flushed = {index for entry in entries for index in entry.get("on_disk", ())}
        for entry in entries:
            if "block" in entry and (
                self._remote or entry["boot"] == this_boot() or entry["block"] in self._flushed
            ):
                self.blocks[entry["block"]] = Statistics.from_json(entry)
