"""Three-parameter anisotropy: five stiffnesses from three measured constants.

Equation numbers are those of Dontsov (2023), "An upscaling based three parameter elastic
anisotropy model".
"""

import numpy as np

from .arrays import Real
from .elasticity import Stiffness

_K1_AND_K2 = {"annie": (1.0, 1.0), "mannie": (1.1, 0.8)}
_ROUNDING = 1e-6  # equal moduli may differ by this much after a change of unit in float32


def three_parameter_stiffness(
    model: str,
    horizontal_youngs_modulus: Real,
    vertical_youngs_modulus: Real,
    horizontal_poissons_ratio: Real,
) -> Stiffness:
    """Complete a transversely isotropic rock from Eh, Ev and νh (equations 7 and 9 to 13).

    Parameters
    ----------
    model
        "upscaled", which needs Eh/Ev ≥ 1; or "annie" or "mannie", which need
        Eh/Ev ≤ (1 + νh)² / (4 νh K2²).
    horizontal_youngs_modulus, vertical_youngs_modulus
        Eh and Ev, in GPa.
    horizontal_poissons_ratio
        νh.

    Returns
    -------
    Stiffness
        In GPa. All five are NaN past the model's limit, and where its rock is not stable.
    """
    horizontal, vertical, poisson = np.broadcast_arrays(
        horizontal_youngs_modulus, vertical_youngs_modulus, horizontal_poissons_ratio
    )
    with np.errstate(all="ignore"):
        ratio = horizontal / vertical
        vertical_poisson = _vertical_poissons_ratio(model, ratio, poisson)
        determinant = (1 - poisson) / horizontal - 2 * vertical_poisson**2 / vertical
        c11 = (1 - vertical_poisson**2 * ratio) / ((1 + poisson) * determinant)
        c33 = (1 - poisson) / (ratio * determinant)
        c13 = vertical_poisson / determinant
        c66 = horizontal / (2 * (1 + poisson))
        if model == "upscaled":
            c44 = c33 * (1 - 2 * poisson) / (2 * (1 - poisson))  # each layer has the ratio νh
        else:
            c44 = (c33 + 2 * c66 - c11 / _K1_AND_K2[model][0]) / 2
        stable = (horizontal > 0) & (vertical > 0) & (poisson > -1) & (determinant > 0) & (c44 > 0)
    return Stiffness(*(np.where(stable, each, np.nan) for each in (c11, c33, c13, c44, c66)))


def apparent_moduli(stiffness: Stiffness) -> tuple[Real, Real]:
    """Return the plane-strain moduli E′h and E′v of a hydraulic fracture, in GPa (equation 15).

        E′h = (C11² − C12²) / C11
        E′v = 2 [C33 / (C11 C33 − C13²) · (1/C44 + 2 / (C13 + √(C11 C33)))]^(−1/2)

    Both are E / (1 − ν²) in isotropic rock.

    Parameters
    ----------
    stiffness
        In GPa.
    """
    c11, c33, c13, c44, c66 = np.broadcast_arrays(*stiffness)
    with np.errstate(all="ignore"):
        shear_term = 1 / c44 + 2 / (c13 + np.sqrt(c11 * c33))
        return 4 * c66 * (c11 - c66) / c11, 2 / np.sqrt(c33 / (c11 * c33 - c13**2) * shear_term)


def _vertical_poissons_ratio(model: str, ratio: Real, poisson: Real) -> Real:
    """Return νv for a ratio Eh/Ev, or NaN past the model's limit."""
    if model == "upscaled":
        return np.where((ratio >= 1 - _ROUNDING) & (poisson < 0.5), poisson / ratio, np.nan)
    linear = (1 + poisson) / _K1_AND_K2[model][1]
    # The smaller root of the quadratic, in the form that does not cancel.
    return 2 * poisson / (linear + np.sqrt(linear**2 - 4 * poisson * ratio))
