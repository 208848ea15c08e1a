"""An unfinished output in the folder OUTPUT.partial, and checkpoints of its blocks."""

import contextlib
import errno
import os
import re
import shutil
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any, Self

from ..formats.storage import explained, is_url
from . import publishing
from .journal import Journal
from .locking import BusyError, FileLock, Lease, acquire
from .ownership import Existing, describe, examine
from .record import PROGRAM, digest, read_record, what_changed, without_places
from .stores import read_json, store_of, write_json
from .targets import STAGING_ENDING, Target
from .tiling import Tiling

_LOCK, _STATE, _JOURNAL = "stresscube.lock", "state.json", "journal"
_OWN_NAME = re.compile(rf"({_LOCK}|new-[0-9a-f]{{12}}(-stages)?|\.nfs\w+)(\.draft)?")
_PLAIN_NAMES = {_STATE, _JOURNAL, publishing.STEPS, publishing.OLD, publishing.RECORD}

INTERVAL = 60.0  # seconds of work that a power cut may cost


class StagedOutput:
    """One output of a run: whether it is up to date or can be resumed, and its stored blocks.

    `assess` only reads. Nothing is written outside the context of `held`.
    """

    def __init__(
        self,
        target: Target,
        identity: dict[str, Any],
        tiling: Tiling,
        written: Collection[str],
        neighbours: Collection[str],
    ) -> None:
        self.target, self.place = target, target.place
        self.folder = self.place + STAGING_ENDING
        self.state_path = f"{self.folder}/{_STATE}"
        self._store = store_of(self.place)
        self._tiling = tiling
        self._identity = {**identity, "layout": {**identity["layout"], "block": [*tiling.shape]}}
        self._finished_identity = identity
        self._written, self._neighbours = written, neighbours
        # Workers that outlive a killed run cannot write into the files of a different job.
        self._work_folder = f"{self.folder}/new-{digest(without_places(self._identity))}"
        self.stages_folder = f"{self._work_folder}-stages"
        self._writer_path = f"{self._work_folder}/{PurePath(self.place).name}"
        self._product = f"{self._writer_path}/{target.member}".rstrip("/")
        self._lock: FileLock | Lease | None = None
        self._begun = self._just_published = False
        self.writer = target.writer(self._writer_path)
        self.existing = Existing()
        self.is_current = False
        self.journal: Journal | None = None  # of a run that can be carried on

    @property
    def has_leftovers(self) -> bool:
        """Whether the folder holds only the remains of a run that stopped while tidying it."""
        return bool(self._store.kind(self.folder)) and not self._store.kind(self.state_path)

    def assess(self, overwrite: bool) -> None:
        """Find whether the output is up to date or can be resumed, or refuse to make it."""
        with explained(self.place) if is_url(self.place) else contextlib.nullcontext():
            self._check_folder()
            if self._lock is None and publishing.is_committed(self.place):
                return
            self.existing = examine(self.target, self._written, self._neighbours)
            self.is_current = (self._just_published or not overwrite) and self._is_current()
            self.journal = None if self.is_current else self._resumable(overwrite)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Lock the output, and complete any interrupted publishing.

        On exit the folder is removed, unless it holds blocks that a later run can use.
        """
        with contextlib.ExitStack() as stack:
            stack.enter_context(_no_empty_folders(self.folder))
            with self._claiming():
                self._store.make_folder(self.folder)
                self._lock = acquire(f"{self.folder}/{_LOCK}")
            stack.callback(_if_possible, self._lock.release)
            stack.callback(_if_possible, self._drop_if_empty)
            if publishing.is_committed(self.place):
                self.publish()
                record = read_record(self.place) or {}
                self._just_published = what_changed(record, self._finished_identity) is None
            elif self.has_leftovers:
                self._clear()
            yield

    def begin(self) -> Journal:
        """Create the empty output, unless there is an unfinished one to resume."""
        self._begun = True
        if self.journal is None:
            self._clear(keep=self.stages_folder)
            self._check_space()
            self._store.make_folder(self._work_folder)
            self._store.make_folder(f"{self.folder}/{_JOURNAL}")
            self.writer.create()
            write_json(self.state_path, {"program": PROGRAM, **self._identity})
            self.journal = Journal(f"{self.folder}/{_JOURNAL}")
        return self.journal

    def checkpoint(self) -> None:
        assert self.journal is not None
        self.journal.checkpoint(self.folder)

    def forget_unflushed(self) -> None:
        """Make the next run treat the blocks as it would after a power cut."""
        assert self.journal is not None
        self.journal.keep_only_flushed()

    def leave_record(self, record: dict[str, Any]) -> None:
        """Keep the record of a run that stopped. That of the old output stays where it is."""
        with contextlib.suppress(Exception):  # the disk may be full, or the store out of reach
            if self.journal is not None and not publishing.is_committed(self.place):
                self.journal.save()
                write_json(f"{self.folder}/{publishing.RECORD}", record)

    def commit(self, record: dict[str, Any], durably: bool) -> None:
        assert self._lock is not None
        with self._claiming():
            self._lock.check()
        if durably:
            self._store.flush(self._work_folder)
        # The path was last examined before the work, which may have been hours ago.
        existing = examine(self.target, self._written, self._neighbours)
        record = {**record, "contents": describe(self._product)}
        publishing.commit(self.target, self._product, existing, record)
        if durably:  # the steps too, before any of them is taken
            for name in (publishing.RECORD, publishing.STEPS):
                self._store.flush(f"{self.folder}/{name}")

    def publish(self) -> None:
        publishing.publish(self.place)
        self._clear()

    def _is_current(self) -> bool:
        existing, path = self.existing, self.target.path
        if not existing.ours:
            return False
        if existing.record is None:
            reason = "the record of its run is gone"
        elif change := what_changed(existing.record, self._finished_identity):
            reason = change
        elif existing.altered:
            part = f"`{existing.altered[0]}`" if self.target.kind != "file" else "it"
            reason = f"{part} has been truncated or edited since it was made"
        else:
            return not existing.lost
        raise self.target.refusal(f"{path} exists, and {reason}; use --overwrite to replace it")

    def _resumable(self, overwrite: bool) -> Journal | None:
        state = read_json(self.state_path)
        journal = Journal(f"{self.folder}/{_JOURNAL}")
        if state is None or not journal.blocks:
            return None
        change = what_changed(state, self._identity)
        if change and not overwrite:
            raise self.target.refusal(
                f"the unfinished run in {self.folder} cannot be resumed, because {change}; "
                "use --overwrite to start afresh"
            )
        if change or not self._store.kind(self._work_folder):
            return None
        # Scratch file systems purge files, and a chunk that is gone would read as no value.
        found = self._store.listing(self._writer_path).keys()
        for index in list(journal.blocks):
            if not found >= {*self.target.files(self._tiling.patch(index))}:
                del journal.blocks[index]
        return journal if journal.blocks else None

    def _check_folder(self) -> None:
        names = self._store.names(self.folder)
        plain = [name for name in names if not _OWN_NAME.fullmatch(name)]
        known = all(name.removesuffix(".draft") in _PLAIN_NAMES for name in plain)
        signed = len(plain) < len(names) or (read_json(self.state_path) or {}).get("program")
        if self._store.kind(self.folder) not in (None, "folder") or (
            names and not (known and signed)
        ):
            raise self.target.refusal(
                f"{self.folder} is where this output would be built, but it holds what {PROGRAM} "
                "did not make; move that away or choose another path"
            )
        if not is_url(self.place) and os.path.ismount(self.place):
            raise self.target.refusal(f"{self.target.path} is a mount point; name a folder in it")

    def _check_space(self) -> None:
        """SEG-Y has a known size, so a disk that is too small is found now and not in an hour."""
        if self.target.key == "segy" and self.target.size:
            free = shutil.disk_usage(self.folder).free
            if free < self.target.size:
                raise OSError(
                    errno.ENOSPC,
                    f"No space left on device: {self.target.size / 1e6:,.1f} MB are needed and "
                    f"{free / 1e6:,.1f} MB are free",
                    self.target.path,
                )

    @contextlib.contextmanager
    def _claiming(self) -> Iterator[None]:
        try:
            yield
        except BusyError:
            raise self.target.refusal(
                f"another run is writing {self.target.path}; wait for it or choose another path"
            ) from None
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            reason = type(error).__name__ if is_url(self.place) else error.strerror
            raise self.target.refusal(
                f"{self.target.path} cannot be written ({reason}); check the path and permissions"
            ) from None

    def _clear(self, keep: str = "") -> None:
        """Empty the folder. The state goes first, so a half-emptied folder is never resumed."""
        self._store.remove(self.state_path)
        self._store.remove(f"{self.folder}/{publishing.STEPS}")
        names = self._store.names(self.folder)
        for name in sorted(
            names, key=lambda name: name.startswith("new-")
        ):  # last: it marks the folder as ours
            if not name.startswith((_LOCK, ".nfs")) and f"{self.folder}/{name}" != keep:
                self._store.remove(f"{self.folder}/{name}")

    def _drop_if_empty(self) -> None:
        has_blocks = self.journal and self.journal.blocks
        if self._begun and not has_blocks and not self._store.names(self.stages_folder):
            self._clear()


def _if_possible(tidy: Callable[[], None]) -> None:
    with contextlib.suppress(Exception):  # the error that ended the run matters more
        tidy()


@contextlib.contextmanager
def _no_empty_folders(path: str) -> Iterator[None]:
    """Afterwards, remove a folder if it is empty, and the parents that were made for it."""
    made = [] if is_url(path) else [Path(path), *(p for p in Path(path).parents if not p.exists())]
    try:
        yield
    finally:
        for folder in made:
            _if_possible(folder.rmdir)


class Checkpoints:
    """Takes checkpoints on a thread of its own while the context lasts."""

    def __init__(self, outputs: Sequence[StagedOutput]) -> None:
        self.were_taken = False
        self._outputs = outputs
        self._failure: OSError | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        # The system reports a failed write only once, so it must not be lost here.
        if self._failure is not None:
            for output in self._outputs:
                output.forget_unflushed()
            if kind is None:
                raise self._failure

    def _repeat(self) -> None:
        try:
            while not self._ended.wait(INTERVAL):
                self.were_taken = True
                for output in self._outputs:
                    output.checkpoint()
        except OSError as error:
            self._failure = error
