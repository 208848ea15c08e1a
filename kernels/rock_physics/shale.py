"""Shale as clay domains that compaction has partly aligned."""

import functools
import math

import numpy as np

from ..arrays import Array, Real
from ..compiling import formula, kernel
from .mixing import STEP_TOLERANCE, differential, self_consistent
from .tensors import Walpole, pack, spheroid, unpack

_FULLY_ALIGNED = 1e12
_WAYPOINTS = 256  # even, so that one lies at half and half
_PATH_TOLERANCE = 1e-9  # with flat pores the shear stiffness starts tiny, and errors in it grow


@functools.lru_cache(maxsize=16)
def wet_clay_path(clay: Walpole, water: Walpole, aspect_ratio: float) -> Array:
    """Return mixtures of clay with evenly spaced fractions of water, from 0 to 1, one in each row.

    Mixing with a fluid is the slowest stage of the model, and all samples lie on this one path.
    """
    path = np.empty((_WAYPOINTS + 1, len(clay)))
    _trace_path(clay, water, spheroid(aspect_ratio), path)
    return path


@formula
def wet_clay(path: Array, clay: Walpole, water: Walpole, fraction: float, shape: Array) -> Walpole:
    """Return the clay domain: `mix(clay, water, fraction)`, resumed from the last waypoint."""
    middle = _WAYPOINTS // 2
    index = min(max(middle + int((fraction - 0.5) * _WAYPOINTS), 1), _WAYPOINTS - 1)
    row = path[index]
    mixture = Walpole(row[0], row[1], row[2], row[3], row[4], row[5])
    return differential(mixture, index / _WAYPOINTS, clay, water, fraction, shape, STEP_TOLERANCE)


@formula
def compaction_factor(
    porosity: float, critical_porosity: float, exponent: float, conserve_solid: bool
) -> float:
    """Return A = (φ0/φ)^k, or the thickness ratio (1 − φ)/(1 − φ0) that conserves the solid.

    Li et al. (2025) print (φ/φ0)^k, which would stand the platelets upright.

    Parameters
    ----------
    porosity, critical_porosity
        φ and φ0, as fractions.
    exponent
        k.
    conserve_solid
        Chooses the second form.
    """
    if conserve_solid:
        return (1 - porosity) / (1 - critical_porosity)
    return (critical_porosity / max(porosity, 1 / _FULLY_ALIGNED)) ** exponent


@formula
def alignment(compaction: float) -> tuple[float, float]:
    """Return the means of the Legendre polynomials P2 and P4 over the platelets' normals.

    After compaction by A ≥ 1, their density in the polar cosine ξ is ∝ (ξ² + A² (1 − ξ²))^(−3/2).

    Parameters
    ----------
    compaction
        A, from `compaction_factor`.
    """
    squared = min(compaction, _FULLY_ALIGNED) ** 2
    excess = squared - 1
    if excess < 1e-3:  # the closed form cancels
        return excess / 5, 0.0
    arc = math.atan(math.sqrt(excess)) / math.sqrt(excess)
    second_moment = squared / excess * (1 - arc)
    fourth_moment = (squared / excess) ** 2 * (1 - 1.5 * arc + 0.5 / squared)
    return (3 * second_moment - 1) / 2, (35 * fourth_moment - 30 * second_moment + 3) / 8


@formula
def orientation_average(domain: Walpole, p2: Real, p4: Real) -> Walpole:
    """Return the Voigt average of a domain over orientations with this `alignment`.

    These are equations 5 to 9 of Li et al. (2025), with a sign in 6 and a factor in 9 corrected.

    Parameters
    ----------
    domain
        The stiffness of one domain, in GPa.
    p2, p4
        The two results of `alignment`.
    """
    c11, c33, c13, c44, c66 = unpack(domain)
    c12 = c11 - 2 * c66
    a1 = c11 + c33 - 2 * c13 - 4 * c44
    a2 = c11 - 3 * c12 + 2 * c13 - 2 * c44
    a3 = 4 * c11 - 3 * c33 - c13 - 2 * c44
    lame = (c11 + c33 + 5 * c12 + 8 * c13 - 4 * c44) / 15
    shear = (7 * c11 + 2 * c33 - 5 * c12 - 4 * c13 + 12 * c44) / 30
    fourth = a1 * p4 / 35
    mean_c11 = lame + 2 * shear + 2 * a3 * p2 / 21 + 3 * fourth
    mean_c12 = lame - 2 * (7 * a2 - a3) * p2 / 63 + fourth
    return pack(
        mean_c11,
        lame + 2 * shear - 4 * a3 * p2 / 21 + 8 * fourth,
        lame + (7 * a2 - a3) * p2 / 63 - 4 * fourth,
        shear - (7 * a2 + 2 * a3) * p2 / 126 - 4 * fourth,
        (mean_c11 - mean_c12) / 2,
    )


@kernel
def _trace_path(clay: Walpole, water: Walpole, shape: Array, path: Array) -> None:
    halfway = self_consistent(clay, water, shape)
    for index in range(_WAYPOINTS + 1):
        mixture = differential(
            halfway, 0.5, clay, water, index / _WAYPOINTS, shape, _PATH_TOLERANCE
        )
        for part, value in enumerate(mixture):
            path[index, part] = value
