"""The one task of a run: read a block, compute it, write it and count."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..formats.interfaces import Writer
from ..model.volumes import Results
from .blocks import Tiling
from .statistics import Statistics, Tally

OnBlock = Callable[[int, Statistics], None]


@dataclass
class Work:
    """All that a thread or worker needs. It is sent to each worker once."""

    results: Results
    tiling: Tiling
    writers: Sequence[Writer]

    def block(self, index: int, stop: threading.Event | None = None) -> Statistics:
        # Once glibc has freed an array this large, it keeps smaller ones for reuse instead of
        # returning them to the system, which would make every row fault its pages in afresh.
        np.empty(30 * 2**20, np.uint8)
        patch = self.tiling.patch(index)
        tally = Tally([*self.results.cubes, *self.results.maps])
        with ExitStack() as stack:
            stores = [stack.enter_context(writer.block(patch)) for writer in self.writers]
            for tile in self.results.stream(patch):
                if stop is not None and stop.is_set():
                    raise CancelledError
                tally.take(tile)
                for store in stores:
                    store(tile)
        return tally.result()

    def finish(self) -> None:
        for writer in self.writers:
            writer.finish()


class Runner(Protocol):
    """Does the work somewhere."""

    def compute(self, blocks: Sequence[int], on_block: OnBlock) -> None:
        """Store these blocks, calling back in this thread as each is done."""

    def finish(self) -> None:
        """Complete the outputs."""
