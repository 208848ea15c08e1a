"""Layered rock of any symmetry, and its reflection coefficients by each method.

Angles are in degrees and azimuths run clockwise from north. All arrays broadcast.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..arrays import Array, Real
from ..elasticity import (
    Stiffness,
    is_fluid,
    is_stable,
    stiffness_from_velocities,
)
from ..fractures import (
    FractureSet,
    compliance_from_weakness,
    is_unfractured,
    is_unphysical_weakness,
)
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

_STRONG_THOMSEN, _STRONG_WEAKNESS = 0.3, 0.4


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
        return stiffness_from_velocities(vp, vs, density, *anisotropy)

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

    @property
    def is_strongly_anisotropic(self) -> Array:
        """Where a Thomsen parameter passes 0.3 or a weakness 0.4, too much for the linear forms."""
        sizes = [np.abs(each) / _STRONG_THOMSEN for each in self.rock[3:]]
        sizes += [each / _STRONG_WEAKNESS for fractures in self.sets for each in fractures[:2]]
        return np.max(np.broadcast_arrays(*sizes), axis=0) > 1

    def without_unstable_rock(self) -> tuple["Layers", Array]:
        """Return the layers with NaN where the unfractured rock is not stable, and those places."""
        with np.errstate(invalid="ignore"):
            lacks_rigidity = (self.rock.vs == 0) & ~is_fluid(self.rock.vp, self.rock.vs)
            unstable = (lacks_rigidity | ~is_stable(self.background)) & np.isfinite(sum(self.rock))
        rock = self.rock._replace(vp=np.where(unstable, np.nan, self.rock.vp))
        return replace(self, rock=rock), unstable

    def with_fractures(self, sets: Iterable[FractureSet]) -> tuple["Layers", Array]:
        """Return the layers with these sets, and where a weakness is unphysical and so is NaN.

        Water has no fractures, and where a set has no weakness its orientation may be undefined.
        """
        water, checked, anywhere = self.rock.vs == 0, [], np.zeros((), bool)
        for normal, tangential, *plane in sets:
            bad = is_unphysical_weakness(normal, tangential) & ~water
            intact = water | is_unfractured(normal, tangential)
            parts = np.where(bad, np.nan, normal), np.where(bad, np.nan, tangential), *plane
            checked.append(FractureSet(*(np.where(intact, 0, each) for each in parts)))
            anywhere = anywhere | bad
        return replace(self, sets=tuple(checked)), anywhere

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

    def azimuthal_term(self, wave: Wave, g: Real, angle: Real, azimuth: float) -> Real:
        """Return what HTI anisotropy or fractures add to the linear coefficient at the top."""
        if self.axis is not None:
            weights = reflectivity.hti_weights(wave, g, angle, azimuth - self.axis)
            return weighted(weights, self.rock[3:])
        return sum(
            weighted(reflectivity.fracture_weights(g, angle, azimuth - normal, dip), weaknesses)
            for *weaknesses, dip, normal in self.sets
        )


def lacks_shear_wave(upper: Layers, lower: Layers, azimuth: float) -> Array:
    """Return where no pure SV or SH wave travels at an azimuth: in water, or where it splits."""
    in_water = (upper.rock.vs == 0) | (lower.rock.vs == 0)
    return in_water | upper.splits(azimuth) | lower.splits(azimuth)


def stressed_layers(
    rock: ElasticMedium, nonlinear: third_order.NonlinearRock, stress: Array, azimuth: Real
) -> Layers:
    """Return isotropic rock under a horizontal stress. Without one, it needs no constants."""
    stiffness, density = third_order.stressed(nonlinear, stress)
    changed = hti_medium(stiffness_matrix(stiffness, 90.0, 0.0), density)
    parts = (np.where(stress == 0, *pair) for pair in zip(rock, changed, strict=True))
    return Layers(ElasticMedium(*parts), axis=np.where(stress == 0, 0, azimuth))


def coefficient(
    method: Method, wave: Wave, upper: Layers, lower: Layers, angle: Real, azimuth: float
) -> Array:
    """Return the coefficient; NaN past a critical angle, and where a shear wave splits.

    For `ruger`, fractured rock must have been put `as_hti`. The two linear forms add one term for
    each side, so the axis may turn from one sample to the next.

    Parameters
    ----------
    method
        `exact_coefficient`; or `vti_coefficient` plus the terms of `hti_weights` (ruger) or of
        `fracture_weights` (weakness).
    wave
        P, SV or SH, the same going down and up.
    upper, lower
        The rock on each side.
    angle, azimuth
        The incident phase angle, and the direction of travel, in degrees.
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
