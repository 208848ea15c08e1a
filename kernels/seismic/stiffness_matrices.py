"""Stiffness matrices, (..., 6, 6) in Voigt's notation, on the axes north, east and down."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Real
from ..elasticity import (
    Stiffness,
    modulus,
    stiffness_from_thomsen,
    thomsen_parameters,
    velocity,
)
from .reflectivity import ElasticMedium

_SOFTEST = 1e-3  # Vs/Vp
_PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))


class LinearSlip(NamedTuple):
    """A fracture set: compliances in 1/GPa and angles in degrees."""

    normal_compliance: Real
    tangential_compliance: Real
    dip: Real
    dip_azimuth: Real


def solid_vs(vp: Real, vs: Real) -> Real:
    """Give water a trace of rigidity: a welded contact then reflects P as a fluid does."""
    return np.maximum(vs, _SOFTEST * vp)


def hti_stiffness(medium: ElasticMedium) -> Stiffness:
    """Return the stiffness about the horizontal axis of rock with Rüger's parameters.

    These are Thomsen's definitions in the vertical plane of the axis, where the shear modulus is
    ρVs²/(1 + 2γ) (Rüger 1997).

    Parameters
    ----------
    medium
        In m/s and kg/m³. The result is in GPa.
    """
    vertical, fast = modulus(medium.vp, medium.density), modulus(medium.vs, medium.density)
    slow = fast / (1 + 2 * medium.gamma)
    plane = stiffness_from_thomsen(vertical, slow, medium.epsilon, medium.delta, 0.0)
    return Stiffness(vertical, plane.c11, plane.c13, slow, fast)


def hti_medium(stiffness: Array, density: Real) -> ElasticMedium:
    """Return Rüger's parameters of a stiffness matrix whose axis of symmetry is x1.

    Parameters
    ----------
    stiffness
        (..., 6, 6), in GPa.
    density
        ρ, in kg/m³.
    """
    entries = stiffness[..., [0, 2, 0, 4, 3], [0, 2, 2, 4, 3]]
    plane = Stiffness(*np.moveaxis(entries, -1, 0))  # the VTI rock that is the same in x1–x3
    speeds = velocity(plane.c33, density), velocity(plane.c66, density)
    return ElasticMedium(*speeds, density, *thomsen_parameters(plane))


def pole(dip: Real, dip_azimuth: Real) -> Array:
    """Return the unit normal of a plane, (..., 3), pointing up and towards the dip azimuth."""
    dip, azimuth = np.broadcast_arrays(np.radians(dip), np.radians(dip_azimuth))
    parts = np.sin(dip) * np.cos(azimuth), np.sin(dip) * np.sin(azimuth), -np.cos(dip)
    return np.stack(parts, axis=-1)


def traction(direction: Array) -> Array:
    """Return the (..., 3, 6) matrix that takes a stress to its traction on a plane."""
    matrix = np.zeros((*direction.shape, 6))
    for column, (i, j) in enumerate(_PAIRS):
        matrix[..., i, column], matrix[..., j, column] = direction[..., j], direction[..., i]
    return matrix


def stiffness_matrix(rock: Stiffness, dip: Real = 0.0, dip_azimuth: Real = 0.0) -> Array:
    """Return the stiffness of transversely isotropic rock whose axis is the pole of a plane.

    Spencer's form needs no rotation: C = C12·I⊗I + 2·C66·𝕀, corrected in three terms of the axis.

    Parameters
    ----------
    rock
        In any one unit.
    dip, dip_azimuth
        Of the plane, in degrees.
    """
    c11, c33, c13, c44, c66 = (np.asarray(each, float)[..., None, None] for each in rock)
    axis = pole(dip, dip_azimuth)
    trace = np.array([1.0, 1, 1, 0, 0, 0])
    along = np.stack([axis[..., i] * axis[..., j] for i, j in _PAIRS], axis=-1)
    mixed = along[..., :, None] * trace
    doubled = traction(axis) * (1 + trace)
    c12 = c11 - 2 * c66
    return (
        c12 * np.outer(trace, trace)
        + c66 * np.diag(1 + trace)
        + (c13 - c12) * (mixed + mixed.swapaxes(-1, -2))
        + (c44 - c66) * (doubled.swapaxes(-1, -2) @ doubled)
        + (c11 + c33 - 2 * c13 - 4 * c44) * along[..., :, None] * along[..., None, :]
    )


def fractured(stiffness: Array, sets: Iterable[LinearSlip]) -> Array:
    """Add the compliance of linear slip (Schoenberg and Sayers 1995) for each set.

    The result is (C⁻¹ + Σ S)⁻¹, where σ:S:σ = ZT·|σn|² + (ZN − ZT)·σnn² for a set with normal n.

    Parameters
    ----------
    stiffness
        C, as (..., 6, 6) in GPa.
    sets
        With ZN and ZT in 1/GPa.
    """
    excess: Real = None
    for normal, tangential, dip, dip_azimuth in sets:
        axis = pole(dip, dip_azimuth)
        normal, tangential = (np.asarray(each)[..., None, None] for each in (normal, tangential))
        slip = tangential * np.eye(3) + (normal - tangential) * axis[..., None] * axis[..., None, :]
        added = traction(axis).swapaxes(-1, -2) @ slip @ traction(axis)
        excess = added if excess is None else excess + added
    if excess is None:
        return stiffness
    softening = np.eye(6) + stiffness @ excess
    return np.linalg.solve(softening, np.broadcast_to(stiffness, softening.shape))
