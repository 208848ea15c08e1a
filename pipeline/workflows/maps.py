"""Maps of any workflow's outputs, on a horizon or averaged between two."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...kernels.flags import Flag
from ...kernels.slicing import interval_weights
from ..job.output import MapOutput
from ..job.sources import Source
from ..model.errors import JobError
from ..model.quantities import Quantity
from .base import Calculation, Setting
from .block import Block

_LEAST_LIVE_SHARE = 0.9  # of an interval, for its mean to stand for all of it
_LEAST_AGREEMENT = 1e-3  # of directions; below it they cancel and have no mean


def map_name(entry: MapOutput) -> str:
    """Name the entry's variable among the maps of `WithMaps`."""
    if not entry.given("on", "top"):
        return entry.variable
    return f"{entry.variable}_map_{entry.key.rpartition('.')[2]}"


class WithMaps(Calculation[Any]):
    """A calculation, and the maps that its job asks for."""

    def __init__(self, inner: Calculation[Any]) -> None:
        super().__init__(inner.job, inner.domain)
        self.inner = inner
        self.entries = [each for each in inner.job.output.maps if each.given("on", "top")]
        self._adopt()
        if inner.job.well is not None and inner.job.output.maps:
            raise JobError("a well has no map; use `csv` or `las`", "output.maps")
        for entry in inner.job.output.maps:
            if map_name(entry) not in self.maps:
                offered = (
                    f"; the maps without one are {', '.join(inner.maps)}" if inner.maps else ""
                )
                raise JobError(
                    f"a map of `{entry.variable}` needs a horizon: give `on`, or `top` and "
                    f"`base`{offered}",
                    entry.key,
                )

    def prepare(self, setting: Setting) -> None:
        self.inner.prepare(setting)
        self._adopt()
        axis = setting.sample.axis
        for entry in self.entries:
            top, base = _bounds(entry, setting.sample)
            known = np.isfinite(top + base)
            if known.any() and not interval_weights(axis, top, base)[1].any():
                crossed = (top > base)[known].all()
                unit = "m" if self.domain == "depth" else "ms"
                raise JobError(
                    "`top` lies below `base`; exchange them, or check `positive`"
                    if crossed
                    else f"the map lies from {top[known].min():g} to {base[known].max():g} {unit}, "
                    f"and the cubes from {axis[0]:g} to {axis[-1]:g}; check its `unit` and "
                    "`positive`",
                    entry.key,
                )

    def compute(self, block: Block) -> dict[str, Array]:
        results = self.inner.compute(block)
        for entry in self.entries:
            samples, weights = interval_weights(block.axis, *_bounds(entry, block))
            is_flags = entry.variable == "flags"
            cube = self._flags(block, results) if is_flags else results[entry.variable]
            values = np.broadcast_to(cube, block.shape)[:, samples]
            least = 1.0 if entry.on else _LEAST_LIVE_SHARE
            reduced = _reduced(values, weights, self.cubes[entry.variable], least)
            results[map_name(entry)] = reduced.astype(np.float32)
        return results

    def _flags(self, block: Block, results: dict[str, Array]) -> Array:
        """Null inputs are only flagged after `compute`, but they show as unexplained gaps."""
        lost = np.zeros(block.shape, bool)
        for name in self.cubes.keys() - {"flags"}:
            lost |= np.isnan(results[name])
        return np.where(lost & (block.flags == 0), np.uint32(Flag.MISSING_INPUT), block.flags)

    def _adopt(self) -> None:
        """Take over what the inner calculation declares, which `prepare` may add to."""
        inner = self.inner
        horizons = [source for entry in self.entries for source in entry.find(Source)]
        self.needs = [*inner.needs, *horizons]
        self.integrated, self.cubes, self.stored = inner.integrated, inner.cubes, inner.stored
        self.notes, self.attributes = inner.notes, inner.attributes
        self.maps = inner.maps | {map_name(each): self._described(each) for each in self.entries}

    def _described(self, entry: MapOutput) -> Quantity:
        quantity = self.cubes[entry.variable]
        where = "on a horizon" if entry.on else "between two horizons"
        return replace(
            quantity, name=map_name(entry), description=f"{quantity.description}, {where}"
        )


def _bounds(entry: MapOutput, block: Block) -> tuple[Array, Array]:
    bounds = []
    for source in (entry.on or entry.top, entry.on or entry.base):
        assert source is not None
        if block[source].shape[1] != 1:
            raise JobError("expected a horizon or a constant, not a cube or a table", source.key)
        bounds.append(np.broadcast_to(block[source][:, 0].astype(float), block.shape[0]))
    return bounds[0], bounds[1]


def _reduced(values: Array, weights: Array, quantity: Quantity, least_live: float) -> Array:
    """Reduce each trace to one value: every flag met, the weightiest category, or the mean."""
    total = weights.sum(axis=1)
    if quantity.name == "flags":
        bits = np.where(weights > 0, np.nan_to_num(values), 0).astype(np.uint32)
        return np.where(total > 0, np.bitwise_or.reduce(bits, axis=1), np.nan)
    weights = np.where(np.isfinite(values), weights, 0)
    values = np.where(weights > 0, values, 0).astype(float)
    live = weights.sum(axis=1)
    is_known = (total > 0) & (live >= least_live * total)
    if quantity.categories:
        kinds = np.unique(values)
        mean = kinds[
            np.argmax([(weights * (values == kind)).sum(axis=1) for kind in kinds], axis=0)
        ]
    elif quantity.period:
        direction = (weights * np.exp(2j * np.pi * values / quantity.period)).sum(axis=1)
        mean = np.round(np.angle(direction) * quantity.period / (2 * np.pi), 5) % quantity.period
        is_known &= np.abs(direction) > _LEAST_AGREEMENT
    else:
        mean = (weights * values).sum(axis=1) / np.where(is_known, live, 1)
    return np.where(is_known, mean, np.nan)
