"""Guess what an array holds, and in what unit, from its name and a sample of its values."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array
from ..job.rock import AnisotropicRock, StressFractures
from ..model.quantities import Quantity
from ..model.units import conversion, find_unit, units_like
from ..workflows.catalogue import quantity_named

BEDDING = "bedding_"  # before the keys of the bedding, to tell them from those of fractures

_SLOWNESSES = {"vp": "dt dtc dtco dtp ac sonic", "vs": "dts dtsm dtsh dtshfast"}
_OTHER_NAMES = {
    "vp": "pvel pvelocity velp vel velocity vint migvel intvel pwave",
    "vs": "svel svelocity vels shear shearvel shearvelocity swave swavevelocity",
    "density": "rho rhob rhoz den dens zden ρ",
    "p_impedance": "ai zp ip pimp impedance acousticimpedance",
    "s_impedance": "si zs is simp shearimpedance",
    "vp_vs": "vpovervs",
    "lambda_rho": "lr",
    "mu_rho": "mr",
    "youngs_modulus": "young youngs ym",
    "poissons_ratio": "poisson poissons pr",
    "epsilon": "eps ε",
    "delta": "del δ",
    "gamma": "gam γ",
    "normal_weakness": "dn deltan δn",
    "tangential_weakness": "dt deltat δt",
    "normal_compliance": "zn",
    "tangential_compliance": "zt",
    "dip_azimuth": "azimuth azim azi az dipazi dipaz dipdirection",
    f"{BEDDING}dip": "beddip structuraldip",
    f"{BEDDING}dip_azimuth": "beddingazimuth bedazimuth structuralazimuth",
    "pore_pressure": "pp ppore",
    "biot": "",
}
_ROLES = {*AnisotropicRock.model_fields, *StressFractures.model_fields, *_OTHER_NAMES} - {"fill"}
# An uncertainty or a correction is named after the value that it belongs to.
_NOT_THE_VALUE = {"std", "stdev", "deviation", "sigma", "err", "error", "corr", "gradient", "rms"}
_FASTEST_ROCK = 7500  # m/s; a cube that is often faster is in ft/s
_SMALLEST_DIP = np.pi / 2 + 1e-6  # in degrees, of a cube's steepest; less is radians


class Guess(NamedTuple):
    role: str  # a key of the job
    unit: str | None  # None if no unit makes the values plausible
    rivals: tuple[str, ...] = ()  # other units that would
    is_stated: bool = False  # the file gives the unit


def quantity_of(role: str) -> Quantity:
    return quantity_named(role.removeprefix(BEDDING))


def guess_from_name(
    name: str, values: Array, stated_unit: str | None, preferred: Collection[str]
) -> Guess | None:
    """Go by the longest known name within the name, and by the values where two roles share it.

    `preferred` are the units that other inputs have, as one export seldom mixes m/s with ft/s.
    """
    guesses = [
        _with_unit(role, values, stated_unit, ["us/ft"] if is_slowness else preferred)
        for role, is_slowness in _roles_in(name)
    ]
    return min(guesses, key=lambda each: (each.unit is None, each.unit == "%"), default=None)


def guess_from_values(values: Array, taken: Collection[str]) -> Guess | None:
    """Recognise only what is unmistakable among cubes, taking the fastest velocity for Vp."""
    if not values.size or values.min() <= 0:
        return None
    low, middle, high = np.percentile(values, [2, 50, 98])
    # A density in kg/m3 looks like a velocity, so it is only taken for one once both are known.
    grams = 1000 if "vs" in taken and middle > 1000 else 1
    if middle > 1e6:
        roles = ["p_impedance", "s_impedance"]
    elif low / grams >= 1 and 1.9 <= middle / grams <= 2.9 and high / grams <= 3.1:
        roles = ["density"]
    else:
        roles = ["vp", "vs"] if middle > 1400 else ["vs"] if middle > 300 and "vp" in taken else []
    guesses = (_with_unit(role, values, None, ()) for role in roles if role not in taken)
    return next((guess for guess in guesses if guess.unit), None)


def words_in(name: str) -> list[str]:
    """Split `Volve_VpVs-2019` into volve, vp, vs and 2019."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def _roles_in(name: str) -> Iterator[tuple[str, bool]]:
    """Yield the roles of the longest known name, and whether it is that of a slowness."""
    words = words_in(name)
    if _NOT_THE_VALUE.intersection(words):
        return
    runs = {"".join(words[i:j]) for j in range(len(words) + 1) for i in range(j)}
    names = [(role.replace("_", ""), role, False) for role in sorted(_ROLES)]
    for table, is_slowness in ((_OTHER_NAMES, False), (_SLOWNESSES, True)):
        names += [(each, role, is_slowness) for role in table for each in table[role].split()]
    found = [each for each in names if each[0] in runs]
    # `vs_velocity` is Vs: these words say Vp only when nothing else is said.
    found = [each for each in found if each[0] not in ("vel", "velocity", "impedance")] or found
    longest = max((len(each[0]) for each in found), default=0)
    yield from ((role, is_slowness) for each, role, is_slowness in found if len(each) == longest)


def _with_unit(role: str, values: Array, stated: str | None, preferred: Collection[str]) -> Guess:
    quantity = quantity_of(role)
    units = [unit for unit in units_like(quantity.unit) if not unit.endswith("strain")]
    fitting = [unit for unit in units if _fits(quantity, values, unit)]
    if (own := find_unit(stated or "")) and own.name in fitting:
        return Guess(role, own.name, is_stated=True)
    if not fitting or (own and own.name not in units):
        return Guess(role, None)
    if quantity.unit == "1":
        return Guess(role, fitting[0])
    if quantity.unit == "degree":
        steepest = _SMALLEST_DIP if quantity.name == "dip" else 4 * _SMALLEST_DIP
        in_radians = values.size and abs(values).max() <= steepest
        return Guess(role, "rad", ("degree",)) if in_radians else Guess(role, "degree")
    unit = next((each for each in fitting if each in preferred), fitting[0])
    alike = [each for each in fitting if _dimension(each) == _dimension(unit) and each != unit]
    return Guess(role, unit, tuple(alike[:2]))


def _fits(quantity: Quantity, values: Array, unit: str) -> bool:
    if not values.size:
        return unit == quantity.unit
    convert = conversion(unit, quantity.unit)
    ends = [convert(float(each)) for each in np.percentile(values, [10, 50, 90])]
    low, high = quantity.typical or quantity.valid
    too_fast = quantity.unit == "m/s" and max(ends) > _FASTEST_ROCK
    return low <= ends[1] <= high and not too_fast


def _dimension(unit: str) -> str | None:
    found = find_unit(unit)
    return found.dimension if found else None
