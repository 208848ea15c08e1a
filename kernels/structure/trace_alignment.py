"""The vertical shift between neighbouring traces; `reflector_slopes` gives the equations.

Shifts are measured at nodes, which are every few samples down a trace.
"""

import math

import numpy as np

from ..angles import HALF, NO_VALUE, ONE, ZERO, halved_direction
from ..arrays import Array, Real
from ..compiling import inlined, kernel
from .conditioning import weighted_sum

GUESS_RADIUS = 2  # traces on each side that the first guess of a shift averages
_GUESS_NODES, _NODES = 25, 17  # in the vertical windows
_SILENCE = 1e-7  # of the energy of a trace
_STEEPEST_DECAY = np.float32(0.05)  # of the energy, over two nodes; beyond it lies a wavelet's tail
_DOUBLE_RADIAN = np.float32(math.pi / 90)
_TAPS = 6  # of a quintic B-spline
_QUARTER, _THIRD, _FIFTH = map(np.float32, [1 / 4, 1 / 3, 1 / 5])
_SIXTH, _TWELFTH, _PER_120 = map(np.float32, [1 / 6, 1 / 12, 1 / 120])


def align_along(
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
            weighted_sum(flat[(row * products.shape[1] + newest) * size :], above, down, summed)
            column = newest + 1 - len(across)
            if column < 0:
                continue
            for part in range(parts):
                target = padded[reach + part * stride :][:count]
                weighted_sum(recent[part * count :], ring[column % len(across) :], across, target)
            weighted_sum(padded, lags, vertical, means)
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
