"""Public formulas for a fracture set: Hudson's cracks, linear slip and HTI anisotropy."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import fractures
from ..arrays import Array
from ..elasticity import is_unstable_isotropic, shear_ratio_of
from .broadcasting import Values, only_where, per_sample


class FractureWeaknesses(NamedTuple):
    """The weaknesses of a fracture set."""

    normal_weakness: Values
    tangential_weakness: Values


class FractureCompliances(NamedTuple):
    """The compliances of a fracture set, in 1/GPa."""

    normal_compliance: Values
    tangential_compliance: Values


class HtiParameters(NamedTuple):
    """Thomsen's parameters of HTI rock, referred to the vertical."""

    epsilon_v: Values
    delta_v: Values
    gamma_v: Values


def hudson_weaknesses(
    crack_density: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    *,
    fill: Literal["dry", "liquid"] = "dry",
) -> FractureWeaknesses:
    """Compute the weaknesses of aligned penny-shaped cracks, by Hudson's first-order theory.

    With g = (Vs/Vp)²::

        ΔN = 4e/(3g(1 − g)) when dry, and 0 when filled with liquid      ΔT = 16e/(3(3 − 2g))

    Parameters
    ----------
    crack_density : array_like
        e, dimensionless. The theory loses accuracy above 0.1.
    vp, vs : array_like
        Velocities of the isotropic rock without cracks, in m/s.
    fill : {"dry", "liquid"}, optional
        What the cracks hold. Gas counts as dry.

    Returns
    -------
    normal_weakness, tangential_weakness : ndarray or DataArray
        ΔN and ΔT, dimensionless. NaN where either reaches 1, or the rock is not a stable solid.

    References
    ----------
    Hudson (1980); Schoenberg and Sayers (1995).

    Examples
    --------
    >>> from stresscube.kernels import hudson_weaknesses
    >>> normal, tangential = hudson_weaknesses(0.045, vp=4000, vs=2000)
    >>> print(f"{normal:.3f} {tangential:.3f}")
    0.320 0.096
    """
    if fill not in ("dry", "liquid"):
        raise ValueError(f"`fill` is {fill!r}; give 'dry' or 'liquid'")

    def formula(density: Array, vp: Array, vs: Array) -> list[Array]:
        normal, tangential = fractures.weaknesses_of_cracks(density, shear_ratio_of(vp, vs))
        normal = normal * (fill == "dry")
        valid = _is_possible(normal, tangential, vp, vs) & ~is_unstable_isotropic(vp, vs)
        return only_where(valid, normal, tangential)

    given = {"crack_density": crack_density, "vp": vp, "vs": vs}
    return FractureWeaknesses(*per_sample(formula, FractureWeaknesses._fields, given))


def weaknesses_from_compliances(
    normal_compliance: ArrayLike,
    tangential_compliance: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
) -> FractureWeaknesses:
    """Compute the weaknesses of a fracture set from its linear-slip compliances.

    With M = ρVp² and μ = ρVs²::

        ΔN = M·ZN/(1 + M·ZN)      ΔT = μ·ZT/(1 + μ·ZT)

    Parameters
    ----------
    normal_compliance, tangential_compliance : array_like
        ZN and ZT, in 1/GPa.
    vp, vs : array_like
        Velocities of the unfractured rock, in m/s.
    density : array_like
        ρ, in kg/m³.

    Returns
    -------
    normal_weakness, tangential_weakness : ndarray or DataArray
        ΔN and ΔT, dimensionless. NaN where a compliance is negative, or unless 0 < Vs < Vp.

    References
    ----------
    Schoenberg and Sayers (1995).

    Examples
    --------
    >>> from stresscube.kernels import weaknesses_from_compliances
    >>> normal, tangential = weaknesses_from_compliances(0.00625, 0.025, 4000, 2000, 2500)
    >>> print(f"{normal:.2f} {tangential:.2f}")
    0.20 0.20
    """

    def formula(*arrays: Array) -> list[Array]:
        normal, tangential = fractures.weaknesses_of_set(*arrays)
        return only_where(_is_possible(normal, tangential, *arrays[2:4]), normal, tangential)

    given = FractureCompliances(normal_compliance, tangential_compliance)._asdict()
    given |= {"vp": vp, "vs": vs, "density": density}
    return FractureWeaknesses(*per_sample(formula, FractureWeaknesses._fields, given))


def compliances_from_weaknesses(
    normal_weakness: ArrayLike,
    tangential_weakness: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
) -> FractureCompliances:
    """Compute the linear-slip compliances of a fracture set from its weaknesses.

    With M = ρVp² and μ = ρVs²::

        ZN = ΔN/(M(1 − ΔN))      ZT = ΔT/(μ(1 − ΔT))

    Parameters
    ----------
    normal_weakness, tangential_weakness : array_like
        ΔN and ΔT, from 0 to below 1.
    vp, vs : array_like
        Velocities of the unfractured rock, in m/s.
    density : array_like
        ρ, in kg/m³.

    Returns
    -------
    normal_compliance, tangential_compliance : ndarray or DataArray
        ZN and ZT, in 1/GPa. NaN where a weakness is out of range, or unless 0 < Vs < Vp.

    References
    ----------
    Schoenberg and Sayers (1995).

    Examples
    --------
    >>> from stresscube.kernels import compliances_from_weaknesses
    >>> normal, tangential = compliances_from_weaknesses(0.2, 0.2, 4000, 2000, 2500)
    >>> print(f"{normal:.5f} {tangential:.5f}")
    0.00625 0.02500
    """

    def formula(*arrays: Array) -> list[Array]:
        return only_where(_is_possible(*arrays[:4]), *fractures.compliances_of_set(*arrays))

    given = FractureWeaknesses(normal_weakness, tangential_weakness)._asdict()
    given |= {"vp": vp, "vs": vs, "density": density}
    return FractureCompliances(*per_sample(formula, FractureCompliances._fields, given))


def hti_thomsen_parameters(
    normal_weakness: ArrayLike, tangential_weakness: ArrayLike, vp: ArrayLike, vs: ArrayLike
) -> HtiParameters:
    """Compute the anisotropy that one vertical fracture set gives to isotropic rock.

    To first order in the weaknesses, with g = (Vs/Vp)²::

        ε(V) = −2g(1 − g)·ΔN      δ(V) = −2g·((1 − 2g)·ΔN + ΔT)      γ(V) = −ΔT/2

    Parameters
    ----------
    normal_weakness, tangential_weakness : array_like
        ΔN and ΔT, from 0 to below 1.
    vp, vs : array_like
        Velocities of the unfractured rock, in m/s.

    Returns
    -------
    epsilon_v, delta_v, gamma_v : ndarray or DataArray
        Dimensionless. NaN where a weakness is out of range, or the rock is not a stable solid.

    References
    ----------
    Rüger (1997) for the parameters; Schoenberg and Sayers (1995) for the fractures.

    Examples
    --------
    >>> from stresscube.kernels import hti_thomsen_parameters
    >>> print(*(f"{each:.3f}" for each in hti_thomsen_parameters(0.2, 0.1, vp=4000, vs=2000)))
    -0.075 -0.100 -0.050
    """

    def formula(normal: Array, tangential: Array, vp: Array, vs: Array) -> list[Array]:
        valid = _is_possible(normal, tangential, vp, vs) & ~is_unstable_isotropic(vp, vs)
        return only_where(valid, *fractures.hti_thomsen(normal, tangential, shear_ratio_of(vp, vs)))

    given = FractureWeaknesses(normal_weakness, tangential_weakness)._asdict()
    return HtiParameters(*per_sample(formula, HtiParameters._fields, given | {"vp": vp, "vs": vs}))


def _is_possible(normal: Array, tangential: Array, vp: Array, vs: Array) -> Array:
    """Return where both weaknesses are known and physical, in a solid."""
    physical = np.isfinite(normal + tangential) & ~fractures.is_unphysical_weakness(
        normal, tangential
    )
    return physical & (vs > 0) & (vs < vp)
