"""Sand with horizontal cracks: mineral averages, Hudson's cracks and fluid saturation."""

import math
from collections.abc import Sequence

from ..arrays import Real
from ..compiling import formula
from ..fractures import weaknesses_of_cracks
from .tensors import ROOT_TWO, Walpole, inverse, isotropic, pack, plus

DENSE_CRACKS = 0.1  # the crack density above which Hudson's expansion loses accuracy
_NO_PORES = 1e-12  # below this porosity, saturating would divide rounding by rounding


def voigt_average(shares: Sequence[Real], values: Sequence[float]) -> Real:
    """Return the Voigt average Σ f·M, which is also how densities mix.

    Parameters
    ----------
    shares
        Volume fractions f, which sum to 1.
    values
        M of each phase, in any one unit.
    """
    return sum(share * value for share, value in zip(shares, values, strict=True))


def reuss_average(shares: Sequence[Real], moduli: Sequence[float]) -> Real:
    """Return the Reuss average 1 / Σ f/M. For the bulk moduli of fluids this is Wood's law.

    Parameters
    ----------
    shares
        Volume fractions f, which sum to 1.
    moduli
        M of each phase, in any one unit.
    """
    return 1 / voigt_average(shares, [1 / modulus for modulus in moduli])


def hill_average(shares: Sequence[Real], moduli: Sequence[float]) -> Real:
    """Return the mean of the Voigt and Reuss averages (Hill, 1952).

    Parameters
    ----------
    shares
        Volume fractions f, which sum to 1.
    moduli
        Of each phase, in any one unit.
    """
    return (voigt_average(shares, moduli) + reuss_average(shares, moduli)) / 2


@formula
def crack_density(crack_porosity: Real, aspect_ratio: Real) -> Real:
    """Return the density e = 3 φc / (4π α) of penny-shaped cracks (Hudson, 1980).

    Parameters
    ----------
    crack_porosity
        φc, as a fraction of the rock's volume.
    aspect_ratio
        α, thickness over diameter.
    """
    return 3 * crack_porosity / (4 * math.pi * aspect_ratio)


@formula
def crack_density_limit(bulk_modulus: Real, shear_modulus: Real) -> Real:
    """Return the crack density e* past which Hudson's second order stiffens the rock.

        e* = 45 (L + 1) / (8 (15 L² + 28 L + 28)),  with L = λ/μ

    Parameters
    ----------
    bulk_modulus, shear_modulus
        Of the uncracked solid, in GPa.
    """
    lame = bulk_modulus / shear_modulus - 2 / 3  # λ/μ
    return 45 * (lame + 1) / (8 * (15 * lame**2 + 28 * lame + 28))


@formula
def dry_cracks(bulk_modulus: Real, shear_modulus: Real, density: Real) -> Walpole:
    """Add dry horizontal cracks of density e to an isotropic frame (Hudson, 1980, second order).

    With H = λ + 2μ, U1 = 16H / (3(3λ + 4μ)) and U3 = 4H / (3(λ + μ))::

        n = (e U3/μ)(1 − e/2e*)
        C11 = H − λ² n      C33 = H − H² n      C13 = λ − λ H n      C66 = μ
        C44 = μ [1 − e U1 + 2 (3λ + 8μ)(e U1)² / 15H]

    Parameters
    ----------
    bulk_modulus, shear_modulus
        Of the uncracked solid, in GPa.
    density
        The crack density e.
    """
    lame = bulk_modulus - 2 * shear_modulus / 3
    p_modulus = lame + 2 * shear_modulus
    opening, sliding = weaknesses_of_cracks(density, shear_modulus / p_modulus)
    limit = crack_density_limit(bulk_modulus, shear_modulus)
    normal = opening / p_modulus * (1 - density / (2 * limit))
    second_order = 2 * (3 * lame + 8 * shear_modulus) * sliding**2 / (15 * p_modulus)
    return pack(
        p_modulus - lame**2 * normal,
        p_modulus - p_modulus**2 * normal,
        lame - lame * p_modulus * normal,
        shear_modulus * (1 - sliding + second_order),
        shear_modulus,
    )


@formula
def saturate(dry: Walpole, porosity: Real, grain_modulus: Real, fluid_modulus: Real) -> Walpole:
    """Fill the pores with fluid (Brown and Korringa, 1975), given the two bulk moduli.

    With S the dry compliance::

        b_ij = S_ijkk − δ_ij / 3Km
        Ssat_ijkl = S_ijkl − b_ij b_kl / [b_mm + φ (1/Kf − 1/Km)]

    Parameters
    ----------
    dry
        The dry stiffness, in GPa.
    porosity
        φ, as a fraction.
    grain_modulus, fluid_modulus
        Km and Kf, in GPa.
    """
    compliance = inverse(dry)
    # In Walpole's basis δ is the vector (√2, 1).
    areal = ROOT_TWO * compliance.areal + compliance.upper - ROOT_TWO / (3 * grain_modulus)
    axial = ROOT_TWO * compliance.lower + compliance.axial - 1 / (3 * grain_modulus)
    storage = ROOT_TWO * areal + axial + porosity * (1 / fluid_modulus - 1 / grain_modulus)
    outer = Walpole(areal**2, areal * axial, areal * axial, axial**2, 0.0, 0.0)
    return inverse(plus(compliance, -1 / storage, outer))


@formula
def cracked_sand(
    bulk_modulus: float,
    shear_modulus: float,
    fluid_modulus: float,
    porosity: float,
    critical_porosity: float,
    crack_share: float,
    crack_aspect_ratio: float,
) -> Walpole:
    """Return saturated sand from the moduli of its grains; cracks are a share s of its pores.

    The other pores soften the frame by 1 − (1 − s) φ/φ0, which Li et al. (2025) leave out:
    without it C66 exceeds the Voigt bound. The crack density is capped at its limit.

    Parameters
    ----------
    bulk_modulus, shear_modulus, fluid_modulus
        Of the grains, and the bulk modulus of the fluid, in GPa.
    porosity, critical_porosity
        φ and φ0, as fractions.
    crack_share, crack_aspect_ratio
        s, and the cracks' thickness over their diameter.
    """
    if porosity < _NO_PORES:
        return isotropic(bulk_modulus, shear_modulus)
    frame = 1 - (1 - crack_share) * porosity / critical_porosity
    density = min(
        crack_density(crack_share * porosity, crack_aspect_ratio),
        crack_density_limit(bulk_modulus, shear_modulus),
    )
    dry = dry_cracks(frame * bulk_modulus, frame * shear_modulus, density)
    return saturate(dry, porosity, bulk_modulus, fluid_modulus)
