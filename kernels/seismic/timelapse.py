"""Bayesian linear inversion of time-lapse stacks for the change in stress.

The data are W·(U·σ[i − 1] + L·σ[i]) for each stack, and the prior has zero mean and an exponential
correlation in time. Time shifts are estimated together with the stress: found beforehand, by
correlation, they would swallow part of the true change in amplitude.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compiling import formula, kernel
from . import banded
from .shifts import ShiftPrior, compare, first_guess, shift_prior, shifts_of, weigh
from .sums import add_rows
from .wavelets import Pulse, convolve_rows

_ITERATIONS = 12
_USUAL_RANGE = 1.25  # of a trace's RMS, over the survey's
_NOISE_TOLERANCE = 0.2
_LINEAR_SHIFT = 0.5  # in samples: a smaller correction needs no further step


class NoiseModel(NamedTuple):
    """A share of the survey's RMS difference; more where a trace changes far more than that.

    The error of the linear model grows with the change, and a survey's sample may miss an anomaly.
    """

    share: float
    survey_rms: float


class StressChange(NamedTuple):
    """Every array has a row for each trace."""

    mean: Array  # MPa
    deviation: Array
    shifts: Array  # (traces, stacks, samples), in ms
    differences: Array  # likewise: monitor less baseline, without the shift
    converged: Array


class TimelapseInversion(NamedTuple):
    """What all traces share; see `prepare`."""

    adjoints: Array  # (stacks, longest): the reversed wavelets, padded with zeros
    origins: Array
    grams: Array
    correlation: float  # between neighbouring samples
    deviation: float
    step: float
    prior: ShiftPrior


def prepare(
    pulses: Sequence[Pulse],
    samples: int,
    step: float,
    deviation: float,
    correlation_length: float,
    families: Sequence[Sequence[int]] = (),
) -> TimelapseInversion:
    """Return what the inversion of every trace shares.

    Parameters
    ----------
    pulses
        The wavelet of each stack.
    samples, step
        The length of a trace, and its sample interval in ms.
    deviation, correlation_length
        Of the prior, in MPa and ms.
    families
        Each lists the stacks that share a time shift.
    """
    longest = max(len(pulse.amplitudes) for pulse in pulses)
    adjoints = [pulse.reversed() for pulse in pulses]
    places, lags = np.arange(samples + 1), np.arange(-1, longest + 2)
    return TimelapseInversion(
        np.array([np.pad(each, (0, longest - len(each))) for each, _ in adjoints]),
        np.array([origin for _, origin in adjoints]),
        np.array([banded.autocorrelations(pulse, samples, places, lags) for pulse in pulses]),
        banded.markov_correlation(step, correlation_length),
        float(deviation),
        float(step),
        shift_prior(samples, step, families, len(pulses)),
    )


def invert(
    inversion: TimelapseInversion,
    operator: Array,
    baseline: Array,
    monitor: Array,
    noise: NoiseModel,
    free: Array,
) -> StressChange:
    """Invert (traces, stacks, samples), in which a NaN counts as no difference.

    `operator` holds U and L as (traces, 2, stacks, samples). `free` is each trace's first sample
    and the one past its last; outside them the change is held at 0.
    """
    known = np.isfinite(baseline + monitor)
    baseline, monitor = (np.where(known, each, 0.0) for each in (baseline, monitor))
    traces, _, samples = known.shape
    mean, deviation = np.zeros((2, traces, samples))
    shifts, differences = np.zeros((2, *known.shape))
    found = StressChange(mean, deviation, shifts, differences, np.zeros(traces, bool))
    given = map(np.ascontiguousarray, (operator, baseline, monitor, known, free))
    _invert(inversion, NoiseModel(*map(float, noise)), found, *given)
    return found


@formula
def noise_level(noise: NoiseModel, differences: Array) -> float:
    """Return the standard deviation of the noise in one trace's (stacks, samples)."""
    energy = 0.0
    for value in differences.flat:
        energy += value * value
    own = math.sqrt(energy / differences.size)
    return noise.share * max(noise.survey_rms, own / _USUAL_RANGE)


@kernel
def _invert(
    inversion: TimelapseInversion,
    noise: NoiseModel,
    found: StressChange,
    operator: Array,
    baseline: Array,
    monitor: Array,
    known: Array,
    free: Array,
) -> None:
    prior = inversion.prior
    for trace in range(len(free)):
        first, last = free[trace, 0], free[trace, 1]
        knots, level = first_guess(prior, baseline[trace], monitor[trace]), np.inf
        for _ in range(_ITERATIONS):
            shifts = shifts_of(prior, knots)
            differences, slopes = compare(baseline[trace], monitor[trace], shifts, known[trace])
            if not _fits(noise, level, differences):
                level = noise_level(noise, differences)
                weights = _weights(inversion, operator[trace], first, last, level)
                factor = _factor(inversion, weights, first, last)
            # Linearised about these shifts: the columns of the knots, and then the data.
            sides, gram = _project(
                inversion, weights, first, last, level, differences, slopes, shifts
            )
            solutions = banded.solved_rows(factor, sides)
            knots, covariance = weigh(prior, _eliminated(gram, sides, solutions))
            better, largest = shifts_of(prior, knots), 0.0
            for k, i in np.ndindex(*shifts.shape):
                correction = better[k, i] - shifts[k, i]
                largest = max(largest, math.fabs(correction))
                found.differences[trace, k, i] = differences[k, i] + slopes[k, i] * correction
                found.shifts[trace, k, i] = better[k, i] * inversion.step
            if largest < _LINEAR_SHIFT and _fits(noise, level, found.differences[trace]):
                found.converged[trace] = True
                break
        mean, deviation = found.mean[trace, first:last], found.deviation[trace, first:last]
        _fill_posterior(factor, solutions, knots, covariance, mean, deviation)


@formula
def _fits(noise: NoiseModel, level: float, differences: Array) -> bool:
    return abs(noise_level(noise, differences) / level - 1) < _NOISE_TOLERANCE


@formula
def _weights(
    inversion: TimelapseInversion, operator: Array, first: int, last: int, level: float
) -> Array:
    """Return each free sample's weight in the reflections at its top and its base, then zeros."""
    _, stacks, samples = operator.shape
    weights = np.zeros((stacks, 2, last - first + inversion.adjoints.shape[1] + 1))
    for k in range(stacks):
        for i in range(first, last):
            weights[k, 0, i - first] = operator[1, k, i] / level
            weights[k, 1, i - first] = operator[0, k, i + 1] / level if i + 1 < samples else 0
    return weights


@formula
def _factor(inversion: TimelapseInversion, weights: Array, first: int, last: int) -> Array:
    band = banded.empty_band(last - first, inversion.adjoints.shape[1] + 1)
    markov = banded.markov_precision(len(band), inversion.correlation)
    for i, lag in np.ndindex(*markov.shape):
        band[i, lag] = markov[i, lag] / (inversion.deviation * inversion.deviation)
    _add_normal_equations(band, weights, inversion.grams, first)
    banded.factorise(band)
    return band


@formula
def _project(
    inversion: TimelapseInversion,
    weights: Array,
    first: int,
    last: int,
    level: float,
    differences: Array,
    slopes: Array,
    shifts: Array,
) -> tuple[Array, Array]:
    """Return the operator's transpose times each column, and the columns' products."""
    prior, (stacks, samples) = inversion.prior, shifts.shape
    data = prior.precisions.shape[1]  # its column follows those of the knots
    sides, gram = np.zeros((data + 1, last - first)), np.zeros((data + 1, data + 1))
    for k in range(stacks):
        columns = np.zeros((data + 1, samples))
        for i in range(samples):
            columns[data, i] = (differences[k, i] - slopes[k, i] * shifts[k, i]) / level
            if prior.first_knots[k] >= 0:
                knot, slope = prior.first_knots[k] + prior.intervals[i], slopes[k, i] / -level
                columns[knot, i] = (1 - prior.shares[i]) * slope
                columns[knot + 1, i] = prior.shares[i] * slope
                for row in (knot, knot + 1):
                    for other in (knot, knot + 1, data):
                        gram[row, other] += columns[row, i] * columns[other, i]
        series = convolve_rows(columns, inversion.adjoints[k], inversion.origins[k])
        _add_reflections(sides, weights[k], series, first)
    return sides, gram


@formula
def _eliminated(gram: Array, sides: Array, solutions: Array) -> Array:
    """Return the knots' rows of the normal equations without the stress (Schur's complement)."""
    size, width = solutions.shape
    left = np.zeros((len(gram) - 1, width))
    for row in range(len(left)):
        add_rows(left, row * width, width, sides[row], size, solutions, 0, width)
        for column in range(len(gram)):
            left[row, column] = gram[row, column] - left[row, column]
    return left


@formula
def _fill_posterior(
    factor: Array, solutions: Array, knots: Array, covariance: Array, mean: Array, deviation: Array
) -> None:
    variances, count = banded.inverse_band(factor, 1), len(knots)
    spread = np.zeros((len(mean), count))
    for i in range(len(mean)):
        leaks = solutions[i]  # the false stress that each knot would cause
        add_rows(spread, i * count, count, leaks, count, covariance, 0, count)
        value, variance = solutions[i, count], variances[i, 0]
        for knot in range(count):
            value -= leaks[knot] * knots[knot]
            variance += leaks[knot] * spread[i, knot]
        mean[i], deviation[i] = value, np.sqrt(variance)


@kernel
def _add_normal_equations(band: Array, weights: Array, grams: Array, first: int) -> None:
    for i in range(len(band)):
        row = band[i]
        for k in range(len(weights)):
            tops, bases = weights[k, 0, i:], weights[k, 1, i:]
            upper, lower = grams[k, first + i], grams[k, first + i + 1]  # these start at lag −1
            top, base = tops[0], bases[0]
            for lag in range(len(row) // 2):
                row[lag] += tops[lag] * (top * upper[lag + 1] + base * lower[lag])
                row[lag] += bases[lag] * (top * upper[lag + 2] + base * lower[lag + 1])


@kernel
def _add_reflections(sides: Array, weights: Array, series: Array, first: int) -> None:
    tops, bases = weights[0], weights[1]
    for column in range(len(series)):
        side, above, below = sides[column], series[column, first:], series[column, first + 1 :]
        for i in range(len(side)):
            side[i] += tops[i] * above[i]
        for i in range(min(len(side), len(below))):
            side[i] += bases[i] * below[i]
