"""Third-order elasticity: how horizontal stress changes isotropic rock and its reflections.

Stress is uniaxial along x1, in MPa, with compression positive. Moduli are in GPa.
"""

from typing import Literal, NamedTuple

import numpy as np

from ..angles import squared_cosine
from ..arrays import Array, Real
from ..elasticity import Stiffness, is_stable, velocity
from .exact import PlaneModuli, mirror_coefficient
from .reflectivity import (
    ElasticMedium,
    Wave,
    hti_weights,
    is_post_critical,
    isotropic_weights,
    squared_sine_and_tangent,
    weighted,
)

Operator = Literal["tangent", "full", "differenced", "published"]

_LINEAR_LIMIT = 0.2  # of `largest_rate` times the stress
_GIGAPASCALS_PER_MEGAPASCAL = 1e-3
_STRESS_STEP = 1e-4
_OFF_PLANE = 5.0  # degrees


class NonlinearRock(NamedTuple):
    """Unstressed isotropic rock and its three third-order constants."""

    p_modulus: Real
    shear_modulus: Real
    density: Real
    c111: Real
    c112: Real
    c123: Real


class StackView(NamedTuple):
    """A stack as a sum over the two mirror planes: at azimuths 0 and 90 from the stress.

    A first-order response to stress varies with azimuth as cos², so the weights cos² and sin²
    are exact. Weights of −1 and 1 give the difference between the planes.
    """

    wave: Wave
    angle: float
    along: Real
    across: Real

    @classmethod
    def at_azimuth(cls, wave: Wave, angle: float, from_stress: Real) -> "StackView":
        """Return the view of a stack whose azimuth is so many degrees from that of the stress."""
        along = squared_cosine(from_stress)
        return cls(wave, angle, along, 1 - along)

    @property
    def splits_shear(self) -> Real:
        """Where a shear wave travels more than 5° from both mirror planes."""
        mixed = np.minimum(self.along, self.across) > 1 - squared_cosine(_OFF_PLANE)
        return mixed & (self.wave != "P")


def rates(rock: NonlinearRock) -> tuple[Stiffness, Real]:
    """Return the change for each MPa in stiffness, about the stress axis, and in density.

    The strains are e∥ = −σ/E and e⊥ = −ν·e∥, and the moduli are linear in them (Thurston and
    Brugger 1964), with c144 = (c112 − c123)/2 and c155 = (c111 − c112)/4.

    Parameters
    ----------
    rock
        Moduli and third-order constants in GPa, and density in kg/m³.
    """
    modulus, shear, density, c111, c112, c123 = rock
    along = -_GIGAPASCALS_PER_MEGAPASCAL * (modulus - shear) / (shear * (3 * modulus - 4 * shear))
    across = -along * (modulus - 2 * shear) / (2 * (modulus - shear))
    c144, c155 = (c112 - c123) / 2, (c111 - c112) / 4
    stiffness = Stiffness(
        c11=c112 * along + (c111 + c112) * across,
        c33=c111 * along + 2 * c112 * across,
        c13=c112 * along + (c112 + c123) * across,
        c44=c155 * along + (c144 + c155) * across,
        c66=c144 * along + 2 * c155 * across,
    )
    return stiffness, -density * (along + 2 * across)


def stressed(rock: NonlinearRock, stress: Real) -> tuple[Stiffness, Real]:
    """Return the stiffness about the stress axis, and the density; NaN where it is unstable.

    Each is its unstressed value plus σ times its `rates`.

    Parameters
    ----------
    rock
        Moduli and third-order constants in GPa, and density in kg/m³.
    stress
        σ, in MPa.
    """
    per_stress, density_rate = rates(rock)
    pairs = zip(_unstressed(rock), per_stress, strict=True)
    stiffness = Stiffness(*(start + rate * stress for start, rate in pairs))
    stiffness = Stiffness(*(np.where(is_stable(stiffness), each, np.nan) for each in stiffness))
    return stiffness, rock.density + density_rate * stress


def relative_rates(rock: NonlinearRock) -> ElasticMedium:
    """Return the change for each MPa in ln Vp, ln Vs, ln ρ, ε(V), δ(V) = ε(V) and γ.

    These are the `rates` to first order, as in dlnVp = (dC11/M − dρ/ρ)/2.

    Parameters
    ----------
    rock
        Moduli and third-order constants in GPa, and density in kg/m³.
    """
    stiffness, density_rate = rates(rock)
    density = density_rate / rock.density
    epsilon = (stiffness.c33 - stiffness.c11) / (2 * rock.p_modulus)
    return ElasticMedium(
        (stiffness.c11 / rock.p_modulus - density) / 2,
        (stiffness.c66 / rock.shear_modulus - density) / 2,
        density,
        epsilon,
        epsilon,
        (stiffness.c66 - stiffness.c44) / (2 * rock.shear_modulus),
    )


def largest_rate(rock: NonlinearRock) -> Array:
    """Return the largest of the `relative_rates` in size, which is usually that of ε(V)."""
    return np.abs(np.broadcast_arrays(*relative_rates(rock))).max(axis=0)


def is_past_linear_range(rate: Real, stress: Real) -> Real:
    """Return where a stress in MPa, at this `largest_rate`, changes the rock by more than 20 %."""
    return rate * np.abs(stress) > _LINEAR_LIMIT


def delays(rock: NonlinearRock, stress: Array, wave: Wave, azimuth: Real) -> Array:
    """Return how many samples later each reflection arrives, −Σ dlnV/dσ·σ over those above it.

    Parameters
    ----------
    rock
        Moduli and third-order constants in GPa, and density in kg/m³.
    stress
        σ in MPa, as (traces, samples).
    wave
        P, SV or SH, the same going down and up.
    azimuth
        Of the stack, in degrees from that of the stress.
    """
    changes = relative_rates(rock)
    along = squared_cosine(azimuth + (90 if wave == "SH" else 0))  # the polarisation
    speeding = np.nan_to_num(
        stress * (changes.vp if wave == "P" else changes.vs - along * changes.gamma)
    )
    return speeding - speeding.cumsum(axis=-1)


def baseline_reflectivity(rock: NonlinearRock, view: StackView) -> Array:
    """Return the exact coefficients of the unstressed rock; 0 where there is none."""
    plane = np.array(np.broadcast_arrays(*_along(_unstressed(rock), rock.density)))
    series = np.zeros(plane.shape[1:])
    media = PlaneModuli(*plane[..., :-1]), PlaneModuli(*plane[..., 1:])
    series[..., 1:] = np.nan_to_num(mirror_coefficient(view.wave, *media, view.angle))
    return series * (view.along + view.across)


def past_critical(rock: NonlinearRock, view: StackView) -> Array:
    """Tell which reflections of the unstressed rock are past a critical angle."""
    speeds = np.array(np.broadcast_arrays(*rock[:2], rock.density))
    speeds[:2] = velocity(speeds[:2], speeds[2])
    past = np.zeros(speeds.shape[1:], bool)
    media = ElasticMedium(*speeds[..., :-1]), ElasticMedium(*speeds[..., 1:])
    past[..., 1:] = is_post_critical(view.wave, *media, view.angle)
    return past


def sensitivities(rock: NonlinearRock, view: StackView, operator: Operator) -> tuple[Array, Array]:
    """Return U and L: reflection i changes by U[i]·σ[i − 1] + L[i]·σ[i], along the last axis.

    `tangent` differentiates the exact coefficient, and is NaN past a critical angle. `full` does so
    for Rüger's, with each sample's own Vs/Vp. `differenced` keeps the anisotropic terms only, and
    `published` also ignores the stress above the interface.

    Parameters
    ----------
    rock
        Moduli and third-order constants in GPa, and density in kg/m³.
    view
        The stack's wave, angle and azimuth.
    operator
        One of the four above. U and L are in 1/MPa.
    """
    shape = np.broadcast_shapes(*(np.shape(each) for each in (*rock, view.along, view.across)))
    above, below = np.zeros(shape), np.zeros(shape)
    if operator == "tangent":
        above.ravel()[1:], below.ravel()[1:] = _tangent(rock, view, shape)
        above[..., 0] = below[..., 0] = 0  # these joined one trace to the next
        return above, below
    below[...] = _full_weight(rock, view) if operator == "full" else _published_weight(rock, view)
    if operator != "published":
        above[..., 1:], below[..., 0] = -below[..., :-1], 0
    return above, below


def _full_weight(rock: NonlinearRock, view: StackView) -> Real:
    g, changes = rock.shear_modulus / rock.p_modulus, relative_rates(rock)
    isotropic = weighted(isotropic_weights(view.wave, g, view.angle), changes[:3])
    along, across = (
        isotropic + weighted(hti_weights(view.wave, g, view.angle, azimuth), changes[3:])
        for azimuth in (0, 90)
    )
    return view.along * along + view.across * across


def _published_weight(rock: NonlinearRock, view: StackView) -> Real:
    """The published weights, which stop at sin²θ for P and SV, with two signs of SH corrected."""
    s, t = squared_sine_and_tangent(view.angle)
    changes = relative_rates(rock)
    if view.wave == "P":
        g = rock.shear_modulus / rock.p_modulus
        return view.along * s * (changes.delta + 8 * g * changes.gamma) / 2
    if view.wave == "SV":
        return view.along * (1 - 7 * s) * changes.gamma / 2
    return (view.across * (1 - t) - view.along * t) * changes.gamma / 2


def _tangent(rock: NonlinearRock, view: StackView, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Take central differences, down all the traces laid end to end.

    Derivatives are linear, so the two planes can be mixed before the coefficient is found.
    """
    start, step = np.empty((2, len(PlaneModuli._fields), *shape))
    unstressed, changes = _along(_unstressed(rock), rock.density), rates(rock)
    for field, (along, across) in enumerate(zip(_along(*changes), _across(*changes), strict=True)):
        start[field] = unstressed[field]
        step[field] = _STRESS_STEP * view.along * along + _STRESS_STEP * view.across * across
    start, step = start.reshape(len(start), -1), step.reshape(len(start), -1)
    more, less = start + step, start - step

    def coefficient(upper: Array, lower: Array) -> Array:
        media = PlaneModuli(*upper[:, :-1]), PlaneModuli(*lower[:, 1:])
        return mirror_coefficient(view.wave, *media, view.angle) / (2 * _STRESS_STEP)

    return (
        coefficient(more, start) - coefficient(less, start),
        coefficient(start, more) - coefficient(start, less),
    )


def _unstressed(rock: NonlinearRock) -> Stiffness:
    modulus, shear = rock.p_modulus, rock.shear_modulus
    return Stiffness(modulus, modulus, modulus - 2 * shear, shear, shear)


def _along(rock: Stiffness, density: Real) -> PlaneModuli:
    """The vertical plane that holds the horizontal axis of the rock."""
    return PlaneModuli(rock.c33, rock.c13, rock.c11, rock.c44, rock.c44, rock.c66, density)


def _across(rock: Stiffness, density: Real) -> PlaneModuli:
    return PlaneModuli(rock.c11, rock.c12, rock.c11, rock.c66, rock.c44, rock.c44, density)
