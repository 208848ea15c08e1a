"""Fault and wellbore stability criteria, from the principal stresses and pore pressure."""

import numpy as np

from .angles import squared_cosine
from .arrays import Real


def stress_regime(sv: Real, shmin: Real, shmax: Real) -> Real:
    """Return Anderson's class: 1 for normal faulting, 2 for strike-slip, 3 for reverse.

    Sv is the largest, the middle and the smallest of the three stresses in turn.

    Parameters
    ----------
    sv, shmin, shmax
        The total principal stresses, in MPa.
    """
    return np.where(np.isnan(sv + shmin), np.nan, 1 + (shmax > sv) + (shmin > sv) * 1)


def frictional_limit(friction: Real) -> Real:
    """Return the largest (S1 − p)/(S3 − p) that well-oriented faults can bear.

    By Coulomb's criterion without cohesion it is (√(1 + f²) + f)².

    Parameters
    ----------
    friction
        The coefficient of friction f.
    """
    return (np.sqrt(1 + friction * friction) + friction) ** 2


def frictional_ratio(sv: Real, shmin: Real, shmax: Real, pressure: Real, friction: Real) -> Real:
    """Return (S1 − p)/(S3 − p) over `frictional_limit`: faults slip at 1. NaN where S3 ≤ p.

    Parameters
    ----------
    sv, shmin, shmax
        The total principal stresses, in MPa.
    pressure
        The pore pressure p, in MPa.
    friction
        The coefficient of friction f.
    """
    least = np.minimum(sv, shmin) - pressure
    greatest = np.maximum(sv, shmax) - pressure
    return greatest / (np.where(least > 0, least, np.nan) * frictional_limit(friction))


def breakdown_pressure(shmin: Real, shmax: Real, pressure: Real, tensile_strength: Real) -> Real:
    """Return the pressure that cracks the sealed wall of a vertical well (Hubbert and Willis).

        Pb = 3·Shmin − SHmax − p + T

    Parameters
    ----------
    shmin, shmax
        The total horizontal stresses, in MPa.
    pressure
        The pore pressure p, in MPa.
    tensile_strength
        T, in MPa.
    """
    return 3 * shmin - shmax - pressure + tensile_strength


def slip_tendency(
    sv: Real, shmin: Real, shmax: Real, pressure: Real, dip: Real, angle_from_shmax: Real
) -> Real:
    """Return the slip tendency τ/(σn − p) of a plane. NaN where σn ≤ p.

    With nᵢ the components of its normal along the principal stresses Sᵢ,

        σn = Σ nᵢ²·Sᵢ      τ² = Σ nᵢ²·nⱼ²·(Sᵢ − Sⱼ)², over the three pairs

    Parameters
    ----------
    sv, shmin, shmax
        The total principal stresses, in MPa.
    pressure
        The pore pressure p, in MPa.
    dip
        From horizontal, in degrees.
    angle_from_shmax
        The dip azimuth less the azimuth of SHmax, in degrees.
    """
    horizontal = np.sin(np.radians(dip)) ** 2
    along_max = horizontal * squared_cosine(angle_from_shmax)
    along_min, along_vertical = horizontal - along_max, 1 - horizontal
    effective = along_max * shmax + along_min * shmin + along_vertical * sv - pressure
    shear = np.sqrt(
        along_max * along_min * (shmax - shmin) ** 2
        + along_vertical * (along_max * (shmax - sv) ** 2 + along_min * (shmin - sv) ** 2)
    )
    return shear / np.where(effective > 0, effective, np.nan)
