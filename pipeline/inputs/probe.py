"""A few live traces from across a survey, to check before the work starts."""

import numpy as np

from ..model.errors import JobError
from ..model.grid import Grid, Patch

_ALL_UP_TO = 64  # traces
_PLACES = np.array([1, 3, 5]) / 6  # along each axis; few, because each may cost a Zarr chunk
_NEIGHBOURS = np.arange(4)


def probe_patches(grid: Grid) -> list[Patch]:
    """Return patches of one row each. They depend on the grid alone."""
    rows, columns = grid.whole
    if grid.live is not None:
        rows = rows[grid.live.any(axis=1)]
        if not rows.size:
            raise JobError("no trace is live in all the inputs", "inputs")
    few = len(rows) * len(columns) <= _ALL_UP_TO
    patches = []
    for row in rows if few else np.unique(rows[(_PLACES * len(rows)).astype(int)]):
        live = columns if grid.live is None else columns[grid.live[row]]
        chosen = np.add.outer((_PLACES * len(live)).astype(int), _NEIGHBOURS).clip(0, len(live) - 1)
        patches.append(Patch(np.array([row]), live if few else live[np.unique(chosen)]))
    return patches
