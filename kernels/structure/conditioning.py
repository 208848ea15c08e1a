"""Seismic traces before their dips are measured: levels, wavelengths, mutes and smoothing."""

import math
from typing import NamedTuple

import numpy as np

from ..angles import NO_VALUE, ONE, ZERO
from ..arrays import Array, Real
from ..compiling import inlined, kernel

LARGEST_OFFSET = 0.5  # a trace whose mean is more standard deviations than this is differentiated
SHORTEST_WAVELENGTH = 3.1  # samples; a wavelet of a shorter one is aliased down the trace
_LONGEST_LAG = 64  # samples
_SHORTEST_MUTE = 4  # zeros in a row, inside a trace
_NEGLIGIBLE = np.float32(1e-12)  # products of smaller amplitudes would be denormal, and slow


class TraceLevels(NamedTuple):
    """Float32 (traces,) statistics of the samples that are not null or muted; NaN if none are."""

    deviation: Array  # the standard deviation
    offset: Array  # the size of the mean, in standard deviations
    wavelength: Array  # the dominant one, in samples


def trace_levels(traces: Array) -> TraceLevels:
    """Measure the level and the dominant wavelength of (traces, samples) amplitudes.

    The wavelength is six times the lag at which the autocorrelation falls to half, as for a cosine.
    It is compared with its value at a lag of one sample, which white noise does not raise.
    If that value r is not positive, the wavelength is four samples or fewer: 2π / arccos r.
    """
    levels = np.full((3, len(traces)), np.nan, np.float32)
    _measure_levels(traces, levels)
    return TraceLevels(*levels)


def node_spacing(wavelength: float, samples: int) -> int:
    """Return the distance between the nodes where slopes are measured, in samples.

    It is a power of two that puts 5 to 11 nodes in a wavelength, unless the traces are short.
    """
    return 2 ** max(int(math.log2(min(wavelength / 5.4, samples / 16))), 0)


def smoothing_filter(spacing: int, differentiate: bool) -> Array:
    """Return a Hann window that keeps wavelengths of five nodes, or its derivative."""
    taps = np.hanning(4 * spacing + 1)[1:-1] / (2 * spacing)
    return (np.convolve(taps, [-spacing, 0, spacing]) if differentiate else taps).astype(np.float32)


@kernel
def condition_traces(
    amplitude: Array, gains: Array, taps: Array, traces: Array, is_live: Array
) -> None:
    """Balance and smooth each trace. A sample whose filter lacks a value gets none."""
    rows, columns, samples = amplitude.shape
    padded = np.full(samples + len(taps) - 1, NO_VALUE)
    scaled, starts = padded[len(taps) // 2 :][:samples], np.arange(len(taps))
    for row in range(rows):
        for column in range(columns):
            _without_mutes(amplitude[row, column], gains[row, column], scaled)
            trace, live = traces[row, column], is_live[row, column]
            weighted_sum(padded, starts, taps, trace)
            for sample in range(samples):
                live[sample] = not np.isnan(scaled[sample])
                trace[sample] = ZERO if abs(trace[sample]) < _NEGLIGIBLE else trace[sample]
            # One zero at an end may be a mute or a zero crossing. It is not used, but has a dip.
            for end, inside in ((0, 1), (samples - 1, samples - 2)):
                live[end] |= amplitude[row, column, end] == 0 and live[inside]


@kernel
def weighted_sum(values: Array, starts: Array, weights: Array, result: Array) -> None:
    """Sum the parts of `values` that begin at `starts`. Four at a time spare loads and stores."""
    for i in range(len(result)):
        result[i] = ZERO
    for tap in range(0, len(weights) - 3, 4):
        p, q, r, s = weights[tap], weights[tap + 1], weights[tap + 2], weights[tap + 3]
        a, b = values[starts[tap] :], values[starts[tap + 1] :]
        c, d = values[starts[tap + 2] :], values[starts[tap + 3] :]
        for i in range(len(result)):
            result[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]
    for tap in range(len(weights) // 4 * 4, len(weights)):
        p, a = weights[tap], values[starts[tap] :]
        for i in range(len(result)):
            result[i] += p * a[i]


@inlined
def _without_mutes(trace: Array, gain: Real, result: Array) -> None:
    """Scale a trace, with NaN for its mutes: the edge of a mute would pass for a reflector."""
    samples, zeros = len(trace), 0
    for sample in range(samples):
        result[sample] = trace[sample] * gain
        zeros += trace[sample] == 0
    start = 0
    for sample in range(samples + 1 if zeros else 0):
        if sample == samples or trace[sample] != 0:
            if start == 0 or sample == samples or sample - start >= _SHORTEST_MUTE:
                result[start:sample] = NO_VALUE
            start = sample + 1


@inlined
def _lagged_sum(values: Array, lag: int, partial: Array) -> float:
    """Sum values[i]·values[i + lag], in several partial sums so that the loop vectorises."""
    partial[:] = 0
    for start in range(0, len(values) - lag, len(partial)):
        upper, lower = values[start:], values[start + lag :]
        for index in range(min(len(partial), len(lower))):
            partial[index] += upper[index] * lower[index]
    return partial.sum()


@kernel
def _measure_levels(traces: Array, levels: Array) -> None:
    samples = traces.shape[1]
    live, centred, partial = np.empty(samples, np.float32), np.empty(samples), np.empty(32)
    for trace in range(len(traces)):
        _without_mutes(traces[trace], ONE, live)
        count, total = 0, 0.0
        for value in live:
            if not np.isnan(value):
                count += 1
                total += float(value)
        mean = total / count
        for sample in range(samples):
            centred[sample] = 0.0 if np.isnan(live[sample]) else live[sample] - mean
        deviation = math.sqrt(_lagged_sum(centred, 0, partial) / count)
        if not deviation > 0:
            continue
        if abs(mean) > LARGEST_OFFSET * deviation:
            centred[-1] = 0.0
            for sample in range(samples - 1):
                change = live[sample + 1] - live[sample]
                centred[sample] = 0.0 if np.isnan(change) else change
        first = _lagged_sum(centred, 1, partial)
        lag, before, after = 1, 1.0, 1.0
        while first > 0 and after > 0.5 and lag < _LONGEST_LAG:
            lag *= 2
            before, after = after, _lagged_sum(centred, lag, partial) / first
        share = (before - 0.5) / (before - after) if after <= 0.5 else 1.0
        levels[0, trace], levels[1, trace] = deviation, abs(mean) / deviation
        if lag > 1:
            levels[2, trace] = 3 * lag * (1 + share)
        else:
            energy = _lagged_sum(centred, 0, partial)
            correlation = max(first / energy, -1.0) if energy > 0 else 0.0
            levels[2, trace] = 2 * math.pi / math.acos(correlation)
