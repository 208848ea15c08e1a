"""Maps of any workflow's outputs, on a horizon or averaged between two."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...kernels.flags import Flag
from ..job.output import MapOutput
from ..job.sources import Source
from ..model.errors import JobError
from ..model.interpolation import Bracket, average, blend, interval_weights
from ..model.quantities import Quantity
from .base import Calculation, Setting
from .block import Block

_LEAST_LIVE_SHARE = 0.9  # of an interval, for its mean to stand for all of it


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
            is_flags = entry.variable == "flags"
            cube = self._flags(block, results) if is_flags else results[entry.variable]
            mapped = _mapped(
                entry, block, np.broadcast_to(cube, block.shape), self.cubes[entry.variable]
            )
            results[map_name(entry)] = mapped.astype(np.float32)
        return results

    def _flags(self, block: Block, results: dict[str, Array]) -> Array:
        """Null inputs are only flagged after `compute`, but they show as unexplained gaps."""
        lost = np.zeros(block.shape, bool)
        for name in self.cubes.keys() - {"flags"}:
            lost |= np.isnan(results[name])
        return np.where(lost & (block.flags == 0), np.uint32(Flag.MISSING_INPUT), block.flags)

    def _adopt(self) -> None:
        """Copy the declarations of the inner calculation, to which its `prepare` may add."""
        inner = self.inner
        horizons = [source for entry in self.entries for source in entry.find(Source)]
        self.needs = [*inner.needs, *horizons]
        self.integrated, self.cubes, self.stored = inner.integrated, inner.cubes, inner.stored
        self.notes, self.attributes = inner.notes, inner.attributes
        self.halo, self.stages = inner.halo, inner.stages
        self.maps = inner.maps | {map_name(each): self._described(each) for each in self.entries}

    def _described(self, entry: MapOutput) -> Quantity:
        quantity = self.cubes[entry.variable]
        where = "on a horizon" if entry.on else "between two horizons"
        return replace(
            quantity, name=map_name(entry), description=f"{quantity.description}, {where}"
        )


def _bounds(entry: MapOutput, block: Block) -> tuple[Array, Array]:
    top, base = entry.on or entry.top, entry.on or entry.base
    assert top is not None and base is not None
    return block.horizon(top).astype(float), block.horizon(base).astype(float)


def _mapped(entry: MapOutput, block: Block, cube: Array, quantity: Quantity) -> Array:
    top, base = _bounds(entry, block)
    if entry.on:
        around = Bracket.of(block.axis, top).neighbours
        return blend(cube[np.arange(len(cube)), around.indices], around.weights, quantity)
    samples, weights = interval_weights(block.axis, top, base)
    return average(cube[:, samples], weights, quantity, _LEAST_LIVE_SHARE)
