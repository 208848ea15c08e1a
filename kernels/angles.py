"""Angles in degrees: float32 trigonometry for the loops, and arithmetic on azimuths.

The float32 functions are polynomials, because a call to libm would stop a loop vectorising.
"""

import math

import numpy as np

from .arrays import Array, Real
from .compiling import inlined

ZERO, HALF, ONE, TWO, FOUR = map(np.float32, [0, 0.5, 1, 2, 4])
NO_VALUE = np.float32("nan")

_RADIAN = np.float32(math.pi / 180)
_EIGHTH_TURN, _QUARTER_TURN, _HALF_TURN = map(np.float32, [45, 90, 180])
_PER_HALF_TURN = np.float32(1 / 180)
_TAN_SIXTEENTH_TURN = np.float32(math.sqrt(2) - 1)

# Taylor series, highest power first, cut where the rest is below float32 rounding.
_SINE = tuple(np.float32((-1) ** n / math.factorial(2 * n + 1)) for n in range(5, -1, -1))
_ARCTANGENT = tuple(np.float32(math.degrees((-1) ** n / (2 * n + 1))) for n in range(6, -1, -1))


@inlined
def sine(angle: Real) -> Real:
    """Return the sine of an angle from −90° to 90°."""
    x = angle * _RADIAN
    square = x * x
    a, b, c, d, e, f = _SINE
    return x * (f + square * (e + square * (d + square * (c + square * (b + square * a)))))


@inlined
def doubled_direction(azimuth: Real) -> tuple[Real, Real]:
    """Return the cosine and sine of twice an azimuth, on which a rotated tensor depends."""
    reduced = azimuth - _HALF_TURN * np.rint(azimuth * _PER_HALF_TURN)
    east, north = sine(reduced), sine(_QUARTER_TURN - abs(reduced))
    return north * north - east * east, TWO * east * north


@inlined
def halved_direction(cosine: Real, sine: Real) -> Real:
    """Invert `doubled_direction`, for a vector of any length. The result lies in [0°, 180°)."""
    steep = abs(sine) > abs(cosine)
    tangent = abs(cosine if steep else sine) / abs(sine if steep else cosine)
    wide = tangent > _TAN_SIXTEENTH_TURN
    x = (tangent - ONE) / (tangent + ONE) if wide else tangent
    square = x * x
    a, b, c, d, e, f, g = _ARCTANGENT
    angle = d + square * (c + square * (b + square * a))
    angle = x * (g + square * (f + square * (e + square * angle)))
    angle += _EIGHTH_TURN if wide else ZERO
    angle = _QUARTER_TURN - angle if steep else angle
    angle = HALF * (_HALF_TURN - angle if cosine < ZERO else angle)
    angle = _HALF_TURN - angle if sine < ZERO else angle
    return ZERO if angle >= _HALF_TURN else angle


def turn(azimuths: Array, origin: Array) -> Array:
    """Return the angle from one axis to another, from −90° to 90°. An axis repeats every 180°."""
    return (azimuths - origin + 90) % 180 - 90


def mean_axis(azimuths: Array) -> Array:
    """Return the mean of each row of azimuths, taken as axes, without its NaNs."""
    known = np.isfinite(azimuths)
    first = azimuths[np.arange(len(azimuths)), known.argmax(axis=1)].astype(float)
    turns = np.where(known, turn(azimuths, first[:, None]), 0)
    return first + turns.sum(axis=1) / np.maximum(known.sum(axis=1), 1)


def squared_cosine(angle: Real) -> Real:
    """Return cos² of an angle in degrees."""
    return np.cos(np.radians(angle)) ** 2
