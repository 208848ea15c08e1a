"""The ways to describe a fracture set in the linear-slip model, and the conversions between them.

A normal weakness goes with the P-wave modulus M of the unfractured rock, a tangential one with
its shear modulus μ. `shear_ratio` is μ/M. Moduli are in GPa and compliances in 1/GPa.
"""

from typing import NamedTuple

from .angles import ONE, ZERO
from .arrays import Real
from .compiling import formula
from .elasticity import Stiffness


class FractureSet(NamedTuple):
    """One set of parallel fractures: its two weaknesses, and its orientation in degrees."""

    normal_weakness: Real
    tangential_weakness: Real
    dip: Real
    dip_azimuth: Real


@formula
def is_unphysical_weakness(normal: Real, tangential: Real) -> Real:
    """Return whether either weakness lies outside 0 ≤ Δ < 1. False for NaN."""
    return (normal < ZERO) | (normal >= ONE) | (tangential < ZERO) | (tangential >= ONE)


@formula
def is_unfractured(normal: Real, tangential: Real) -> Real:
    """Return whether both weaknesses are 0. The set's dip and azimuth may then be undefined."""
    return (normal == ZERO) & (tangential == ZERO)


@formula
def weakness_from_compliance(compliance: Real, modulus: Real) -> Real:
    """Return Δ = M·Z/(1 + M·Z)."""
    return modulus * compliance / (1 + modulus * compliance)


@formula
def compliance_from_weakness(weakness: Real, modulus: Real) -> Real:
    """Return Z = Δ/(M(1 − Δ))."""
    return weakness / (modulus - modulus * weakness)


@formula
def weaknesses_of_cracks(crack_density: Real, shear_ratio: Real) -> tuple[Real, Real]:
    """Return ΔN and ΔT of dry penny-shaped cracks (Hudson, first order). Liquid makes ΔN zero."""
    return (
        4 * crack_density / (3 * shear_ratio * (1 - shear_ratio)),
        16 * crack_density / (3 * (3 - 2 * shear_ratio)),
    )


@formula
def hti_thomsen(normal: Real, tangential: Real, shear_ratio: Real) -> tuple[Real, Real, Real]:
    """Return ε(V), δ(V) and γ(V) of one vertical set, to first order in its weaknesses."""
    return (
        -2 * shear_ratio * (1 - shear_ratio) * normal,
        -2 * shear_ratio * ((1 - 2 * shear_ratio) * normal + tangential),
        -tangential / 2,
    )


def weaknesses_from_hti_thomsen(given: dict[int, Real], shear_ratio: Real) -> tuple[Real, Real]:
    """Solve `hti_thomsen` for ΔN and ΔT, given two of its results by their positions."""
    per_normal, per_tangential = hti_thomsen(1, 0, shear_ratio), hti_thomsen(0, 1, shear_ratio)
    (first, first_value), (second, second_value) = given.items()
    a, b, c, d = (
        per_normal[first],
        per_tangential[first],
        per_normal[second],
        per_tangential[second],
    )
    determinant = a * d - b * c
    return (
        (d * first_value - b * second_value) / determinant,
        (a * second_value - c * first_value) / determinant,
    )


def normal_compliance_from_stress(effective_ratio: Real, stiffness: Stiffness) -> Real:
    """Return the ZN of a vertical set that leaves σ′h/σ′v across it, with no tectonic strain.

    The set lowers that ratio from C13/C33 by the factor 1 + ZN·(C11 − C13²/C33). In an isotropic
    rock this is ZN = [ν(1 + ν)·σ′v/σ′h + ν² − 1]/E.
    """
    c11, c33, c13, _, _ = stiffness
    return (c13 / (c33 * effective_ratio) - 1) / (c11 - c13 * c13 / c33)
