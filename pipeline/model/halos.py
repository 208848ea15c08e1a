"""Halos: the neighbouring traces that a calculation sees around the ones that it computes."""

from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array
from .grid import Grid, Patch

Halo = tuple[int, int]  # how many inlines and crosslines, on each side
NO_HALO: Halo = (0, 0)


class Neighbourhood(NamedTuple):
    """A patch within a rectangle of evenly spaced traces that reaches a halo further each way.

    Where the survey ends or lacks a line, the rectangle has traces with no value. So a trace has
    the same neighbours in the same places, whatever patch it is computed in.
    """

    rectangle: Patch  # for each of its rows and columns, the index into the grid, or −1
    core: Patch  # where the patch lies in the rectangle

    @classmethod
    def around(cls, patch: Patch, grid: Grid, halo: Halo) -> "Neighbourhood":
        rows, columns = map(_line_slots, (grid.inlines, grid.crosslines), patch, halo)
        return cls(Patch(rows[0], columns[0]), Patch(rows[1], columns[1]))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rectangle.rows), len(self.rectangle.columns)

    @property
    def stored(self) -> Patch:
        """The traces of the grid that lie in the rectangle."""
        return Patch(*(lines[lines >= 0] for lines in self.rectangle))

    def padded(self, stored: Array, live: Array | None = None) -> Array:
        """Spread the `stored` traces over the rectangle, as a new float32 (traces, samples) array.

        `live` is that of the grid. A dead trace has no value, whatever its file holds.
        """
        values = np.full((*self.shape, stored.shape[2]), np.nan, np.float32)
        rows, columns = (np.flatnonzero(lines >= 0) for lines in self.rectangle)
        values[np.ix_(rows, columns)] = stored
        if live is not None:
            dead_rows, dead_columns = np.nonzero(~live[np.ix_(*self.stored)])
            values[rows[dead_rows], columns[dead_columns]] = np.nan
        return values.reshape(-1, stored.shape[2])

    def cropped(self, values: Array) -> Array:
        """Take the patch out of a (traces, ...) array, as (rows, columns, ...)."""
        return values.reshape(*self.shape, *values.shape[1:])[np.ix_(*self.core)]


def line_step(lines: Array) -> int:
    """Return the commonest difference in number between one line and the next."""
    steps, counts = np.unique(np.diff(lines), return_counts=True)
    return int(steps[counts.argmax()]) if steps.size else 1


def _line_slots(lines: Array, wanted: Array, halo: int) -> tuple[Array, Array]:
    """Return the index of the line in each slot, or −1, and the slots of the wanted lines."""
    # Nothing reaches across a gap wider than the halo, so a wider one would only cost memory.
    steps, remainders = np.divmod(np.diff(lines), line_step(lines))
    steps = np.where(remainders, halo + 1, np.minimum(steps, halo + 1))  # nor across an odd step
    slots = np.concatenate([[0], np.cumsum(steps)])
    slots += halo - slots[wanted[0]]
    indices = np.full(slots[wanted[-1]] + halo + 1, -1)
    inside = np.flatnonzero((slots >= 0) & (slots < len(indices)))
    indices[slots[inside]] = inside
    return indices, slots[wanted]
