"""Where each trace of a grid goes in an inline-sorted file."""

from typing import NamedTuple

import numpy as np

from ....kernels.arrays import Array
from ...model.grid import Grid, Patch
from .fields import FILE_HEADER_SIZE


class Run(NamedTuple):
    """The stored traces of one row of a block, which follow one another in the file."""

    offset: int
    columns: Array  # within the block


class Placement:
    """Only the traces that are present take room."""

    def __init__(self, grid: Grid, trace_size: int) -> None:
        rows, columns, _ = grid.shape
        self.trace_size = trace_size
        self._present = grid.present
        counts = np.full(rows, columns) if grid.present is None else grid.present.sum(axis=1)
        self._before_row = np.cumsum(counts) - counts
        self.traces = int(counts.sum())
        self.size = self.traces * trace_size

    def numbers(self, patch: Patch) -> Array:
        """Return how many traces of the file come before each position of a patch."""
        if self._present is None:
            return self._before_row[patch.rows, None] + patch.columns
        present = self._present[patch.rows]
        before = np.cumsum(present, axis=1) - present
        return self._before_row[patch.rows, None] + before[:, patch.columns]

    def runs(self, patch: Patch) -> list[Run]:
        """Return a run for each row of a patch of neighbouring columns."""
        offsets = (FILE_HEADER_SIZE + self.numbers(patch)[:, 0] * self.trace_size).tolist()
        if self._present is None:
            every = np.arange(len(patch.columns))
            return [Run(offset, every) for offset in offsets]
        rows = zip(offsets, self._present[np.ix_(*patch)], strict=True)
        return [Run(offset, np.flatnonzero(present)) for offset, present in rows]
