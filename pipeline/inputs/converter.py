"""Converting a source's stored numbers to values: units, nulls and valid ranges."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.arrays import Array, Flags, Real
from ...kernels.cleaning import CleaningRules, clean
from ...kernels.nulls import without_nulls
from ..job.sources import Source
from ..model.errors import JobError
from ..model.grid import Domain
from ..model.interpolation import NEGLIGIBLE_WEIGHT, blend, chosen
from ..model.quantities import Quantity, check_plausible, conversion_for
from ..model.units import UnitConversion, conversion, find_unit
from ..model.volumes import Volume

_MOST_RADIANS = {
    "dip": (math.pi / 2, "π/2"),
    "dip_azimuth": (math.tau, "2π"),
    "azimuth": (math.tau, "2π"),
}


@dataclass(frozen=True)
class Converter:
    """How one source's numbers become values in the unit of its quantity."""

    quantity: Quantity
    unit: str | None
    rules: CleaningRules
    reciprocal: bool  # a slowness that gives a velocity

    @classmethod
    def of(cls, source: Source, domain: Domain, name: str, own_unit: str | None) -> "Converter":
        """The job's unit goes before the file's. `name` is what messages call the values."""
        quantity, unit = source.quantity, source.unit or own_unit
        if quantity.on_axis:
            quantity = replace(quantity, unit="m" if domain == "depth" else "ms")
        if source.value == 0:
            unit = unit or quantity.unit
        try:
            factor, reciprocal = conversion_for(quantity, unit, name)
        except JobError as error:
            if source.unit or not own_unit:
                raise
            raise JobError(f"the unit in {name} will not do: {error}. Set `unit`") from None
        rules = (
            math.nan if source.null_value is None else source.null_value,
            0 if source.is_stored and quantity.zero_is_null else math.nan,
            -factor if source.positive == "up" else factor,
            *_with_slack(quantity),
        )
        with np.errstate(over="ignore"):
            return cls(quantity, unit, CleaningRules(*map(np.float32, rules)), reciprocal)

    def convert(self, values: Array, reasons: Flags | None = None) -> int:
        """Convert C-contiguous float32 in place; return how many samples are left with no value."""
        if reasons is None:
            reasons = np.zeros(values.shape, np.uint32)
        return clean(values.reshape(-1), self.rules, self.reciprocal, reasons.reshape(-1))

    def convert_typed(self, numbers: Array) -> Array:
        """Convert numbers that stand in the job. None of them is a null, not even −999.25."""
        with np.errstate(divide="ignore"):
            values = _scaled(np.asarray(numbers, np.float32), self.rules.factor, self.reciprocal)
        return np.where((values >= self.rules.low) & (values <= self.rules.high), values, np.nan)

    def check(self, numbers: Array, name: str) -> bool:
        """Refuse numbers that are implausible in their unit. Return whether any is not a null."""
        values = without_nulls(numbers, *self.rules[:2]) * np.sign(self.rules.factor)
        values = values[~np.isnan(values)].astype(np.float32)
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


def stored_values(numbers: Array, source: Source) -> Array:
    """Return a source's numbers as the file has them, with NaN for its nulls."""
    return without_nulls(numbers, source.null_value, 0 if source.quantity.zero_is_null else None)


def blend_stored(
    numbers: Array, weights: Array, source: Source, unit: str | None, *, has_jumps: bool = True
) -> Array:
    """Interpolate among neighbours as the file has them, before they are converted.

    An impossible neighbour is never mixed in. It takes over, so that the sample is flagged later.
    """
    quantity, (factor, reciprocal) = source.quantity, _lenient_conversion(source, unit)
    values = stored_values(numbers, source)
    as_stored = replace(quantity, period=quantity.period / factor) if quantity.period else quantity
    mixed = blend(values, weights, as_stored, has_jumps=has_jumps)
    with np.errstate(divide="ignore"):
        converted = _scaled(values, -factor if source.positive == "up" else factor, reciprocal)
    low, high = _with_slack(quantity)
    impossible = (weights > NEGLIGIBLE_WEIGHT) & ((converted < low) | (converted > high))
    takes_over = impossible.any(axis=0) & np.isfinite(weights).all(axis=0)
    return np.where(takes_over, chosen(values, impossible.argmax(axis=0)), mixed)


def _scaled(numbers: Array, factor: Real, reciprocal: bool) -> Array:
    return factor / numbers if reciprocal else factor * numbers


def _lenient_conversion(source: Source, unit: str | None) -> UnitConversion:
    """A missing or wrong unit is reported later, by `Converter.of`."""
    stated = source.unit or unit
    if stated and source.quantity.unit:
        with contextlib.suppress(JobError):
            return conversion(stated, source.quantity.unit)
    return UnitConversion()
