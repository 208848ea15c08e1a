"""Writing one file from many hosts: each block makes a piece, and one host joins them."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...model.grid import Patch
from .. import storage
from ..options import ReadOptions
from .fields import Trace
from .layout import read_layout
from .placement import Placement
from .scan import scan


class Pieces:
    """The pieces of one file, in a folder beside it. Each is named after its rows and columns."""

    def __init__(self, target: Path, placement: Placement) -> None:
        self._target = target
        self._folder = target.with_suffix(".pieces")
        self._placement = placement

    def exist(self) -> bool:
        return self._folder.is_dir()

    @contextlib.contextmanager
    def writing(self, patch: Patch) -> Iterator[BinaryIO]:
        """Open a piece. It gets its name when whole, so two hosts may make the same one at once."""
        self._folder.mkdir(exist_ok=True)
        draft = self._folder / f"{uuid.uuid4().hex}.draft"
        try:
            with draft.open("wb") as file:
                yield file
                _make_durable(file)
            rows, columns = patch
            name = f"{rows[0]}-{rows[-1]}-{columns[0]}-{columns[-1]}.piece"
            draft.replace(self._folder / name)
        finally:
            draft.unlink(missing_ok=True)

    def join(self) -> None:
        """Copy the pieces into the file, then remove them. May be repeated after any failure."""
        pieces = sorted(self._folder.glob("*.piece"), key=_bounds)
        with self._target.open("r+b") as file:
            copied = sum(self._copy(piece, file) for piece in pieces)
            _make_durable(file)
        if copied != self._placement.size:  # joined before, or a piece is lost
            self._check_whole()
        if self.exist():
            shutil.rmtree(self._folder)

    def _copy(self, piece: Path, file: BinaryIO) -> int:
        top, bottom, left, right = _bounds(piece)
        runs = self._placement.runs(Patch(np.arange(top, bottom + 1), np.arange(left, right + 1)))
        sizes = [len(run.columns) * self._placement.trace_size for run in runs]
        if piece.stat().st_size != sum(sizes):
            raise OSError(f"{piece} is damaged; run the job again with --overwrite")
        with piece.open("rb") as source:
            for run, size in zip(runs, sizes, strict=True):
                file.seek(run.offset)
                file.write(source.read(size))
        return sum(sizes)

    def _check_whole(self) -> None:
        """A trace that was never written has no identification code."""
        with storage.reading(str(self._target)) as file:
            layout = read_layout(file, self._target.stat().st_size, ReadOptions())
            codes = scan(file, layout, [Trace.IDENTIFICATION])[Trace.IDENTIFICATION]
        if missing := np.count_nonzero(codes == 0):
            raise OSError(
                f"{missing} traces of {self._target} never arrived from the workers; check that "
                "all hosts share this folder, and run the job again with --overwrite"
            )


def _bounds(piece: Path) -> list[int]:
    return [int(number) for number in piece.stem.split("-")]


def _make_durable(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
