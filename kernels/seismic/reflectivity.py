"""Linear reflection coefficients: Rüger's forms for HTI and VTI rock, and the weakness form.

Every argument may be an array. Angles are in degrees; `angle` is the incident phase angle and
`azimuth` runs from the symmetry axis, which is the fracture normal. Coefficients are ratios of
displacement: a rise in impedance reflects vertical P as positive, and SV and SH as negative.
"""

from typing import Literal, NamedTuple

import numpy as np

from ..angles import squared_cosine
from ..arrays import Real
from ..elasticity import shear_ratio_of

Wave = Literal["P", "SV", "SH"]


class ElasticMedium(NamedTuple):
    """Vertical velocities, density and anisotropy, in any one set of units.

    In VTI rock the last three are Thomsen's. In HTI rock they are ε(V), δ(V) and
    γ = (C44 − C66)/(2·C66), and `vs` is that of the fast wave.
    """

    vp: Real
    vs: Real
    density: Real
    epsilon: Real = 0.0
    delta: Real = 0.0
    gamma: Real = 0.0


def isotropic_weights(wave: Wave, g: Real, angle: Real) -> tuple[Real, Real, Real]:
    """Return the weights of the jumps in ln Vp, ln Vs and ln ρ, where g = (Vs/Vp)².

    Aki and Richards (1980), with the higher-order terms that Rüger (2002) keeps.

    With s = sin²θ and t = tan²θ:

        P:   (1 + t)/2      −4gs      1/2 − 2gs
        SV:  0      −(1 − 7s + st)/2      2s − 1/2
        SH:  0      −(1 − t)/2      −1/2

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    g
        (Vs/Vp)² of the mean velocities.
    angle
        θ, in degrees.
    """
    s, t = squared_sine_and_tangent(angle)
    if wave == "P":
        return (1 + t) / 2, -4 * g * s, 0.5 - 2 * g * s
    if wave == "SV":
        return 0.0, -(1 - 7 * s + s * t) / 2, 2 * s - 0.5
    return 0.0, -(1 - t) / 2, -0.5


def vti_weights(wave: Wave, g: Real, angle: Real) -> tuple[Real, Real, Real]:
    """Return the weights of the jumps in Thomsen's ε, δ and γ (Rüger 1997, 2002).

    With s = sin²θ and t = tan²θ:

        P: st/2, s/2, 0      SV: s/2g, −s/2g, 0      SH: 0, 0, t/2

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    g
        (Vs/Vp)² of the mean velocities.
    angle
        θ, in degrees.
    """
    s, t = squared_sine_and_tangent(angle)
    if wave == "P":
        return s * t / 2, s / 2, 0.0
    if wave == "SV":
        return s / (2 * g), -s / (2 * g), 0.0
    return 0.0, 0.0, t / 2


def hti_weights(wave: Wave, g: Real, angle: Real, azimuth: Real) -> tuple[Real, Real, Real]:
    """Return the weights of the jumps in ε(V), δ(V) and γ (Rüger 1998, 2002).

    SV and SH are pure waves only at azimuths 0 and 90. Between them the two planes are mixed by
    cos² of the azimuth, which holds for elliptical anisotropy and leaves out shear splitting.

    With s = sin²θ, t = tan²θ and c = cos²φ, those of P are stc²/2, sc(1 + t(1 − c))/2 and 4gsc.

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    g
        (Vs/Vp)² of the mean velocities.
    angle, azimuth
        θ, and φ from the symmetry axis, in degrees.
    """
    s, t = squared_sine_and_tangent(angle)
    c = squared_cosine(azimuth)
    if wave == "P":
        return s * t * c * c / 2, s * c * (1 + t * (1 - c)) / 2, 4 * g * s * c
    if wave == "SV":
        epsilon, delta, _ = vti_weights(wave, g, angle)
        return c * epsilon, c * delta, -c * isotropic_weights(wave, g, angle)[1]
    return 0.0, 0.0, (1 - c - t) / 2


def fracture_weights(g: Real, angle: Real, azimuth: Real, dip: Real = 90.0) -> tuple[Real, Real]:
    """Return the PP weights of the jumps in normal and tangential weakness, for any dip.

    With A, B = sinθ·cosφ·sin(dip) ± cosθ·cos(dip), the cosines between the fracture normal and the
    two rays, they are −(1 − 2g + 2gA²)(1 − 2g + 2gB²)/(4cos²θ) and gAB(cos 2θ + AB)/cos²θ: the Born
    scattering of linear slip (Shaw and Sen 2006). Velocities are those of the unfractured rock.

    Parameters
    ----------
    g
        (Vs/Vp)² of the mean velocities.
    angle, azimuth, dip
        θ, φ from the fractures' dip azimuth, and their dip, in degrees.
    """
    angle, azimuth, dip = np.radians(angle), np.radians(azimuth), np.radians(dip)
    along, down = np.sin(angle) * np.cos(azimuth) * np.sin(dip), np.cos(angle) * np.cos(dip)
    a, b, obliquity = along + down, along - down, np.cos(angle) ** 2
    normal = -(1 - 2 * g + 2 * g * a * a) * (1 - 2 * g + 2 * g * b * b) / (4 * obliquity)
    return normal, g * a * b * (np.cos(2 * angle) + a * b) / obliquity


def vti_coefficient(wave: Wave, upper: ElasticMedium, lower: ElasticMedium, angle: Real) -> Real:
    """Return the coefficient of Rüger (1997) between two VTI or isotropic media.

    It is the sum of each jump times its weight in `isotropic_weights` or `vti_weights`.

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    upper, lower
        The two media, in any one set of units.
    angle
        θ, in degrees.
    """
    g, pairs = mean_ratio(upper, lower), list(zip(upper, lower, strict=True))
    jumps = [2 * (below - above) / (below + above) for above, below in pairs[:3]]
    jumps += [below - above for above, below in pairs[3:]]
    return weighted((*isotropic_weights(wave, g, angle), *vti_weights(wave, g, angle)), jumps)


def is_post_critical(wave: Wave, upper: ElasticMedium, lower: ElasticMedium, angle: Real) -> Real:
    """Tell where a scattered wave no longer travels, by Snell's law on the vertical velocities.

    That is where sin θ times the fastest scattered velocity reaches the incident one.

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    upper, lower
        The two media, in any one set of units.
    angle
        θ, in degrees.
    """
    incident = upper.vp if wave == "P" else upper.vs
    fastest = lower.vs if wave == "SH" else np.maximum(upper.vp, lower.vp)
    return np.sin(np.radians(angle)) * fastest >= incident


def mean_ratio(upper: ElasticMedium, lower: ElasticMedium) -> Real:
    """Return g = (Vs/Vp)² of the mean velocities."""
    return shear_ratio_of(upper.vp + lower.vp, upper.vs + lower.vs)


def weighted(weights: tuple[Real, ...], values: list[Real] | tuple[Real, ...]) -> Real:
    """Return the sum of each weight times its value."""
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def squared_sine_and_tangent(angle: Real) -> tuple[Real, Real]:
    sine = np.sin(np.radians(angle)) ** 2
    return sine, sine / (1 - sine)
