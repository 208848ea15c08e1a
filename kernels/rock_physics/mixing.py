"""Effective media of two phases: self-consistent at half and half, then differential.

The scheme is that of Hornby, Schwartz and Hudson (1994). Stiffnesses are in GPa, and a solver that
fails to converge returns NaN.
"""

import math

import numpy as np

from ..arrays import Array
from ..compiling import formula
from .tensors import (
    IDENTITY,
    Walpole,
    concentration,
    hill_tensor,
    inverse,
    is_positive_definite,
    plus,
    product,
    relative_size,
    scaled,
)

STEP_TOLERANCE = 1e-6  # of the fourth-order estimate; the fifth-order one is kept

_ITERATION_TOLERANCE = 1e-7
_MOST_ITERATIONS = 20_000
_MOST_STEPS = 5000

# Dormand and Prince (1980). The last row of the stages is the solution.
_TIMES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_STAGES = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERRORS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_NO_VALUE = scaled(math.nan, IDENTITY)


@formula
def mix(first: Walpole, second: Walpole, fraction: float, shape: Array) -> Walpole:
    """Mix the first phase with a volume fraction of the second, both as aligned spheroids.

    Parameters
    ----------
    first, second
        The stiffnesses of the phases, in GPa.
    fraction
        From 0 to 1.
    shape
        The inclusions' `spheroid`.
    """
    if fraction == 0:
        return first
    if fraction == 1:
        return second
    halfway = self_consistent(first, second, shape)
    return differential(halfway, 0.5, first, second, fraction, shape, STEP_TOLERANCE)


@formula
def self_consistent(first: Walpole, second: Walpole, shape: Array) -> Walpole:
    """Mix equal volumes: iterate C ← (C1 Q1 + C2 Q2)(Q1 + Q2)⁻¹ from the Voigt mean.

    Parameters
    ----------
    first, second
        The stiffnesses of the phases, in GPa.
    shape
        The inclusions' `spheroid`.
    """
    mixture = scaled(0.5, plus(first, 1.0, second))
    last_change = math.inf
    for _ in range(_MOST_ITERATIONS):
        hill = hill_tensor(mixture, shape)
        in_first = concentration(hill, plus(first, -1.0, mixture))
        in_second = concentration(hill, plus(second, -1.0, mixture))
        stress = plus(product(first, in_first), 1.0, product(second, in_second))
        previous, mixture = mixture, product(stress, inverse(plus(in_first, 1.0, in_second)))
        change = relative_size(plus(mixture, -1.0, previous), mixture)
        # Slow convergence takes small steps too, so sum the geometric series still to come.
        if change <= _ITERATION_TOLERANCE * (1 - change / last_change):
            return mixture
        if math.isnan(change):
            break
        last_change = change
    return _NO_VALUE


@formula
def differential(
    mixture: Walpole,
    start: float,
    first: Walpole,
    second: Walpole,
    fraction: float,
    shape: Array,
    tolerance: float,
) -> Walpole:
    """Add the majority phase Ci to a mixture, taking the second's share from `start` to `fraction`.

    The equation dC/dt = (Ci − C) Q, with t = −ln 2f and f the minority's fraction, is solved for
    Y = (Ci − C)/f. Then dY/df = −Y P Y Q, which is smooth down to f = 0 and needs few steps.

    Parameters
    ----------
    mixture, first, second
        The stiffnesses of the starting mixture and of the phases, in GPa.
    start, fraction
        Volume fractions, on the same side of one half.
    shape
        The inclusions' `spheroid`.
    tolerance
        The relative error allowed in a step.
    """
    majority = first if fraction <= 0.5 else second
    goal, minority = min(fraction, 1 - fraction), min(start, 1 - start)
    if goal == 0:
        return majority
    if not is_positive_definite(mixture):
        return _NO_VALUE
    gap = scaled(1 / minority, plus(majority, -1.0, mixture))
    slopes = [_slope(majority, gap, minority, shape)] * len(_TIMES)
    step = 0.15
    for _ in range(_MOST_STEPS):
        end = max(minority - step, goal)
        step = minority - end
        trial, error = _try_step(majority, gap, minority, step, slopes, shape)
        mixture = plus(majority, -end, trial)
        excess = relative_size(scaled(end, error), mixture) / tolerance
        if excess <= 1 and is_positive_definite(mixture):
            if end == goal:
                return mixture
            minority, gap, slopes[0] = end, trial, slopes[-1]
            step *= min(4.0, 0.9 * (excess + 1e-9) ** -0.2)
        else:
            step *= 0.8 * excess**-0.2 if 1 < excess < 1e3 else 0.2
    return _NO_VALUE


@formula
def _try_step(
    majority: Walpole,
    gap: Walpole,
    minority: float,
    step: float,
    slopes: list[Walpole],
    shape: Array,
) -> tuple[Walpole, Walpole]:
    """Return Y after one step, and its error. The first of the slopes is known; fill the rest."""
    trial, error = gap, scaled(step * _ERRORS[0], slopes[0])
    for stage in range(1, len(_TIMES)):
        trial = gap
        for earlier in range(stage):
            trial = plus(trial, step * _STAGES[stage, earlier], slopes[earlier])
        slopes[stage] = _slope(majority, trial, minority - step * _TIMES[stage], shape)
        error = plus(error, step * _ERRORS[stage], slopes[stage])
    return trial, error


@formula
def _slope(majority: Walpole, gap: Walpole, minority: float, shape: Array) -> Walpole:
    """Return −dY/df."""
    contrast = scaled(minority, gap)
    hill = hill_tensor(plus(majority, -1.0, contrast), shape)
    return product(product(gap, hill), product(gap, concentration(hill, contrast)))
