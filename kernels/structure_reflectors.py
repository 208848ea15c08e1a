"""Slopes of reflectors, from the vertical shift that aligns each trace with its neighbour.

Cubes are float32 (inlines, crosslines, samples) with NaN for no value. A slope is how much a
reflector deepens from a trace to that on the next line.

Only products of two different traces enter a slope. Noise that differs from trace to trace
therefore does not bias it, and neither does the gain of a trace.
"""

import math
from typing import NamedTuple

import numpy as np

from .angles import HALF, NO_VALUE, ONE, ZERO, halved_direction
from .arrays import Array, Flags, Real
from .compiling import inlined, kernel
from .flags import Flag

GUESS_RADIUS = 2  # traces on each side that the first guess of a shift averages
LEAST_COHERENCE = 0.3  # noise alone reaches this
TRUSTED_COHERENCE = 0.7
LARGEST_OFFSET = 0.5  # a trace whose mean is more standard deviations than this is differentiated

_GUESS_NODES, _NODES = 25, 17  # in the vertical windows
_LONGEST_LAG = 64  # samples
_SHORTEST_MUTE = 4  # zeros in a row, inside a trace
_LARGEST_PHASE = np.float32(0.8 * math.pi)  # from trace to trace; aliasing starts at π
_SILENCE = 1e-7  # of the energy of a trace
_NEGLIGIBLE = np.float32(1e-12)  # products of smaller amplitudes would be denormal, and slow
_STEEPEST_DECAY = np.float32(0.05)  # of the energy, over two nodes; beyond it lies a wavelet's tail
_DOUBLE_RADIAN = np.float32(math.pi / 90)
_TAPS = 6  # of a quintic B-spline
_QUARTER, _THIRD, _FIFTH = map(np.float32, [1 / 4, 1 / 3, 1 / 5])
_SIXTH, _TWELFTH, _PER_120 = map(np.float32, [1 / 6, 1 / 12, 1 / 120])
_NO_REFLECTOR, _DOUBTFUL = map(np.uint32, [Flag.NO_REFLECTOR, Flag.DOUBTFUL_DIP])


class TraceLevels(NamedTuple):
    """Float32 (traces,) statistics of the samples that are not null or muted; NaN if none are."""

    deviation: Array  # the standard deviation
    offset: Array  # the size of the mean, in standard deviations
    wavelength: Array  # the dominant one, in samples


class Reflectors(NamedTuple):
    """What `reflector_slopes` finds, for each sample."""

    slopes: Array  # (2, inlines, crosslines, samples): towards the next inline and crossline
    coherence: Array  # from 0 to 1
    flags: Flags


def trace_levels(traces: Array) -> TraceLevels:
    """Measure the level and the dominant wavelength of (traces, samples) amplitudes.

    The wavelength is six times the lag at which the autocorrelation falls to half, as for a cosine.
    It is compared with its value at a lag of one sample, which white noise does not raise.
    """
    levels = np.full((3, len(traces)), np.nan, np.float32)
    _measure_levels(traces, levels)
    return TraceLevels(*levels)


def node_spacing(wavelength: float, samples: int) -> int:
    """Return the distance between the nodes where slopes are measured, in samples.

    It is a power of two that puts 5 to 11 nodes in a wavelength, unless the traces are short.
    """
    return 2 ** max(int(math.log2(min(wavelength / 5.4, samples / 16))), 0)


def reflector_slopes(
    amplitude: Array,
    gains: Array,
    radius: int,
    spacing: int,
    differentiate: bool = False,
    depth: Array | None = None,
) -> Reflectors:
    """Measure the slopes of reflectors by aligning neighbouring traces.

    This is the registration of Lucas and Kanade (1981), in a form that is bilinear in the two
    traces. With a and b read at z − p₀/2 and z + p₀/2 for a trial slope p₀, primes for vertical
    derivatives, and ⟨ ⟩ for a triangular window::

        S = a b′ − a′ b
        W = a′ b′ − (a b″ + a″ b) / 2
        E = (a′² − a a″ + b′² − b b″) / 2

    E is the energy operator of Kaiser (1990). For a wave of wavenumber k that is still shifted by
    δ, S ∝ k sin kδ and W ∝ k² cos kδ. So p₀ = 0 gives a first guess that holds up to aliasing, and
    one step of Newton's method from that guess removes its dependence on the spectrum::

        p₀ = atan2(k ⟨S⟩, ⟨W⟩) / k,  with k² = ⟨a″² + b″²⟩ / ⟨E⟩
        p = ⟨W p₀ + S⟩ / ⟨W⟩,  coherence = ⟨W⟩ / ⟨E⟩

    Values and derivatives come from one quintic B-spline, so their filters match. Where no slope
    can be measured, it is interpolated between the trusted ones of the same trace, and flagged.

    For a cube in time, each pair's shift is turned into depth before the average is taken::

        p = ⟨W (z_b(t + p₀/2) − z_a(t − p₀/2)) + S ∂z/∂t⟩ / ⟨W⟩

    This includes the tilt that a lateral change in the velocity above gives to a reflector, and it
    holds where the velocity jumps at the reflector.

    Parameters
    ----------
    amplitude
        (inlines, crosslines, samples), in any unit. Runs of zeros are mutes.
    gains
        (inlines, crosslines): what brings each trace to a standard deviation of 1. NaN drops it.
    radius
        The half-width of the window, in traces.
    spacing
        From `node_spacing`, in samples. It scales the vertical smoothing and the vertical window.
    differentiate
        Use the vertical derivative, for data that do not swing about zero, such as an impedance.
    depth
        The depth z of each sample, in m. Slopes are in m with it, and in samples without it.

    Returns
    -------
    Reflectors
        Without the outer `radius + GUESS_RADIUS` lines on each side. Along an axis that has only
        one line, nothing is left out and the slope is 0.
    """
    traces, is_live = np.empty_like(amplitude), np.empty(amplitude.shape, bool)
    _condition(amplitude, gains, _smoothing_filter(spacing, differentiate), traces, is_live)
    is_long = [lines > 1 for lines in amplitude.shape[:2]]
    halo = [(radius + GUESS_RADIUS) * each for each in is_long]
    inner = tuple(slice(each, size - each) for each, size in zip(halo, gains.shape, strict=True))
    is_live = np.ascontiguousarray(is_live[inner])

    # Slope, coherence and phase for each axis.
    nodes = np.zeros((2, *is_live.shape[:2], 3, (amplitude.shape[2] - 1) // spacing + 1), "f4")
    nodes[..., 1, :] = 1
    depth = np.empty((0, 0, 0), np.float32) if depth is None else depth
    for axis in np.flatnonzero(is_long):
        _align_along(traces, depth, int(axis), is_long, radius, spacing, nodes[axis])
    del traces

    shape = is_live.shape
    found = Reflectors(np.empty((2, *shape), "f4"), np.empty(shape, "f4"), np.empty(shape, "u4"))
    _spread_to_samples(nodes, spacing, is_live, found)
    return found


def _align_along(
    traces: Array,
    depth: Array,
    axis: int,
    is_long: list[bool],
    radius: int,
    spacing: int,
    found: Array,
) -> None:
    """Fill `found` with the slope, coherence and phase along one axis, at the nodes."""
    step, count = (1 - axis, axis), found.shape[-1]
    rows, columns = (lines - each for lines, each in zip(traces.shape, step, strict=False))
    products = np.empty((rows, columns, 4, count), np.float32)
    _unshifted_products(traces, step, spacing, products)

    down, across = (_triangle(2 * GUESS_RADIUS * each + 1) for each in is_long)
    rows, columns = rows - len(down) + 1, columns - len(across) + 1
    guess = np.empty((rows, columns, 2, count), np.float32)  # slope and phase
    _average_and_solve(products, down, across, _triangle(_GUESS_NODES), True, ZERO, guess)

    products = products.reshape(-1, 4, count)[: rows * columns].reshape(rows, columns, 4, count)
    origin = len(down) // 2, len(across) // 2
    _shifted_products(traces, depth, step, origin, spacing, guess, products)
    # Pairs lie between the traces, so an even number of them is centred on a trace.
    down, across = (_triangle(2 * radius * is_long[each] + 1 - step[each]) for each in (0, 1))
    silence = np.float32(_SILENCE / spacing**2)
    _average_and_solve(products, down, across, _triangle(_NODES), False, silence, found)


def _triangle(length: int) -> Array:
    weights = (length + 1) / 2 - np.abs(np.arange(length) - (length - 1) / 2)
    return (weights / weights.sum()).astype(np.float32)


def _smoothing_filter(spacing: int, differentiate: bool) -> Array:
    """Return a Hann window that keeps wavelengths of five nodes, or its derivative."""
    taps = np.hanning(4 * spacing + 1)[1:-1] / (2 * spacing)
    return (np.convolve(taps, [-spacing, 0, spacing]) if differentiate else taps).astype(np.float32)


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
        levels[2, trace] = 3 * lag * (1 + share) if lag > 1 else 2


@kernel
def _weighted_sum(values: Array, starts: Array, weights: Array, result: Array) -> None:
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


@kernel
def _condition(amplitude: Array, gains: Array, taps: Array, traces: Array, is_live: Array) -> None:
    """Balance and smooth each trace. A sample whose filter lacks a value gets none."""
    rows, columns, samples = amplitude.shape
    padded = np.full(samples + len(taps) - 1, NO_VALUE)
    scaled, starts = padded[len(taps) // 2 :][:samples], np.arange(len(taps))
    for row in range(rows):
        for column in range(columns):
            _without_mutes(amplitude[row, column], gains[row, column], scaled)
            trace, live = traces[row, column], is_live[row, column]
            _weighted_sum(padded, starts, taps, trace)
            for sample in range(samples):
                live[sample] = not np.isnan(scaled[sample])
                trace[sample] = ZERO if abs(trace[sample]) < _NEGLIGIBLE else trace[sample]


@inlined
def _spline(taps: Array, node: int, fraction: Real) -> tuple[Real, Real, Real]:
    """Return a quintic B-spline and two derivatives, at `fraction` past the third of six taps."""
    a, b, c = taps[0, node], taps[1, node], taps[2, node]
    d, e, f = taps[3, node], taps[4, node], taps[5, node]
    # The spline's derivatives at the third tap, from central differences.
    above, bend, below = (a - b) + (c - b), (b - c) + (d - c), (c - d) + (e - d)
    third, fourth = HALF * (below - above), (above - bend) + (below - bend)
    fifth = ((d - e) + (f - e) - below) - (below - bend) - fourth
    value = c + _QUARTER * bend + _PER_120 * fourth
    first, second = HALF * (d - b) + _TWELFTH * third, bend + _SIXTH * fourth
    x, half, x3, x4 = fraction, HALF * fraction, _THIRD * fraction, _QUARTER * fraction
    return (
        value + x * (first + half * (second + x3 * (third + x4 * (fourth + _FIFTH * x * fifth)))),
        first + x * (second + half * (third + x3 * (fourth + x4 * fifth))),
        second + x * (third + half * (fourth + x3 * fifth)),
    )


@kernel
def _read_shifted(trace: Array, shifts: Array, spacing: int, taps: Array, splines: Array) -> None:
    """Fill `splines` with the trace and two derivatives at each node plus its shift, or NaN."""
    last = len(trace) - _TAPS
    for node in range(len(shifts)):
        first = node * spacing - 2 + int(np.floor(shifts[node]))
        at = np.uint64(min(max(first, 0), last))  # unsigned, to spare the test for a negative index
        for tap in range(_TAPS):
            taps[tap, node] = trace[at + np.uint64(tap)]
        if not 0 <= first <= last:
            taps[0, node] = NO_VALUE
    values, slopes, bends = splines[0], splines[1], splines[2]
    for node in range(len(shifts)):
        fraction = shifts[node] - np.floor(shifts[node])
        values[node], slopes[node], bends[node] = _spline(taps, node, fraction)


@inlined
def _multiply(a: Array, b: Array, products: Array) -> None:
    """Fill in S, W, E and a″² + b″² of two traces with their derivatives, and 0 for no value."""
    sines, cosines, energies, powers = products[0], products[1], products[2], products[3]
    for i in range(len(sines)):
        a0, a1, a2, b0, b1, b2 = a[0, i], a[1, i], a[2, i], b[0, i], b[1, i], b[2, i]
        known = not np.isnan(a0 + b0)
        sines[i] = a0 * b1 - a1 * b0 if known else ZERO
        cosines[i] = a1 * b1 - HALF * (a0 * b2 + a2 * b0) if known else ZERO
    for i in range(len(sines)):
        a0, a1, a2, b0, b1, b2 = a[0, i], a[1, i], a[2, i], b[0, i], b[1, i], b[2, i]
        known = not np.isnan(a0 + b0)
        energies[i] = HALF * (a1 * a1 - a0 * a2 + b1 * b1 - b0 * b2) if known else ZERO
        powers[i] = a2 * a2 + b2 * b2 if known else ZERO


@kernel
def _unshifted_products(
    traces: Array, step: tuple[int, int], spacing: int, products: Array
) -> None:
    """Fill `products` with S, W, E and a″² + b″² of each trace and the one a `step` further."""
    count = products.shape[3]
    taps, shifts = np.empty((_TAPS, count), np.float32), np.zeros(count, np.float32)
    splines = np.empty((2, traces.shape[1], 3, count), np.float32)  # of this row and the last
    for row in range(traces.shape[0]):
        for column in range(traces.shape[1]):
            b = splines[row % 2, column]
            _read_shifted(traces[row, column], shifts, spacing, taps, b)
            if row >= step[0] and column >= step[1]:
                a = splines[(row - step[0]) % 2, column - step[1]]
                _multiply(a, b, products[row - step[0], column - step[1]])


@kernel
def _shifted_products(
    traces: Array,
    depth: Array,
    step: tuple[int, int],
    origin: tuple[int, int],
    spacing: int,
    guess: Array,
    products: Array,
) -> None:
    """Fill `products` with W p₀ + S, W, E and E times the phase, for the traces from `origin`."""
    rows, columns, _, count = products.shape
    taps, splines = np.empty((_TAPS, count), np.float32), np.empty((2, 3, count), np.float32)
    up, down = np.empty(count, np.float32), np.empty(count, np.float32)
    longest = np.float32(2 * traces.shape[2])  # a shift that leaves the trace stands for none
    for row in range(rows):
        for column in range(columns):
            here = row + origin[0], column + origin[1]
            there = here[0] + step[0], here[1] + step[1]
            slopes, phases = guess[row, column, 0], guess[row, column, 1]
            for node in range(count):
                down[node] = HALF * slopes[node] if abs(slopes[node]) < longest else longest
                up[node] = -down[node]
            _read_shifted(traces[here], up, spacing, taps, splines[0])
            _read_shifted(traces[there], down, spacing, taps, splines[1])
            result = products[row, column]
            _multiply(splines[0], splines[1], result)
            if depth.size:
                _into_depth(depth[here], depth[there], down, spacing, result)
            else:
                for node in range(count):
                    result[0, node] += result[1, node] * (down[node] - up[node])
            for node in range(count):
                result[3, node] = result[2, node] * phases[node] if result[2, node] else ZERO


@inlined
def _into_depth(a: Array, b: Array, shifts: Array, spacing: int, products: Array) -> None:
    """Replace S with W p₀ + S in metres, given the depths of the samples of both traces."""
    for node in range(len(shifts)):
        rise = thickness = NO_VALUE
        if products[2, node] != 0:  # so that neither shift leaves its trace
            upper, first = _depth_at(a, node * spacing, -shifts[node])
            lower, second = _depth_at(b, node * spacing, shifts[node])
            rise, thickness = lower - upper, HALF * (first + second)
        if np.isnan(rise):
            products[0, node] = products[1, node] = products[2, node] = ZERO
        else:
            products[0, node] = products[1, node] * rise + products[0, node] * thickness


@inlined
def _depth_at(depths: Array, sample: int, shift: Real) -> tuple[Real, Real]:
    """Return the depth at a shifted sample, and the thickness of a sample there."""
    whole = np.floor(shift)
    above = sample + int(whole)
    thickness = depths[above + 1] - depths[above]
    return depths[above] + (shift - whole) * thickness, thickness


@kernel
def _average_and_solve(
    products: Array,
    down: Array,
    across: Array,
    vertical: Array,
    is_guess: bool,
    silence: Real,
    found: Array,
) -> None:
    """Average the products over a separable window, and solve for the guess or for the step."""
    rows, parts, count = len(found), products.shape[2], products.shape[3]
    size, reach = parts * count, len(vertical) // 2
    flat, above = products.ravel(), np.arange(len(down)) * (products.shape[1] * size)
    recent = np.empty(len(across) * size, np.float32)  # sums over `down`, as a ring
    ring = np.arange(2 * len(across)) % len(across) * size
    stride = count + reach  # the zeros between the products let one loop smooth them all
    padded = np.zeros(parts * stride + 2 * reach, np.float32)
    means, lags = np.empty(parts * stride, np.float32), np.arange(len(vertical))
    for row in range(rows):
        for newest in range(products.shape[1]):
            summed = recent[ring[newest % len(across)] :][:size]
            _weighted_sum(flat[(row * products.shape[1] + newest) * size :], above, down, summed)
            column = newest + 1 - len(across)
            if column < 0:
                continue
            for part in range(parts):
                target = padded[reach + part * stride :][:count]
                _weighted_sum(recent[part * count :], ring[column % len(across) :], across, target)
            _weighted_sum(padded, lags, vertical, means)
            if is_guess:
                _solve_guess(means.reshape(parts, stride), found[row, column])
            else:
                _solve_step(means.reshape(parts, stride), silence, found[row, column])


@inlined
def _solve_guess(means: Array, found: Array) -> None:
    for node in range(found.shape[1]):
        wavenumber = np.sqrt(means[3, node] / means[2, node])
        phase = _DOUBLE_RADIAN * halved_direction(means[1, node], abs(wavenumber * means[0, node]))
        found[0, node] = (phase if means[0, node] > ZERO else -phase) / wavenumber
        found[1, node] = phase


@inlined
def _solve_step(means: Array, silence: Real, found: Array) -> None:
    for node in range(found.shape[1]):
        energy = means[2, node]
        coherence = min(max(means[1, node] / energy, ZERO), ONE)
        found[0, node] = means[0, node] / means[1, node]
        found[1, node] = coherence if energy > silence else ZERO
    for node in range(found.shape[1]):
        found[2, node] = means[3, node] / means[2, node]
    # A window that holds only the far tail of a wavelet cannot interpolate it.
    upper, lower = means[2], means[2, 2:]
    for own, other, coherences in ((upper, lower, found[1]), (lower, upper, found[1, 2:])):
        for node in range(found.shape[1] - 2):
            is_tail = own[node] < _STEEPEST_DECAY * other[node]
            coherences[node] = ZERO if is_tail else coherences[node]


@kernel
def _spread_to_samples(nodes: Array, spacing: int, is_live: Array, found: Reflectors) -> None:
    """Judge each node, bridge those with no reflector, and interpolate between the nodes."""
    rows, columns, samples = is_live.shape
    count = nodes.shape[-1]
    coherence, marks = np.empty(count, np.float32), np.empty(count, np.uint32)
    for row in range(rows):
        for column in range(columns):
            first, second = nodes[0, row, column], nodes[1, row, column]
            live, flags = is_live[row, column], found.flags[row, column]
            has_signal = live.any()
            for node in range(count):
                least = min(first[1, node], second[1, node]) if has_signal else ZERO
                # Near aliasing, a wrong cycle also matches fairly well, so more is asked there.
                nearness = max(first[2, node], second[2, node]) / _LARGEST_PHASE
                is_trusted = nearness < 1 and least >= TRUSTED_COHERENCE + 0.27 * nearness**2
                mark = np.uint32(0) if is_trusted else _DOUBTFUL
                coherence[node] = least
                marks[node] = _NO_REFLECTOR if least < LEAST_COHERENCE else mark
            for axis in range(2):
                _bridge_nodes(nodes[axis, row, column, 0], marks)
                _upsample(nodes[axis, row, column, 0], spacing, found.slopes[axis, row, column])
            confidence = found.coherence[row, column]
            _upsample(coherence, spacing, confidence)
            for node in range(count):
                both = marks[node] | marks[min(node + 1, count - 1)]
                for sample in range(node * spacing, min((node + 1) * spacing, samples)):
                    flags[sample] = both
                flags[node * spacing] = marks[node]
            for sample in range(samples):
                flags[sample] = flags[sample] if live[sample] else _NO_REFLECTOR
                confidence[sample] = confidence[sample] if live[sample] else ZERO


@inlined
def _bridge_nodes(slopes: Array, marks: Flags) -> None:
    """Fill nodes with no reflector from the trusted slopes, or else from the doubtful ones."""
    count, last = len(marks), -1
    passed_over = _NO_REFLECTOR if marks.all() else _NO_REFLECTOR | _DOUBTFUL
    for node in range(count + 1):
        if node < count and marks[node] & passed_over:
            continue
        if node > last + 1:
            lower = slopes[node] if node < count else (slopes[last] if last >= 0 else NO_VALUE)
            upper = slopes[last] if last >= 0 else lower
            for between in range(last + 1, node):
                if marks[between] == _NO_REFLECTOR:
                    slopes[between] = upper + (lower - upper) * (between - last) / (node - last)
        last = node


@inlined
def _upsample(values: Array, spacing: int, result: Array) -> None:
    for offset in range(spacing):
        share = np.float32(offset / spacing)
        for node in range((len(result) - offset + spacing - 1) // spacing):
            change = values[min(node + 1, len(values) - 1)] - values[node] if offset else ZERO
            result[np.uint64(node * spacing + offset)] = values[node] + share * change
