"""The synthetic geology: beds, a fold, a growth fault, fractures and rock properties.

Places are given as shares of the survey, from 0 to 1, so that a survey of any size holds it all.
A bed's level is its depth below the seabed, in m, where there is neither fold nor fault.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Array
from ..kernels.lazily import lazily

GRID_AZIMUTH = 115.0  # of rising crossline numbers; rising inline numbers are 90° to the left
SHALE_LEVELS = {"top_shale": 2150.0, "base_shale": 2450.0}
SAND_LEVELS = ((700, 900), (1450, 1700), (2450, 2700))
DEEPEST_LEVEL = 5000

_BED_THICKNESS = (12, 70)
_CORRIDORS = 3.3  # across the survey

WATER_DENSITY = 1025.0
_WATER_VELOCITY = 1500.0
_GAS_DENSITY = 200.0
_COMPACTION_LENGTH = 1700.0
_DAMAGE_ZONE = 350.0  # how far above and below the fault plane it has fractured the shale, in m


class Beds(NamedTuple):
    """Properties of the beds at each metre of level, from 0 to 1."""

    shale_fraction: Array
    target: Array  # 1 in the fractured shale, fading to 0 at its top and base
    brittleness: Array  # how readily the bed fractures


@functools.lru_cache(maxsize=4)
def beds(seed: int) -> Beds:
    """Thin random beds of sand and shale, within a few thick formations."""
    random = np.random.default_rng([seed, 0])
    levels = np.arange(DEEPEST_LEVEL + 1)
    tops = np.cumsum(random.uniform(*_BED_THICKNESS, DEEPEST_LEVEL // _BED_THICKNESS[0] + 1))
    variation = random.uniform(-1, 1, len(tops) + 1)[np.searchsorted(tops, levels)]
    sandy = np.any([(top <= levels) & (levels < base) for top, base in SAND_LEVELS], axis=0)
    target = (SHALE_LEVELS["top_shale"] <= levels) & (levels < SHALE_LEVELS["base_shale"])
    shale_fraction = np.select(
        [target, sandy], [0.72 + 0.1 * variation, 0.16 + 0.12 * variation], 0.5 + 0.25 * variation
    )
    return Beds(*map(_graded, (shale_fraction, target, target * (0.85 - 0.15 * variation))))


def _graded(values: Array) -> Array:
    """Blur the contacts over a few metres, as an inversion would."""
    window = np.hanning(15)
    padded = np.pad(values.astype(float), len(window) // 2, "edge")
    return np.convolve(padded, window / window.sum(), "valid").astype(np.float32)


class StructureMaps:
    """Maps of the structure, for a row of traces. Each has shape (traces, 1)."""

    def __init__(self, along: Array, across: Array, seed: int) -> None:
        """`along` is the share of the way along an inline, and `across` that across them."""
        along, across = (each[:, None] for each in np.broadcast_arrays(along, across))
        phases = np.random.default_rng([seed, 1]).uniform(0, 2 * np.pi, 6)
        swell = np.sin(7 * along + 3 * across + phases[0]) * np.sin(5 * across + phases[1])
        crest = 0.38 + 0.04 * np.sin(phases[2]) + 0.15 * (across - 0.5)
        fold = np.exp(-(((along - crest) / 0.24) ** 2) - ((across - 0.5) / 0.55) ** 2)
        fault_trace = 0.5 + 0.1 * (across - 0.5) + 0.025 * np.sin(5 * across + phases[3])

        self.seabed = _single(90 + 40 * along + 10 * across + 3 * swell)
        self.fault_depth = _single(9000 * (along - fault_trace))
        # Metres of level in each metre of depth: beds thin over the crest and thicken in the
        # hanging wall, so relief and throw both grow downwards.
        self.footwall_thinning = _single(1 + 0.12 * fold + 0.008 * swell)
        self.hanging_wall_thinning = self.footwall_thinning - _single(0.04 + 0.02 * across)
        self.facies = _single(0.06 * np.sin(4 * along - 6 * across + phases[4]))

        bend = 6 * across + phases[5]
        offset = along - 0.45 * across + 0.07 * np.sin(bend)
        corridors = np.cos(np.pi * _CORRIDORS * offset + phases[0]) ** 8
        self.fracturing = _single(0.08 + corridors * (0.55 + 0.3 * fold) + 0.07 * fold)
        # The fractures dip at right angles to their corridor.
        turn = np.degrees(np.arctan(0.45 - 0.42 * np.cos(bend)))
        self.dip_azimuth = _single(GRID_AZIMUTH + turn + 6 * swell)
        self.dip = _single(66 + 16 * fold + 5 * swell)

    def level(self, depth: Array) -> Array:
        """The level of the bed at each depth; negative in the sea."""
        thinning = np.where(
            depth < self.fault_depth, self.hanging_wall_thinning, self.footwall_thinning
        )
        return (depth - self.seabed) * thinning

    def horizon(self, level: float) -> Array:
        """The depth of a bed. Where the fault cuts it out, the horizon follows the fault."""
        upthrown = self.seabed + level / self.footwall_thinning
        downthrown = self.seabed + level / self.hanging_wall_thinning
        return np.clip(self.fault_depth, upthrown, downthrown)


def _single(values: Array) -> Array:
    return values.astype(np.float32)


class SyntheticRock:
    """Float32 (traces, samples) properties at depths in m, in m/s, kg/m³ and degrees."""

    def __init__(self, beds: Beds, structure: StructureMaps, depth: Array) -> None:
        self._beds = beds
        self._structure = structure
        self._depth = depth.astype(np.float32)
        level = structure.level(self._depth)
        self._solid = level >= 0
        self._bed = np.clip(level, 0, DEEPEST_LEVEL).astype(np.intp)

    @lazily
    def _porosity_left(self) -> Array:
        """Athy's law: the share of its porosity that the rock has kept through burial."""
        burial = np.maximum(self._depth - self._structure.seabed, 0)
        return np.exp(burial / -_COMPACTION_LENGTH)

    @lazily
    def _target(self) -> Array:
        return self._beds.target.take(self._bed)

    @lazily
    def shale_fraction(self) -> Array:
        clay = self._beds.shale_fraction.take(self._bed)
        return clay * (1 + self._structure.facies) * self._solid

    @lazily
    def porosity(self) -> Array:
        """Mud starts more porous than sand and ends tighter."""
        left = self._porosity_left
        in_rock = 0.06 + 0.34 * left + self.shale_fraction * (0.2 * left - 0.11)
        return np.where(self._solid, np.maximum(in_rock, 0.02), 1)

    @lazily
    def water_saturation(self) -> Array:
        return 1 - 0.6 * self._target

    @lazily
    def density(self) -> Array:
        grains = 2650 + 60 * self.shale_fraction - 110 * self._target  # kerogen is light
        fluid = _GAS_DENSITY + (WATER_DENSITY - _GAS_DENSITY) * self.water_saturation
        return grains + self.porosity * (fluid - grains)

    @lazily
    def vp(self) -> Array:
        """After Raymer, Hunt and Gardner (1980)."""
        grains = 5600 - 1700 * self.shale_fraction - 400 * self._target
        return (1 - self.porosity) ** 2 * grains + self.porosity * _WATER_VELOCITY

    @lazily
    def vs(self) -> Array:
        """Between the sandstone and shale lines of Greenberg and Castagna (1992), raised by gas."""
        slope = 0.804 - 0.034 * self.shale_fraction
        return (slope * self.vp - 860 + 120 * self._target) * self._solid

    @lazily
    def epsilon(self) -> Array:
        """Clay aligns as it compacts."""
        return self.shale_fraction * (1 - self._porosity_left) * (0.25 + 0.15 * self._target)

    @lazily
    def delta(self) -> Array:
        return self.epsilon * (0.7 * self.shale_fraction - 0.1)

    @lazily
    def gamma(self) -> Array:
        return self.epsilon * (0.5 + 0.4 * self.shale_fraction)

    @lazily
    def normal_weakness(self) -> Array:
        from_fault = np.abs(self._depth - self._structure.fault_depth)
        fracturing = np.maximum(self._structure.fracturing, 0.8 - from_fault * (0.8 / _DAMAGE_ZONE))
        return 0.36 * fracturing * self._beds.brittleness.take(self._bed)

    @lazily
    def tangential_weakness(self) -> Array:
        return self.normal_weakness * (0.3 + 0.3 * self.shale_fraction)

    @lazily
    def dip(self) -> Array:
        """The fractures flatten a little downwards."""
        return self._structure.dip - self._depth / 1000

    @lazily
    def dip_azimuth(self) -> Array:
        return self._structure.dip_azimuth + self._depth / 600

    @lazily
    def vertical_impedance(self) -> Array:
        """The P impedance with the fractures, to first order in their weaknesses."""
        ratio, dip = (self.vs / self.vp) ** 2, np.radians(self.dip)
        opening = self.normal_weakness * (1 - 2 * ratio * np.sin(dip) ** 2) ** 2
        sliding = self.tangential_weakness * ratio * np.sin(2 * dip) ** 2
        return self.density * self.vp * np.sqrt(1 - opening - sliding)
