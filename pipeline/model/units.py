"""Units, as people in the industry spell them."""

import math
import re
import unicodedata
from typing import NamedTuple

from .errors import JobError

_FOOT = 0.3048
_PSI = 6894.757293168
_POUND_PER_GALLON = 119.826427317

# For each dimension: the name that we print, its size in SI, and other spellings.
_DIMENSIONS: dict[str, list[tuple[str, float, str]]] = {
    "ratio": [
        ("1", 1, "v/v frac fraction dec decimal unitless none - dimensionless ratio m3/m3 cfcf"),
        ("%", 0.01, "percent pct pu p.u."),
        ("millistrain", 1e-3, ""),
        ("microstrain", 1e-6, "ustrain ppm"),
    ],
    "length": [
        ("m", 1, "meter meters metre metres"),
        ("ft", _FOOT, "f feet foot"),
        ("km", 1000, ""),
        ("0.1 in", 0.00254, ".1in 0.1inch .1inch"),
    ],
    "time": [("ms", 1e-3, "msec millisecond milliseconds"), ("s", 1, "sec second seconds")],
    "frequency": [("Hz", 1, "1/s /s s-1")],
    "angle": [("degree", 1, "deg degs degrees ° dega"), ("rad", 180 / math.pi, "radian radians")],
    "velocity": [
        ("m/s", 1, "m/sec mps ms-1"),
        ("km/s", 1000, "km/sec kms-1"),
        ("ft/s", _FOOT, "f/s ft/sec feet/s fps"),
        ("kft/s", 1000 * _FOOT, ""),
    ],
    "slowness": [
        ("us/ft", 1e-6 / _FOOT, "us/f usec/ft usec/f uspf"),
        ("us/m", 1e-6, "usec/m"),
        ("s/km", 1e-3, "ms/m"),
        ("s/m", 1, ""),
    ],
    "density": [
        ("kg/m3", 1, "k/m3 kgm-3"),
        ("g/cm3", 1000, "g/cc g/c3 gm/cc gr/cc gcc gcm-3 gm/cm3 sg t/m3"),
        ("ppg", _POUND_PER_GALLON, "lb/gal lbm/gal"),
        ("lb/ft3", 16.018463374, "pcf"),
    ],
    "pressure": [
        ("MPa", 1e6, ""),
        ("GPa", 1e9, ""),
        ("Pa", 1, "n/m2"),
        ("kPa", 1e3, ""),
        ("psi", _PSI, "psia"),
        ("bar", 1e5, "bars"),
        ("kpsi", 1e3 * _PSI, "ksi"),
        ("Mpsi", 1e6 * _PSI, ""),
    ],
    "compliance": [
        ("1/GPa", 1e-9, "/gpa gpa-1"),
        ("1/Pa", 1, "/pa pa-1"),
        ("1/MPa", 1e-6, "/mpa mpa-1"),
        ("1/psi", 1 / _PSI, "/psi"),
    ],
    "pressure gradient": [
        ("kPa/m", 1e3, "mpa/km"),
        ("MPa/m", 1e6, ""),
        ("psi/ft", _PSI / _FOOT, "psi/f"),
        ("bar/m", 1e5, ""),
        ("Pa/m", 1, ""),
    ],
    "impedance": [
        ("kg/m2/s", 1, "kg/m2s rayl pas/m"),
        ("m/s*g/cm3", 1000, "kpas/m"),
        ("km/s*g/cm3", 1e6, "mrayl mpas/m"),
        ("ft/s*g/cm3", 1000 * _FOOT, ""),
    ],
    "modulus times density": [("GPa*g/cm3", 1e12, ""), ("GPa*kg/m3", 1e9, ""), ("Pa*kg/m3", 1, "")],
}
_PRODUCTS = {
    frozenset({"velocity", "density"}): "impedance",
    frozenset({"pressure", "density"}): "modulus times density",
}


class Unit(NamedTuple):
    name: str
    dimension: str
    size: float


class UnitConversion(NamedTuple):
    """Converted = factor × value, or factor / value from a slowness to a velocity."""

    factor: float = 1.0
    reciprocal: bool = False

    def __call__(self, value: float) -> float:
        if self.reciprocal:
            return self.factor / value if value else math.nan
        return self.factor * value


def _normalise(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("−", "-")
    text = re.sub(r"[\s()\[\]^]|\*\*", "", text.replace("º", "°"))
    return re.sub(r"[·×]|(?<=[a-z3])\.(?=[a-z])", "*", text)


_SPELLINGS = {
    _normalise(spelling).replace("*", ""): Unit(name, dimension, size)
    for dimension, units in _DIMENSIONS.items()
    for name, size, others in units
    for spelling in [name, *others.split()]
}


def find_unit(text: str) -> Unit | None:
    """Recognise a unit in any letter case, or return None."""
    spelling = _normalise(text)
    if unit := _SPELLINGS.get(spelling.replace("*", "")):
        return unit
    left, _, right = spelling.partition("*")
    first, second = _SPELLINGS.get(left), _SPELLINGS.get(right)
    if first and second and (kind := _PRODUCTS.get(frozenset({first.dimension, second.dimension}))):
        return Unit(f"{first.name}*{second.name}", kind, first.size * second.size)
    return None


def units_like(target: str) -> list[str]:
    """Name the units that convert to the target."""
    dimension = _SPELLINGS[_normalise(target).replace("*", "")].dimension
    dimensions = [dimension, "slowness"] if dimension == "velocity" else [dimension]
    return [name for each in dimensions for name, _, _ in _DIMENSIONS[each]]


def conversion(given: str, target: str) -> UnitConversion:
    """Return the conversion between two units, or raise JobError."""
    source, wanted = find_unit(given), find_unit(target)
    assert wanted is not None
    if source and source.dimension == wanted.dimension:
        return UnitConversion(source.size / wanted.size)
    if source and (source.dimension, wanted.dimension) == ("slowness", "velocity"):
        return UnitConversion(1 / (source.size * wanted.size), reciprocal=True)
    found = f"is a unit of {source.dimension}" if source else "is not a known unit"
    raise JobError(f"{given!r} {found}; use one of {', '.join(units_like(target))}")
