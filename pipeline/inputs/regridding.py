"""A volume as seen from another grid: cut, padded or interpolated."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...kernels.arrays import Array
from ..job.sources import Source
from ..model.grid import Grid, Patch
from ..model.volumes import Volume
from .blending import blend

_ROWS_AT_ONCE = 8  # interpolating takes many temporary arrays


class Lookup(NamedTuple):
    """Where each position of a new axis lies on a stored one."""

    lower: Array
    upper: Array  # the same as `lower` where a position is hit
    weight: Array  # float32, of the upper neighbour
    found: Array  # False where the stored axis has nothing to give

    @classmethod
    def of(cls, stored: Array, wanted: Array, interpolate: bool, slack: float = 0) -> "Lookup":
        upper = np.searchsorted(stored, wanted - slack).clip(max=len(stored) - 1)
        hit = abs(stored[upper] - wanted) <= slack
        between = ~hit & (wanted > stored[0]) & (wanted < stored[-1]) & interpolate
        lower = upper - between
        span = np.where(between, stored[upper] - stored[lower], np.inf)
        weight = (abs(wanted - stored[lower]) / span).astype(np.float32)
        return cls(lower, upper, weight, hit | between)

    def part(self, indices: Array) -> "Lookup":
        return Lookup(*(each[indices] for each in self))

    @property
    def is_exact(self) -> bool:
        return bool(self.found.all()) and not self.weight.any()

    def is_identity(self, size: int) -> bool:
        return self.is_exact and len(self.lower) == size


class Lookups(NamedTuple):
    rows: Lookup
    columns: Lookup
    samples: Lookup


def on_grid(volume: Volume, grid: Grid, lookups: Lookups, source: Source) -> Volume:
    """Return the volume on a grid. A map stays a map."""
    if lookups.rows.is_exact and lookups.columns.is_exact and not lookups.samples.weight.any():
        return _Cut(volume, grid, lookups)
    return _Interpolated(volume, grid, lookups, source)


class _Moved(Volume):
    def __init__(self, volume: Volume, grid: Grid, lookups: Lookups) -> None:
        self.name, self.unit, self.notes = volume.name, volume.unit, volume.notes
        self.fingerprint = volume.fingerprint
        self.grid = grid if volume.grid.vertical is not None else replace(grid, vertical=None)
        self._volume = volume
        self._lookups = lookups


class _Cut(_Moved):
    """Stored traces as they are, but for their ends."""

    def __init__(self, volume: Volume, grid: Grid, lookups: Lookups) -> None:
        super().__init__(volume, grid, lookups)
        self._whole_traces = lookups.samples.is_identity(volume.grid.shape[2])
        self._missing = np.flatnonzero(~lookups.samples.found)

    def read(self, patch: Patch) -> Array:
        return self._trim(self._volume.read(self._stored(patch)))

    def stream(self, patch: Patch) -> Iterator[Array]:
        for traces in self._volume.stream(self._stored(patch)):
            yield self._trim(traces)

    def _stored(self, patch: Patch) -> Patch:
        rows, columns, _ = self._lookups
        return Patch(rows.lower[patch.rows], columns.lower[patch.columns])

    def _trim(self, traces: Array) -> Array:
        if self._whole_traces:
            return traces
        traces = traces.take(self._lookups.samples.lower, -1, mode="clip")
        traces[..., self._missing] = np.nan
        return traces


class _Interpolated(_Moved):
    """Straight lines between stored samples, along one axis after another."""

    def __init__(self, volume: Volume, grid: Grid, lookups: Lookups, source: Source) -> None:
        super().__init__(volume, grid, lookups)
        self._source = source

    def stream(self, patch: Patch) -> Iterator[Array]:
        for start in range(0, len(patch.rows), _ROWS_AT_ONCE):
            yield from self.read(patch._replace(rows=patch.rows[start : start + _ROWS_AT_ONCE]))

    def read(self, patch: Patch) -> Array:
        rows, columns, samples = self._lookups
        rows, columns = rows.part(patch.rows), columns.part(patch.columns)
        needed = [np.union1d(each.lower, each.upper) for each in (rows, columns)]
        values = self._volume.read(Patch(*needed))
        needed.append(np.arange(values.shape[2]))
        for axis, lookup in ((2, samples), (1, columns), (0, rows)):
            lower, upper = (needed[axis].searchsorted(each) for each in lookup[:2])
            stored, values = values, values.take(lower, axis)
            along: tuple[Any, ...] = (slice(None),) * axis
            if (between := np.flatnonzero(lookup.weight)).size:
                weight = lookup.weight[between].reshape(-1, *[1] * (2 - axis))
                above = stored.take(upper[between], axis)
                values[*along, between] = self._blend(values[*along, between], above, weight)
            values[*along, ~lookup.found] = np.nan
        return values

    def _blend(self, lower: Array, upper: Array, weight: Array) -> Array:
        weight = np.broadcast_to(weight, lower.shape)
        with np.errstate(invalid="ignore", over="ignore"):
            weights = np.stack([1 - weight, weight])
            return blend(np.stack([lower, upper]), weights, self._source, self.unit)
