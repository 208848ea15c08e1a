"""Interpolating values as a file has them, before their unit and valid range are applied."""

import contextlib
import hashlib
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array
from ..job.sources import Source
from ..model.errors import JobError
from ..model.grid import Grid, Patch
from ..model.units import Conversion, conversion
from ..model.volumes import Volume
from .reading import USUAL_NULL

_NEGLIGIBLE_WEIGHT = 1e-6


class Neighbours(NamedTuple):
    """For each of n places, the (k, n) samples around it. Weights are NaN out of reach."""

    indices: Array
    weights: Array

    @classmethod
    def between(cls, nodes: Array, places: Array, widest_gap: float = np.inf) -> "Neighbours":
        """Find the ascending nodes on both sides. `widest_gap` is in their usual spacings."""
        steps = np.diff(nodes) if len(nodes) > 1 else np.ones(1)
        before = np.clip(np.searchsorted(nodes, places, side="right") - 1, 0, len(steps) - 1)
        share = (places - nodes[before]) / steps[before]
        on_node = np.abs(share - np.rint(share)) < 1e-4
        share = np.where(on_node, np.rint(share), share)
        bridged = on_node | (steps[before] <= widest_gap * np.median(steps))
        share[~((share >= 0) & (share <= min(len(nodes) - 1, 1)) & bridged)] = np.nan
        after = np.minimum(before + 1, len(nodes) - 1)
        return cls(np.array([before, after]), np.array([1 - share, share]))

    def crossed(self, inner: "Neighbours", size: int) -> "Neighbours":
        """Combine with the neighbours along a faster axis of this size, as flat indices."""
        count = self.indices.shape[1]
        indices = self.indices[:, None] * size + inner.indices
        weights = self.weights[:, None] * inner.weights
        return Neighbours(indices.reshape(-1, count), weights.reshape(-1, count))


def blend(values: Array, weights: Array, source: Source, unit: str | None) -> Array:
    """Interpolate among (k, n) raw values, as suits the source's quantity.

    A null or impossible neighbour is never mixed in: it takes over, to be flagged later.
    """
    quantity, convert = source.quantity, _conversion(source, unit)
    reached, used = np.isfinite(weights).all(axis=0), weights > _NEGLIGIBLE_WEIGHT
    values = np.where(used, without_nulls(values, source), 0)
    weights = np.where(used, weights, 0)
    if quantity.categories or quantity.name == "flags":
        mixed = _taken(values, weights.argmax(axis=0))
    elif quantity.period:
        period, nearest = quantity.period / convert.factor, _taken(values, weights.argmax(axis=0))
        turns = (values - nearest + period / 2) % period - period / 2
        # A jump is no rotation: a steep plane's dip azimuth flips by 180° as it passes vertical.
        jumps = (used & (np.abs(turns) > period / 4)).any(axis=0)
        mixed = (nearest + np.where(jumps, 0, (weights * turns).sum(axis=0))) % period
    else:
        mixed = (weights * values).sum(axis=0)
    with np.errstate(divide="ignore"):
        converted = convert.factor / values if convert.reciprocal else convert.factor * values
    converted *= -1 if source.positive == "up" else 1
    impossible = used & ((converted < quantity.valid[0]) | (converted > quantity.valid[1]))
    mixed = np.where(impossible.any(axis=0), _taken(values, impossible.argmax(axis=0)), mixed)
    return np.where(reached, mixed, np.nan)


def without_nulls(values: Array, source: Source) -> Array:
    nulls = [USUAL_NULL] if source.null_value is None else [USUAL_NULL, source.null_value]
    is_null = ~(np.abs(values) < 0.99e30)
    for null in [*nulls, 0] if source.quantity.zero_is_null else nulls:
        is_null |= np.abs(values - null) <= 1e-6 * abs(null)  # IBM floats round a null
    return np.where(is_null, np.nan, values)


def _taken(values: Array, choice: Array) -> Array:
    return np.take_along_axis(values, choice[None], axis=0)[0]


def _conversion(source: Source, unit: str | None) -> Conversion:
    """A missing or wrong unit is reported when the input is opened."""
    stated = source.unit or unit
    if stated and source.quantity.unit:
        with contextlib.suppress(JobError):
            return conversion(stated, source.quantity.unit)
    return Conversion()


class HeldVolume(Volume):
    """A log or a map, which is small enough to keep in memory."""

    def __init__(
        self, name: str, grid: Grid, values: Array, unit: str | None, notes: list[str]
    ) -> None:
        self.name, self.grid, self.unit, self.notes = name, grid, unit, tuple(notes)
        self.values = values.astype(np.float32).reshape(grid.shape)
        digest = hashlib.sha256(f"{unit}".encode() + self.values.tobytes())
        if well := grid.borehole:
            digest.update(np.array([well.md, well.tvdss]).tobytes())
        self.fingerprint = digest.hexdigest()[:16]

    def read(self, patch: Patch) -> Array:
        return self.values[np.ix_(*patch)]
