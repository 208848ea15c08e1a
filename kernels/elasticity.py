"""Elastic constants of transversely isotropic rock: conversions and tests of stability.

Moduli are in GPa, velocities in m/s and density in kg/m³. Axis 3 is the bedding normal.
"""

from typing import NamedTuple

import numpy as np

from .angles import ZERO
from .arrays import Real
from .compiling import formula

GIGAPASCAL = 1e9
FASTEST_FLUID = np.float32(2000)  # m/s; above it a Vs of 0 is a null, not water

_GRAM_PER_CUBIC_CENTIMETRE = 1000  # kg/m³


class Stiffness(NamedTuple):
    """The five stiffnesses in Voigt's notation. C12 is C11 − 2·C66."""

    c11: Real
    c33: Real
    c13: Real
    c44: Real
    c66: Real

    @property
    def c12(self) -> Real:
        return self.c11 - 2 * self.c66


class ThomsenRock(NamedTuple):
    """Velocities along the bedding normal in m/s, density in kg/m³, and Thomsen's parameters."""

    vp: Real
    vs: Real
    density: Real
    epsilon: Real
    delta: Real
    gamma: Real


class EngineeringConstants(NamedTuple):
    """S11 = 1/Eh, S33 = 1/Ev, S12 = −νh/Eh and S13 = −νv/Ev."""

    horizontal_youngs_modulus: Real
    vertical_youngs_modulus: Real
    horizontal_poissons_ratio: Real
    vertical_poissons_ratio: Real


@formula
def modulus(velocity: Real, density: Real) -> Real:
    """Return the modulus ρV² that governs a plane wave, in GPa.

    Parameters
    ----------
    velocity
        V, in m/s.
    density
        ρ, in kg/m³.
    """
    return density * velocity * velocity / GIGAPASCAL


@formula
def velocity(modulus: Real, density: Real) -> Real:
    """Return the velocity √(modulus/ρ) of a plane wave, in m/s.

    Parameters
    ----------
    modulus
        In GPa.
    density
        ρ, in kg/m³.
    """
    return np.sqrt(modulus * GIGAPASCAL / density)


@formula
def moduli_from_young(youngs_modulus: Real, poissons_ratio: Real) -> tuple[Real, Real]:
    """Return the P-wave and shear moduli of an isotropic rock.

        μ = E/(2(1 + ν))      M = 2μ(1 − ν)/(1 − 2ν)

    Parameters
    ----------
    youngs_modulus
        E, in GPa, as are the results.
    poissons_ratio
        ν.
    """
    shear_modulus = youngs_modulus / (2 * (1 + poissons_ratio))
    return 2 * shear_modulus * (1 - poissons_ratio) / (1 - 2 * poissons_ratio), shear_modulus


def moduli_from_lambda_mu_rho(lambda_rho: Real, mu_rho: Real, density: Real) -> tuple[Real, Real]:
    """Return the P-wave and shear moduli in GPa: M = (λρ + 2μρ)/ρ and μ = μρ/ρ.

    Parameters
    ----------
    lambda_rho, mu_rho
        Lamé's constants times density, in GPa·g/cm³.
    density
        ρ, in kg/m³.
    """
    per_density = _GRAM_PER_CUBIC_CENTIMETRE / density
    return (lambda_rho + 2 * mu_rho) * per_density, mu_rho * per_density


def velocity_from_impedance(impedance: Real, density: Real) -> Real:
    """Return the velocity I/ρ, in m/s.

    Parameters
    ----------
    impedance
        I, in kg/m²/s.
    density
        ρ, in kg/m³.
    """
    return impedance / density


@formula
def shear_ratio_of(vp: Real, vs: Real) -> Real:
    """Return g = μ/M = (Vs/Vp)².

    Parameters
    ----------
    vp, vs
        In any one unit.
    """
    ratio = vs / vp
    return ratio * ratio


@formula
def c13_plus_c44(c33_minus_c44: Real, c33_times_delta: Real) -> Real:
    """Solve the definition of δ (Thomsen 1986) for C13 + C44.

        C13 + C44 = √((C33 − C44)(C33 − C44 + 2·δ·C33))

    No literal appears, so float32 stays float32 in a kernel.

    Parameters
    ----------
    c33_minus_c44, c33_times_delta
        In any one unit, which is that of the result.
    """
    return np.sqrt(c33_minus_c44 * (c33_minus_c44 + c33_times_delta + c33_times_delta))


@formula
def stiffness_from_thomsen(
    p_modulus: Real, shear_modulus: Real, epsilon: Real, delta: Real, gamma: Real
) -> Stiffness:
    """Invert the definitions of Thomsen (1986), exactly.

        C33 = M      C11 = M(1 + 2ε)      C13 = √((M − μ)(M − μ + 2δM)) − μ
        C44 = μ      C66 = μ(1 + 2γ)

    Parameters
    ----------
    p_modulus, shear_modulus
        M and μ along the bedding normal, in GPa.
    epsilon, delta, gamma
        Thomsen's parameters, dimensionless.
    """
    return Stiffness(
        p_modulus * (1 + 2 * epsilon),
        p_modulus,
        c13_plus_c44(p_modulus - shear_modulus, p_modulus * delta) - shear_modulus,
        shear_modulus,
        shear_modulus * (1 + 2 * gamma),
    )


@formula
def thomsen_parameters(stiffness: Stiffness) -> tuple[Real, Real, Real]:
    """Return ε, δ and γ as Thomsen (1986) defines them.

        ε = (C11 − C33)/(2·C33)      γ = (C66 − C44)/(2·C44)
        δ = ((C13 + C44)² − (C33 − C44)²)/(2·C33·(C33 − C44))

    Parameters
    ----------
    stiffness
        In any one unit.
    """
    c11, c33, c13, c44, c66 = stiffness
    delta = (c13 + c33) * (c13 + 2 * c44 - c33) / (2 * c33 * (c33 - c44))
    return (c11 - c33) / (2 * c33), delta, (c66 - c44) / (2 * c44)


def stiffness_from_velocities(
    vp: Real, vs: Real, density: Real, epsilon: Real, delta: Real, gamma: Real
) -> Stiffness:
    """Return `stiffness_from_thomsen` in GPa, with M = ρVp² and μ = ρVs².

    Parameters
    ----------
    vp, vs
        Velocities along the bedding normal, in m/s.
    density
        ρ, in kg/m³.
    epsilon, delta, gamma
        Thomsen's parameters, dimensionless.
    """
    moduli = modulus(vp, density), modulus(vs, density)
    return stiffness_from_thomsen(*moduli, epsilon, delta, gamma)


def rock_from_stiffness(stiffness: Stiffness, density: Real) -> ThomsenRock:
    """Return Vp = √(C33/ρ), Vs = √(C44/ρ), the density and `thomsen_parameters`.

    Parameters
    ----------
    stiffness
        In GPa.
    density
        ρ, in kg/m³.
    """
    speeds = velocity(stiffness.c33, density), velocity(stiffness.c44, density)
    return ThomsenRock(*speeds, density, *thomsen_parameters(stiffness))


def rock_from_measured_stiffness(stiffness: Stiffness, density: Real) -> ThomsenRock:
    """Return `rock_from_stiffness` for stiffnesses that may be those of a fluid, or wrong.

    A fluid (C44 = 0) has no anisotropy. Vs is NaN where C13 + C44 < 0, which no known rock has
    and which δ cannot express.

    Parameters
    ----------
    stiffness
        In GPa.
    density
        ρ, in kg/m³.
    """
    vp, vs, _, *thomsen = rock_from_stiffness(stiffness, density)
    vs = np.where(stiffness.c13 + stiffness.c44 < 0, np.nan, vs)
    return ThomsenRock(vp, vs, density, *(np.where(stiffness.c44 == 0, 0, x) for x in thomsen))


@formula
def engineering_constants(stiffness: Stiffness) -> EngineeringConstants:
    """Return the Young's moduli and Poisson's ratios along and across the bedding.

    They come from inverting the stiffness. With D = C33(C11 − C66) − C13² and F = C11·C33 − C13²:

        Eh = 4·C66·D/F      νh = 1 − 2·C66·C33/F
        Ev = D/(C11 − C66)      νv = C13/(2(C11 − C66))

    Parameters
    ----------
    stiffness
        In GPa, as are the moduli.
    """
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
    """Return whether the stiffness is positive definite.

    That needs C33, C44 and C66 above 0, and C33(C11 − C66) > C13².

    Parameters
    ----------
    stiffness
        In any one unit. NaN counts as not stable.
    """
    c11, c33, c13, c44, c66 = stiffness
    return (c44 > 0) & (c66 > 0) & (c33 > 0) & (c33 * (c11 - c66) > c13 * c13)


def is_unstable_isotropic(vp: Real, vs: Real) -> Real:
    """Return whether isotropic rock lacks a positive bulk modulus: 4·Vs² ≥ 3·Vp².

    Parameters
    ----------
    vp, vs
        In any one unit. NaN gives False.
    """
    return 4 * vs * vs >= 3 * vp * vp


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


def is_physical(vp: Real, vs: Real, stiffness: Stiffness) -> Real:
    """Return whether a sample is a fluid, or a stable solid with Vs < Vp.

    Parameters
    ----------
    vp, vs
        Velocities along the bedding normal, in m/s.
    stiffness
        That of the same sample, in any one unit.
    """
    return is_stable(stiffness) & (vs < vp) | is_fluid(vp, vs)
