"""What the execution layer asks of an output format."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from ..model.grid import Patch
from ..model.volumes import Tile


class Writer(Protocol):
    """Stores results under a path that it is given, one block of traces at a time.

    The constructor takes the path and the `Results`, touches no storage, keeps no reference to
    the results, and raises `JobError` for what the format cannot hold. A writer can be pickled.
    Blocks are rectangles of one shape that tile the grid from its first corner. They arrive in any
    order, from any thread or process, and again after an interruption, with the same bytes.
    Locks, temporary names and publishing are the caller's concern.
    """

    def create(self) -> None:
        """Make the empty output. Called once, and not again when a run resumes."""

    def block(self, patch: Patch) -> AbstractContextManager[Callable[[Tile], None]]:
        """Give a function that takes each row's tile in turn. A clean exit means it is stored."""

    def finish(self) -> None:
        """Complete the output after the last block. May be called again if interrupted."""
