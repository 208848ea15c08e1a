"""The compliance that governs horizontal stress, for one sample, in float32.

The horizontal stress is written as a mean m, a difference d = (σ11 − σ22)/2 and a shear t = σ12,
beside the vertical stress v. Turning the rock about the vertical leaves m alone and turns (d, t)
by twice the angle, and a small stress difference is never the difference of two large numbers.
Every compliance here is multiplied by the P-wave modulus M, so that only Vs/Vp matters.
"""

from typing import NamedTuple

import numpy as np

from ..angles import FOUR, HALF, NO_VALUE, ONE, TWO, ZERO, sine
from ..arrays import Real
from ..compiling import inlined
from ..elasticity import c13_plus_c44
from ..fractures import compliance_from_weakness

_QUARTER = np.float32(0.25)


class Compliance(NamedTuple):
    """The coefficients of σ:S:σ as a quadratic form in (m, d, t, v), less the one of v²."""

    mm: Real
    md: Real
    mt: Real
    dd: Real
    dt: Real
    tt: Real
    mv: Real
    dv: Real
    tv: Real


class LayerCompliance(NamedTuple):
    """A transversely isotropic rock in its own axes. NaN if it is not positive definite."""

    areal: Real  # 2(S11 + S12)
    s13: Real
    s33: Real
    s66: Real


@inlined
def layer_compliance(shear_ratio: Real, epsilon: Real, delta: Real, gamma: Real) -> LayerCompliance:
    """Invert the stiffness that μ/M and the parameters of Thomsen (1986) describe.

    With D = C33(C11 − C66) − C13², and stiffnesses over M:

        2(S11 + S12) = C33/D      S13 = −C13/2D      S33 = (C11 − C66)/D      S66 = 1/C66

    Parameters
    ----------
    shear_ratio
        μ/M.
    epsilon, delta, gamma
        Thomsen's parameters, dimensionless.
    """
    gap = ONE - shear_ratio
    root = c13_plus_c44(gap, delta)
    c66 = shear_ratio * (ONE + TWO * gamma)
    # C33(C11 − C66) − C13², expanded so that nothing cancels in soft sediment.
    determinant = TWO * (epsilon - delta * gap) + shear_ratio * (
        ONE + TWO * (root - gamma - shear_ratio)
    )
    stable = (gap > ZERO) & (c66 > ZERO) & (determinant > ZERO)
    areal = ONE / determinant if stable else NO_VALUE
    return LayerCompliance(
        areal,
        HALF * (shear_ratio - root) * areal,
        (ONE + TWO * epsilon - c66) * areal,
        ONE / c66,
    )


@inlined
def flat_bedding(layer: LayerCompliance) -> Compliance:
    """Return the compliance of flat beds, which is `dipping_bedding` at zero dip."""
    s66 = layer.s66
    return Compliance(layer.areal, ZERO, ZERO, s66, ZERO, s66, TWO * layer.s13, ZERO, ZERO)


@inlined
def dipping_bedding(
    layer: LayerCompliance, shear_ratio: Real, dip: Real, direction: tuple[Real, Real]
) -> Compliance:
    """Return the compliance of dipping beds.

    The layer is split into an isotropic part and a part about its normal n, and the second turned:

        2(S13 − S12)·tr(σ)·σnn + (S44 − S66)·|σn|² + (S11 + S33 − 2·S13 − S44)·σnn²

    Parameters
    ----------
    layer
        Compliances times M.
    shear_ratio
        μ/M.
    dip, direction
        The dip in degrees, and the cosine and sine of twice the dip azimuth.
    """
    s66, s44 = layer.s66, ONE / shear_ratio
    s11, s12 = _QUARTER * (layer.areal + s66), _QUARTER * (layer.areal - s66)
    isotropic = Compliance(layer.areal, ZERO, ZERO, s66, ZERO, s66, TWO * s12, ZERO, ZERO)
    normal = s11 + layer.s33 - TWO * layer.s13 - s44
    return add(isotropic, _about_normal(layer.s13 - s12, s44 - s66, normal, dip, direction))


@inlined
def fracture_set(
    normal_weakness: Real,
    tangential_weakness: Real,
    shear_ratio: Real,
    dip: Real,
    direction: tuple[Real, Real],
) -> Compliance:
    """Linear slip (Schoenberg and Sayers 1995): σ:S:σ = ZT·|σn|² + (ZN − ZT)·σnn².

    Parameters
    ----------
    normal_weakness, tangential_weakness
        ΔN and ΔT, which give ZN and ZT.
    shear_ratio
        μ/M.
    dip, direction
        The dip in degrees, and the cosine and sine of twice the dip azimuth.
    """
    normal = compliance_from_weakness(normal_weakness, ONE)
    tangential = compliance_from_weakness(tangential_weakness, shear_ratio)
    return _about_normal(ZERO, tangential, normal - tangential, dip, direction)


@inlined
def _about_normal(
    coupling: Real, traction: Real, normal: Real, dip: Real, direction: tuple[Real, Real]
) -> Compliance:
    """Expand 2·coupling·tr(σ)·σnn + traction·|σn|² + normal·σnn² for a plane with unit normal n.

    With h = sin²(dip) and `direction` = (cos 2φ, sin 2φ) of the dip azimuth φ,
    σnn = h·(m + d·cos 2φ + t·sin 2φ) + (1 − h)·v.
    """
    cosine, sine_ = direction
    horizontal = sine(dip) * sine(dip)
    vertical = ONE - horizontal
    slip, opening = traction * horizontal, normal * horizontal * horizontal
    with_mean = TWO * coupling * horizontal + slip + opening
    with_vertical = horizontal * (coupling + normal * vertical)
    return Compliance(
        FOUR * coupling * horizontal + slip + opening,
        with_mean * cosine,
        with_mean * sine_,
        slip + opening * cosine * cosine,
        opening * cosine * sine_,
        slip + opening * sine_ * sine_,
        with_vertical + TWO * coupling * vertical,
        with_vertical * cosine,
        with_vertical * sine_,
    )


@inlined
def add(a: Compliance, b: Compliance) -> Compliance:
    return Compliance(
        a.mm + b.mm,
        a.md + b.md,
        a.mt + b.mt,
        a.dd + b.dd,
        a.dt + b.dt,
        a.tt + b.tt,
        a.mv + b.mv,
        a.dv + b.dv,
        a.tv + b.tv,
    )


@inlined
def solve(s: Compliance, area: Real, difference: Real, shear: Real) -> tuple[Real, Real, Real]:
    """Return the (m, d, t) that give the strains e11 + e22, e11 − e22 and 2·e12, at v = 0."""
    mm, md, mt = s.dd * s.tt - s.dt * s.dt, s.mt * s.dt - s.md * s.tt, s.md * s.dt - s.mt * s.dd
    dd, dt, tt = s.mm * s.tt - s.mt * s.mt, s.md * s.mt - s.mm * s.dt, s.mm * s.dd - s.md * s.md
    scale = ONE / (s.mm * mm + s.md * md + s.mt * mt)
    return (
        scale * (mm * area + md * difference + mt * shear),
        scale * (md * area + dd * difference + dt * shear),
        scale * (mt * area + dt * difference + tt * shear),
    )
