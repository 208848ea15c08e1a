"""From the numbers that a source holds to values in the unit of its quantity."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.arrays import Array, Flags
from ...kernels.cleaning import Rules, clean
from ...kernels.nulls import USUAL_NULL
from ..job.sources import Source
from ..model.errors import JobError
from ..model.grid import Domain
from ..model.quantities import Quantity, check_plausible, conversion_for
from ..model.units import conversion, find_unit
from ..model.volumes import Profile, Volume

_MOST_RADIANS = {
    "dip": (math.pi / 2, "π/2"),
    "dip_azimuth": (math.tau, "2π"),
    "azimuth": (math.tau, "2π"),
}
_NO_LIMITS = (np.float32(-np.inf), np.float32(np.inf))


@dataclass(frozen=True)
class Reading:
    """How one source's numbers are converted, and which of them are nulls."""

    quantity: Quantity
    unit: str | None
    rules: Rules
    reciprocal: bool

    @classmethod
    def of(cls, source: Source, domain: Domain, name: str, own_unit: str | None) -> "Reading":
        """The job's unit goes before the file's. `name` is what messages call the values."""
        quantity, unit = source.quantity, source.unit or own_unit
        if quantity.name.startswith("position"):
            quantity = replace(quantity, unit="m" if domain == "depth" else "ms")
        if source.value == 0:
            unit = unit or quantity.unit
        try:
            factor, reciprocal = conversion_for(quantity, unit, name)
        except JobError as error:
            if source.unit or not own_unit:
                raise
            raise JobError(f"the unit in {name} will not do: {error}. Set `unit`") from None
        stored = source.is_stored
        rules = (
            math.nan if source.null_value is None else source.null_value,
            USUAL_NULL if stored else math.nan,
            0 if stored and quantity.zero_is_null else math.nan,
            -factor if source.positive == "up" else factor,
            *_with_slack(quantity),
        )
        with np.errstate(over="ignore"):
            return cls(quantity, unit, Rules(*map(np.float32, rules)), reciprocal)

    def convert(self, values: Array, reasons: Flags | None = None) -> int:
        """Convert C-contiguous float32 in place; return how many samples are left with no value."""
        if reasons is None:
            reasons = np.zeros(values.shape, np.uint32)
        return clean(values.reshape(-1), self.rules, self.reciprocal, reasons.reshape(-1))

    def check(self, numbers: Array, name: str) -> bool:
        """Refuse numbers that are implausible in their unit. Return whether any is not a null."""
        values = np.array(numbers, np.float32, order="C").reshape(-1)
        as_stored = Rules(
            *self.rules[:3], np.copysign(np.float32(1), self.rules.factor), *_NO_LIMITS
        )
        clean(values, as_stored, False, np.zeros(values.shape, np.uint32))
        values = values[~np.isnan(values)]
        # Zeros say nothing of the unit: they are water, or rock with no fractures.
        if (telling := values[values != 0]).size:
            check_plausible(
                self.quantity, float(np.median(telling)), self.unit, f"the median of {name}"
            )
            self._check_degrees(telling, name)
        return bool(values.size)

    def _check_degrees(self, values: Array, name: str) -> None:
        if self.unit or self.quantity.name not in _MOST_RADIANS:
            return
        most, written = _MOST_RADIANS[self.quantity.name]
        if abs(values).max() <= np.float32(most):
            raise JobError(
                f"no {self.quantity.name} in {name} is above {written}, so the unit is likely rad; "
                "say `unit: rad`, or `unit: degree` if the angles are that small"
            )


def _with_slack(quantity: Quantity) -> tuple[float, float]:
    """π/2 in float32 comes out a rounding error above 90°."""
    low, high = quantity.valid
    return low, high * (1 + 1e-6) if quantity.unit == "degree" else high


def unit_conflict(source: Source, volume: Volume) -> str | None:
    """Return a note if the job overrules a unit that the file states."""
    stated, own = find_unit(source.unit or ""), find_unit(volume.unit or "")
    if stated and own and stated[1:] != own[1:]:
        return f"{volume.name} says that it is in {volume.unit}; the job's {source.unit} was used"
    return None


def typed_table(source: Source, depth_unit: str | None) -> Profile:
    """Return a table that stands in the job. `depth_unit` is that of the cubes, if in depth."""
    depths, values = np.array(source.table, float).T
    if not (unit := source.depth_unit or depth_unit):
        raise JobError("give the `depth_unit` of the table")
    if (np.diff(depths) <= 0).any():
        raise JobError("the depths of a table must increase from row to row")
    return Profile(depths * conversion(unit, "m").factor, values)
