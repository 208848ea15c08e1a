"""Rock of any symmetry at each sample, and its reflections by each of the methods.

Angles are in degrees and azimuths run clockwise from north. All arrays broadcast.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..arrays import Array, Real
from ..elasticity import Stiffness, modulus, stiffness_from_thomsen
from ..fractures import FractureSet, compliance_from_weakness
from ..lazily import lazily
from . import reflectivity, third_order
from .exact import exact_coefficient, splits_shear, turned
from .reflectivity import ElasticMedium, Wave, weighted
from .stiffness_matrices import (
    LinearSlip,
    fractured,
    hti_medium,
    hti_stiffness,
    solid_vs,
    stiffness_matrix,
)

Method = Literal["exact", "ruger", "weakness"]


@dataclass(frozen=True)
class Layers:
    """Velocities are in m/s and density in kg/m³, in float64 (traces, samples) or one row."""

    rock: ElasticMedium  # with Thomsen's parameters about the bedding normal, unless `axis` is set
    bedding: tuple[Real, Real] = (0.0, 0.0)  # dip and dip azimuth
    sets: tuple[FractureSet, ...] = ()
    axis: Real = None  # the azimuth of the axis of HTI rock, whose parameters are Rüger's

    @lazily
    def background(self) -> Stiffness:
        """The stiffness without the fractures, about its own axis."""
        vp, vs, density, *anisotropy = self.rock
        vs = solid_vs(vp, vs)
        if self.axis is not None:
            return hti_stiffness(self.rock._replace(vs=vs))
        return stiffness_from_thomsen(modulus(vp, density), modulus(vs, density), *anisotropy)

    @lazily
    def stiffness(self) -> Array:
        attitude = self.bedding if self.axis is None else (90.0, self.axis)
        slips = [
            LinearSlip(
                compliance_from_weakness(normal, self.background.c33),
                compliance_from_weakness(tangential, self.background.c44),
                *plane,
            )
            for normal, tangential, *plane in self.sets
        ]
        return fractured(stiffness_matrix(self.background, *attitude), slips)

    @lazily
    def is_unknown(self) -> Array:
        parts = [*self.rock, *self.bedding, *(part for each in self.sets for part in each)]
        return np.isnan(sum(parts, 0.0 if self.axis is None else self.axis))

    def above(self) -> "Layers":
        """Return the rock one sample up. The first sample lies below itself."""

        def raised(values: Any) -> Any:
            if np.ndim(values) == 0:
                return values
            return np.concatenate([values[..., :1], values[..., :-1]], axis=-1)

        sets = tuple(FractureSet(*map(raised, each)) for each in self.sets)
        bedding = raised(self.bedding[0]), raised(self.bedding[1])
        return Layers(ElasticMedium(*map(raised, self.rock)), bedding, sets, raised(self.axis))

    def as_hti(self) -> "Layers":
        """Describe isotropic rock with one vertical set by Rüger's parameters."""
        (only,) = self.sets
        facing_north = Layers(self.rock, sets=(only._replace(dip=90.0, dip_azimuth=0.0),))
        rock = hti_medium(facing_north.stiffness, self.rock.density)
        return Layers(rock, axis=only.dip_azimuth)

    def splits(self, azimuth: float) -> Array:
        """Tell where SV and SH are not pure waves at this azimuth."""
        return splits_shear(turned(self.stiffness, azimuth))

    @property
    def vti_part(self) -> ElasticMedium:
        rock = self.rock._replace(vs=solid_vs(self.rock.vp, self.rock.vs))
        return rock if self.axis is None else ElasticMedium(*rock[:3])

    def azimuthal_term(self, wave: Wave, g: Real, angle: float, azimuth: float) -> Real:
        """Return what HTI anisotropy or fractures add to the linear coefficient at the top."""
        if self.axis is not None:
            weights = reflectivity.hti_weights(wave, g, angle, azimuth - self.axis)
            return weighted(weights, self.rock[3:])
        return sum(
            weighted(reflectivity.fracture_weights(g, angle, azimuth - normal, dip), weaknesses)
            for *weaknesses, dip, normal in self.sets
        )


def stressed_layers(
    rock: ElasticMedium, nonlinear: third_order.NonlinearRock, stress: Array, azimuth: Real
) -> Layers:
    """Return isotropic rock under a horizontal stress. Without one, it needs no constants."""
    stiffness, density = third_order.stressed(nonlinear, stress)
    changed = hti_medium(stiffness_matrix(stiffness, 90.0, 0.0), density)
    parts = (np.where(stress == 0, *pair) for pair in zip(rock, changed, strict=True))
    return Layers(ElasticMedium(*parts), axis=np.where(stress == 0, 0, azimuth))


def coefficient(
    method: Method, wave: Wave, upper: Layers, lower: Layers, angle: float, azimuth: float
) -> Array:
    """Return the coefficient; NaN past a critical angle, and where a shear wave splits.

    For `ruger`, fractured rock must have been put `as_hti`. The two linear forms add one term for
    each side, so the axis may turn from one sample to the next.
    """
    if method == "exact":
        sides = [(each.stiffness, each.rock.density) for each in (upper, lower)]
        return exact_coefficient(wave, sides[0], sides[1], angle, azimuth)
    above, below = upper.vti_part, lower.vti_part
    g = reflectivity.mean_ratio(above, below)
    linear = (
        reflectivity.vti_coefficient(wave, above, below, angle)
        + lower.azimuthal_term(wave, g, angle, azimuth)
        - upper.azimuthal_term(wave, g, angle, azimuth)
    )
    undefined = reflectivity.is_post_critical(wave, above, below, angle)
    if wave != "P":
        undefined = undefined | upper.splits(azimuth) | lower.splits(azimuth)
    return np.where(undefined, np.nan, linear)
