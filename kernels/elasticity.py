"""The ways to describe a transversely isotropic rock, and the conversions between them.

Moduli are in GPa, velocities in m/s and density in kg/m³. Axis 3 is the bedding normal.
"""

from typing import NamedTuple

import numpy as np

from .angles import ZERO
from .arrays import Real
from .compiling import formula

GIGAPASCAL = 1e9
FASTEST_FLUID = np.float32(2000)  # m/s; above it a Vs of 0 is a null, not water


class Stiffness(NamedTuple):
    """The five stiffnesses in Voigt's notation. C12 is C11 − 2·C66."""

    c11: Real
    c33: Real
    c13: Real
    c44: Real
    c66: Real


class EngineeringConstants(NamedTuple):
    """S11 = 1/Eh, S33 = 1/Ev, S12 = −νh/Eh and S13 = −νv/Ev."""

    horizontal_youngs_modulus: Real
    vertical_youngs_modulus: Real
    horizontal_poissons_ratio: Real
    vertical_poissons_ratio: Real


@formula
def modulus(velocity: Real, density: Real) -> Real:
    """Return ρV²."""
    return density * velocity * velocity / GIGAPASCAL


@formula
def velocity(modulus: Real, density: Real) -> Real:
    """Return √(modulus/ρ)."""
    return np.sqrt(modulus * GIGAPASCAL / density)


@formula
def moduli_from_young(youngs_modulus: Real, poissons_ratio: Real) -> tuple[Real, Real]:
    """Return the P-wave and shear moduli of an isotropic rock."""
    shear_modulus = youngs_modulus / (2 * (1 + poissons_ratio))
    return 2 * shear_modulus * (1 - poissons_ratio) / (1 - 2 * poissons_ratio), shear_modulus


@formula
def c13_plus_c44(c33_minus_c44: Real, c33_times_delta: Real) -> Real:
    """Solve the definition of δ. No literal appears, so float32 stays float32 in a kernel."""
    return np.sqrt(c33_minus_c44 * (c33_minus_c44 + c33_times_delta + c33_times_delta))


@formula
def stiffness_from_thomsen(
    p_modulus: Real, shear_modulus: Real, epsilon: Real, delta: Real, gamma: Real
) -> Stiffness:
    """Invert the definitions of Thomsen (1986), exactly."""
    return Stiffness(
        p_modulus * (1 + 2 * epsilon),
        p_modulus,
        c13_plus_c44(p_modulus - shear_modulus, p_modulus * delta) - shear_modulus,
        shear_modulus,
        shear_modulus * (1 + 2 * gamma),
    )


@formula
def thomsen_parameters(stiffness: Stiffness) -> tuple[Real, Real, Real]:
    """Return ε, δ and γ as Thomsen (1986) defines them."""
    c11, c33, c13, c44, c66 = stiffness
    delta = (c13 + c33) * (c13 + 2 * c44 - c33) / (2 * c33 * (c33 - c44))
    return (c11 - c33) / (2 * c33), delta, (c66 - c44) / (2 * c44)


@formula
def engineering_constants(stiffness: Stiffness) -> EngineeringConstants:
    """Return the Young's moduli and Poisson's ratios along and across the bedding."""
    c11, c33, c13, _, c66 = stiffness
    determinant = c33 * (c11 - c66) - c13 * c13
    minor = c11 * c33 - c13 * c13
    return EngineeringConstants(
        4 * c66 * determinant / minor,
        determinant / (c11 - c66),
        1 - 2 * c66 * c33 / minor,
        c13 / (2 * (c11 - c66)),
    )


@formula
def is_stable(stiffness: Stiffness) -> Real:
    """Return whether the stiffness is positive definite."""
    c11, c33, c13, c44, c66 = stiffness
    return (c44 > 0) & (c66 > 0) & (c33 > 0) & (c33 * (c11 - c66) > c13 * c13)


@formula
def is_fluid(vp: Real, shear: Real) -> Real:
    """Return whether a sample is a fluid: no rigidity, and Vp of at most 2000 m/s.

    Parameters
    ----------
    vp
        P velocity, in m/s.
    shear
        Vs, the shear modulus or (Vs/Vp)², in any unit: only whether it is 0 matters.
    """
    return (shear == ZERO) & (vp <= FASTEST_FLUID)
