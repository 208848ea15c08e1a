"""Public formulas for plane-wave reflection coefficients: exact, and Rüger's linear forms."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..elasticity import ThomsenRock
from ..fractures import FractureSet
from ..seismic.layers import Layers, Method, coefficient, lacks_shear_wave
from ..seismic.reflectivity import ElasticMedium, Wave
from .broadcasting import Values, labelled, only_where, per_sample

_Sets = Sequence[Sequence[ArrayLike]]


def exact_reflection_coefficient(
    upper: Sequence[ArrayLike],
    lower: Sequence[ArrayLike],
    angle: ArrayLike,
    azimuth: ArrayLike = 0,
    *,
    wave: Wave = "P",
    upper_fractures: _Sets = (),
    lower_fractures: _Sets = (),
) -> Values:
    """Compute the exact reflection coefficient of a plane wave between two anisotropic rocks.

    Displacement u and traction τ are continuous across a flat, welded contact::

        (u, τ) of the incident and the reflected waves = (u, τ) of the transmitted waves

    In isotropic rock these are Zoeppritz's equations. The coefficient is a ratio of displacements:
    at normal incidence it is (Z₂ − Z₁)/(Z₂ + Z₁) for P, and the opposite for SV and SH.

    Parameters
    ----------
    upper, lower : (vp, vs, density) or (vp, vs, density, epsilon, delta, gamma)
        The unfractured rock on each side: vertical velocities in m/s, density in kg/m³, and
        Thomsen's parameters of flat beds. Vs = 0 is a fluid if Vp is at most 2000 m/s.
    angle : array_like
        The incident phase angle, in degrees from vertical.
    azimuth : array_like, optional
        The direction of travel, in degrees clockwise from north.
    wave : {"P", "SV", "SH"}, optional
        The wave, the same going down and up.
    upper_fractures, lower_fractures : list of tuple, optional
        For each set (normal_weakness, tangential_weakness, dip, dip_azimuth), with angles in
        degrees.

    Returns
    -------
    ndarray or DataArray
        Dimensionless. NaN past a critical angle, where a rock is not stable, and for a shear wave
        in a fluid or one that fractures split.

    References
    ----------
    Graebner (1992) and Schoenberg and Protázio (1992) in a mirror plane; Stroh (1962) elsewhere.

    Examples
    --------
    >>> from stresscube.kernels import exact_reflection_coefficient
    >>> shale, sand = (3000, 1500, 2400), (4000, 2400, 2400)
    >>> exact_reflection_coefficient(shale, sand, angle=[0, 60]).round(4)
    array([0.1429,    nan])
    """
    sides = {"upper": (upper, upper_fractures), "lower": (lower, lower_fractures)}
    return _reflect("exact", wave, sides, angle, azimuth)


def ruger_reflection_coefficient(
    upper: Sequence[ArrayLike],
    lower: Sequence[ArrayLike],
    angle: ArrayLike,
    azimuth: ArrayLike = 0,
    *,
    wave: Wave = "P",
    upper_fractures: _Sets = (),
    lower_fractures: _Sets = (),
) -> Values:
    """Compute Rüger's linear reflection coefficient between VTI or HTI rocks.

    It holds for small contrasts and weak anisotropy. With Δ for lower less upper, g = (Vs/Vp)²,
    s = sin²θ, t = tan²θ and c = cos² of the azimuth from the fractures' normal, for P::

        isotropic:  R = (1 + t)/2·ΔlnVp − 4gs·ΔlnVs + (1/2 − 2gs)·Δlnρ
        VTI:        R + s·Δδ/2 + st·Δε/2
        HTI:        R + sc·(Δδ(V) + 8g·Δγ)/2 + stc·(c·Δε(V) + (1 − c)·Δδ(V))/2

    The first is the form of Aki and Richards. Signs are as in `exact_reflection_coefficient`.

    Parameters
    ----------
    upper, lower : (vp, vs, density) or (vp, vs, density, epsilon, delta, gamma)
        The unfractured rock on each side: vertical velocities in m/s, density in kg/m³, and
        Thomsen's parameters of flat beds.
    angle : array_like
        The incident phase angle θ, in degrees from vertical.
    azimuth : array_like, optional
        The direction of travel, in degrees clockwise from north.
    wave : {"P", "SV", "SH"}, optional
        The wave, the same going down and up.
    upper_fractures, lower_fractures : list of tuple, optional
        At most one set (normal_weakness, tangential_weakness, 90, dip_azimuth) on a side, whose
        rock must then be (vp, vs, density). Angles are in degrees.

    Returns
    -------
    ndarray or DataArray
        Dimensionless. NaN past a critical angle, where a rock is not stable or its fractures are
        not vertical, and for a shear wave in a fluid or one that fractures split.

    References
    ----------
    Rüger (1997, 1998, 2002); Aki and Richards (1980).

    Examples
    --------
    At 30°, across and along liquid-filled fractures in the lower rock:

    >>> from stresscube.kernels import ruger_reflection_coefficient
    >>> upper, lower, sets = (3600, 1950, 2450), (3850, 2150, 2500), [(0, 0.1, 90, 0)]
    >>> ruger_reflection_coefficient(upper, lower, 30, [0, 90], lower_fractures=sets).round(3)
    array([0.032, 0.022])
    """
    sides = {"upper": (upper, upper_fractures), "lower": (lower, lower_fractures)}
    for side, (rock, sets) in sides.items():
        if len(sets) and (len(sets) > 1 or len(rock) != 3):
            raise ValueError(
                f"Rüger's forms take one vertical set in isotropic rock, so give one tuple in "
                f"`{side}_fractures` and (vp, vs, density) as `{side}`; or use "
                "`exact_reflection_coefficient`"
            )
    return _reflect("ruger", wave, sides, angle, azimuth)


def _reflect(
    method: Method, wave: Wave, sides: dict[str, Any], angle: ArrayLike, azimuth: ArrayLike
) -> Values:
    if wave not in ("P", "SV", "SH"):
        raise ValueError(f"`wave` is {wave!r}; give 'P', 'SV' or 'SH'")
    given: dict[str, Any] = {}
    for side, (rock, sets) in sides.items():
        if len(rock) not in (3, 6):
            raise ValueError(f"`{side}` must be (vp, vs, density), or with (epsilon, delta, gamma)")
        given |= labelled(side, ThomsenRock._fields, (*rock, 0, 0, 0)[:6])
        for index, each in enumerate(sets):
            given |= labelled(f"{side}_fractures[{index}]", FractureSet._fields, each)
    split = 6 + 4 * len(sides["upper"][1])

    def formula(*arrays: Array) -> list[Array]:
        *rocks, angle, azimuth = arrays
        upper, lower = (_layers(method, each, azimuth) for each in (rocks[:split], rocks[split:]))
        valid = ~(upper.is_unknown | lower.is_unknown) & (angle < 90) & np.isfinite(azimuth)
        if wave != "P":
            valid &= ~lacks_shear_wave(upper, lower, 0)
        return only_where(valid, coefficient(method, wave, upper, lower, angle, 0))

    return per_sample(formula, ["reflectivity"], given | {"angle": angle, "azimuth": azimuth})[0]


def _layers(method: Method, arrays: Sequence[Array], azimuth: Array) -> Layers:
    """Return one side's rock, turned so that the wave travels north."""
    sets = [FractureSet(*arrays[first : first + 4]) for first in range(6, len(arrays), 4)]
    sets = [each._replace(dip_azimuth=each.dip_azimuth - azimuth) for each in sets]
    is_hti = method == "ruger" and bool(sets)
    if is_hti:
        sets = [
            sets[0]._replace(dip_azimuth=np.where(sets[0].dip == 90, sets[0].dip_azimuth, np.nan))
        ]
    layers, _ = Layers(ElasticMedium(*arrays[:6])).with_fractures(sets)
    layers, _ = layers.without_unstable_rock()
    return layers.as_hti() if is_hti else layers
