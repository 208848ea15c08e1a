"""The hybrid model of Li et al. (2025): stiffness and density from a rock's composition.

Moduli are in GPa and densities in kg/m³.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Flags, Real
from ..compiling import formula, kernel
from ..flags import Flag
from . import sand
from .mixing import mix
from .shale import alignment, compaction_factor, orientation_average, wet_clay, wet_clay_path
from .tensors import Walpole, isotropic, spheroid, unpack

_ROUNDING = 1e-6  # of fractions that were stored as float32


class Material(NamedTuple):
    bulk_modulus: float
    shear_modulus: float
    density: float


QUARTZ = Material(36.6, 45.0, 2650.0)
FELDSPAR = Material(37.5, 15.0, 2620.0)


class HybridModel(NamedTuple):
    """Materials and texture. The defaults are the paper's, except for those marked."""

    clay: Material = Material(25.0, 9.0, 2550.0)
    kerogen: Material = Material(2.9, 2.7, 1300.0)  # the density is assumed
    water: Material = Material(2.56, 0.0, 1050.0)
    hydrocarbon: Material = Material(0.038, 0.0, 230.0)  # gas
    critical_porosity: float = 0.4
    crack_share: float = 0.032
    crack_aspect_ratio: float = 0.01
    domain_aspect_ratio: float = 0.2  # calibrated
    mixing_aspect_ratio: float = 0.3  # calibrated
    compaction_exponent: float = 1.0
    conserve_solid: bool = False
    porous_sand: bool = True  # assumed: sand and shale have the same porosity


class Composition(NamedTuple):
    """All that the stiffness of a sample depends on. Fractions are of the whole rock's volume."""

    shale_fraction: Real  # with the shale's water and kerogen
    porosity: Real
    kerogen_fraction: Real
    fluid_modulus: Real  # of the sand's pore fluid
    grain_bulk_modulus: Real  # of the sand's grains
    grain_shear_modulus: Real


class MixedRock(NamedTuple):
    """A rock's averaged grains and fluids, with its density and flags."""

    composition: Composition
    shares: Sequence[Real]  # of the sand's grains, for each mineral after the first
    density: Real
    flags: Flags
    usable: Array  # false where an input is missing, or a flag leaves no value

    @property
    def point(self) -> list[Real]:
        """Where the rock lies in a table: its composition, with shares for the grains' moduli."""
        return [*self.composition[:4], *self.shares]


def compose(
    model: HybridModel,
    shale_fraction: Real,
    porosity: Real,
    water_saturation: Real,
    kerogen_fraction: Real,
    minerals: Sequence[Material],
    shares: Sequence[Real],
) -> MixedRock:
    """Average the grains and fluids of broadcastable arrays, and flag what the model cannot do.

    Grains mix by `sand.hill_average`, fluids by Wood's law, and densities by volume.

    Parameters
    ----------
    model
        The materials and the texture.
    shale_fraction, porosity, kerogen_fraction
        Fractions of the rock's volume.
    water_saturation
        Water's share of the sand's pores. The shale's pores always hold water.
    minerals
        Those of the sand's grains.
    shares
        Of the sand's grains, for each mineral after the first, which makes up the rest.
    """
    grains = [1 - sum(shares), *shares]
    fluids = [water_saturation, 1 - water_saturation]
    densities = [mineral.density for mineral in minerals]
    with np.errstate(all="ignore"):
        composition = Composition(
            shale_fraction,
            porosity,
            kerogen_fraction,
            sand.reuss_average(fluids, [model.water.bulk_modulus, model.hydrocarbon.bulk_modulus]),
            *grain_moduli(minerals, shares),
        )
        doubts = _crack_flags(model, composition)
    water = _shale_water(model, shale_fraction, porosity)
    clay = shale_fraction - water - kerogen_fraction
    sand_pores = porosity - water
    density = (
        sand.voigt_average(
            [clay, water, kerogen_fraction],
            [model.clay.density, model.water.density, model.kerogen.density],
        )
        + sand_pores * sand.voigt_average(fluids, [model.water.density, model.hydrocarbon.density])
        + (1 - shale_fraction - sand_pores) * sand.voigt_average(grains, densities)
    )
    least = functools.reduce(
        np.minimum, [*grains, *fluids, kerogen_fraction, porosity, 1 - shale_fraction, clay]
    )
    outside = least < -_ROUNDING
    too_porous = porosity >= model.critical_porosity * (1 - _ROUNDING)
    usable = np.isfinite(density) & ~(outside | too_porous)
    flags = doubts * usable | outside * np.uint32(Flag.INPUT_OUT_OF_RANGE)
    flags |= too_porous * np.uint32(Flag.PAST_MODEL_LIMIT)
    return MixedRock(composition, shares, density, flags, usable)


def grain_moduli(minerals: Sequence[Material], shares: Sequence[Real]) -> tuple[Real, Real]:
    """Return the bulk and shear moduli of the sand's grains, with arguments as in `compose`."""
    bulk_moduli, shear_moduli, _ = zip(*minerals, strict=True)
    grains = [1 - sum(shares), *shares]
    return sand.hill_average(grains, bulk_moduli), sand.hill_average(grains, shear_moduli)


def evaluate(model: HybridModel, samples: Array) -> Array:
    """Return C11, C33, C13, C44 and C66 as (5, n), for the rows of a `Composition` as (6, n).

    The samples must be usable. One for which a solver does not converge gives NaN.
    """
    stiffness = np.empty((5, samples.shape[1]))
    shapes = spheroid(model.domain_aspect_ratio), spheroid(model.mixing_aspect_ratio)
    path = wet_clay_path(_tensor(model.clay), _tensor(model.water), model.domain_aspect_ratio)
    _evaluate(model, path, *shapes, np.require(samples, float, ["C", "W"]), stiffness)
    return stiffness


def _crack_flags(model: HybridModel, rock: Composition) -> Flags:
    porosity = rock.porosity * (rock.shale_fraction < 1) * model.porous_sand
    density = sand.crack_density(model.crack_share * porosity, model.crack_aspect_ratio)
    limit = sand.crack_density_limit(rock.grain_bulk_modulus, rock.grain_shear_modulus)
    dense = (density > sand.DENSE_CRACKS) * np.uint32(Flag.DENSE_CRACKS)
    return dense | (density > limit) * np.uint32(Flag.CRACK_DENSITY_CAPPED)


@formula
def _shale_water(model: HybridModel, shale_fraction: Real, porosity: Real) -> Real:
    return porosity * shale_fraction if model.porous_sand else porosity


@kernel
def _evaluate(
    model: HybridModel,
    path: Array,
    domain_shape: Array,
    mixing_shape: Array,
    samples: Array,
    stiffness: Array,
) -> None:
    clay, water, kerogen = _tensor(model.clay), _tensor(model.water), _tensor(model.kerogen)
    for index in range(samples.shape[1]):
        shale_fraction, porosity, kerogen_fraction, fluid, bulk, shear = samples[:, index]
        rock = sand.cracked_sand(
            bulk,
            shear,
            fluid,
            porosity if model.porous_sand else 0.0,
            model.critical_porosity,
            model.crack_share,
            model.crack_aspect_ratio,
        )
        if shale_fraction > 0:
            pores = _shale_water(model, shale_fraction, porosity)
            wetness = _share(pores, shale_fraction - kerogen_fraction)
            domain = wet_clay(path, clay, water, wetness, domain_shape)
            domain = mix(domain, kerogen, _share(kerogen_fraction, shale_fraction), domain_shape)
            compaction = compaction_factor(
                porosity, model.critical_porosity, model.compaction_exponent, model.conserve_solid
            )
            p2, p4 = alignment(compaction)
            shale = orientation_average(domain, p2, p4)
            rock = mix(rock, shale, min(shale_fraction, 1.0), mixing_shape)
        for row, value in enumerate(unpack(rock)):
            stiffness[row, index] = value


@formula
def _tensor(material: Material) -> Walpole:
    return isotropic(material.bulk_modulus, material.shear_modulus)


@formula
def _share(part: float, whole: float) -> float:
    """Divide two volumes, which rounding may have left just outside their range."""
    return 0.0 if part <= 0 else 1.0 if part >= whole else part / whole
