"""Fracture sets in the linear-slip model: weaknesses, compliances, cracks and HTI anisotropy.

A normal weakness goes with the P-wave modulus M of the unfractured rock, a tangential one with
its shear modulus μ. The model is that of Schoenberg and Sayers (1995).
"""

from typing import NamedTuple

import numpy as np

from .angles import ONE, ZERO
from .arrays import Real
from .compiling import formula
from .elasticity import Stiffness, modulus

_ROUNDING = 1e-6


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
    """Return the linear-slip weakness Δ = M·Z/(1 + M·Z).

    Parameters
    ----------
    compliance
        Z, in 1/GPa.
    modulus
        M of the unfractured rock for the normal direction, or μ for the tangential, in GPa.
    """
    return modulus * compliance / (1 + modulus * compliance)


@formula
def compliance_from_weakness(weakness: Real, modulus: Real) -> Real:
    """Return the linear-slip compliance Z = Δ/(M(1 − Δ)), in 1/GPa.

    Parameters
    ----------
    weakness
        Δ, dimensionless.
    modulus
        M of the unfractured rock for the normal direction, or μ for the tangential, in GPa.
    """
    return weakness / (modulus - modulus * weakness)


def weaknesses_of_set(
    normal: Real, tangential: Real, vp: Real, vs: Real, density: Real
) -> tuple[Real, Real]:
    """Return ΔN and ΔT by `weakness_from_compliance`, with M = ρVp² and μ = ρVs².

    Parameters
    ----------
    normal, tangential
        The compliances ZN and ZT, in 1/GPa.
    vp, vs
        Velocities of the unfractured rock, in m/s.
    density
        ρ, in kg/m³.
    """
    return (
        weakness_from_compliance(normal, modulus(vp, density)),
        weakness_from_compliance(tangential, modulus(vs, density)),
    )


def compliances_of_set(
    normal: Real, tangential: Real, vp: Real, vs: Real, density: Real
) -> tuple[Real, Real]:
    """Return ZN and ZT in 1/GPa by `compliance_from_weakness`, with M = ρVp² and μ = ρVs².

    Parameters
    ----------
    normal, tangential
        The weaknesses ΔN and ΔT, dimensionless.
    vp, vs
        Velocities of the unfractured rock, in m/s.
    density
        ρ, in kg/m³.
    """
    return (
        compliance_from_weakness(normal, modulus(vp, density)),
        compliance_from_weakness(tangential, modulus(vs, density)),
    )


@formula
def weaknesses_of_cracks(crack_density: Real, shear_ratio: Real) -> tuple[Real, Real]:
    """Return ΔN and ΔT of dry penny-shaped cracks (Hudson 1980, first order).

        ΔN = 4e/(3g(1 − g))      ΔT = 16e/(3(3 − 2g))

    Liquid in the cracks makes ΔN zero.

    Parameters
    ----------
    crack_density
        e, dimensionless.
    shear_ratio
        g = (Vs/Vp)² of the unfractured rock.
    """
    return (
        4 * crack_density / (3 * shear_ratio * (1 - shear_ratio)),
        16 * crack_density / (3 * (3 - 2 * shear_ratio)),
    )


@formula
def hti_thomsen(normal: Real, tangential: Real, shear_ratio: Real) -> tuple[Real, Real, Real]:
    """Return ε(V), δ(V) and γ(V) of one vertical set, to first order in its weaknesses.

        ε(V) = −2g(1 − g)ΔN      δ(V) = −2g((1 − 2g)ΔN + ΔT)      γ(V) = −ΔT/2

    Parameters
    ----------
    normal, tangential
        The weaknesses ΔN and ΔT, dimensionless.
    shear_ratio
        g = (Vs/Vp)² of the unfractured rock.
    """
    return (
        -2 * shear_ratio * (1 - shear_ratio) * normal,
        -2 * shear_ratio * ((1 - 2 * shear_ratio) * normal + tangential),
        -tangential / 2,
    )


def weaknesses_from_hti_thomsen(given: dict[int, Real], shear_ratio: Real) -> tuple[Real, Real]:
    """Solve `hti_thomsen` for ΔN and ΔT.

    Parameters
    ----------
    given
        Two of ε(V), δ(V) and γ(V), under the keys 0, 1 and 2.
    shear_ratio
        g = (Vs/Vp)² of the unfractured rock.
    """
    per_normal, per_tangential = hti_thomsen(1, 0, shear_ratio), hti_thomsen(0, 1, shear_ratio)
    (first, first_value), (second, second_value) = given.items()
    a, b, c, d = (
        per_normal[first],
        per_tangential[first],
        per_normal[second],
        per_tangential[second],
    )
    determinant = a * d - b * c
    solved = (
        (d * first_value - b * second_value) / determinant,
        (a * second_value - c * first_value) / determinant,
    )
    # Solving for a weakness of zero can leave it a rounding error below.
    normal, tangential = (np.where(abs(each) < _ROUNDING, 0, each) for each in solved)
    return normal, tangential


def gamma_from_gamma_v(gamma_v: Real) -> Real:
    """Return the shear-wave splitting parameter of HTI rock, γ = −γ(V)/(1 + 2γ(V)) (Rüger 2002).

    Parameters
    ----------
    gamma_v
        γ(V) = (C66 − C44)/(2·C44), with the symmetry axis along x1.
    """
    return -gamma_v / (1 + 2 * gamma_v)


def normal_compliance_from_stress(effective_ratio: Real, stiffness: Stiffness) -> Real:
    """Return the ZN of a vertical set that leaves σ′h/σ′v across it, with no tectonic strain.

    The set lowers that ratio from C13/C33 by the factor 1 + ZN·(C11 − C13²/C33). In an isotropic
    rock this is ZN = [ν(1 + ν)·σ′v/σ′h + ν² − 1]/E.

    Parameters
    ----------
    effective_ratio
        σ′h/σ′v, dimensionless.
    stiffness
        Of the unfractured rock, in GPa. The result is in 1/GPa.
    """
    c11, c33, c13, _, _ = stiffness
    return (c13 / (c33 * effective_ratio) - 1) / (c11 - c13 * c13 / c33)
