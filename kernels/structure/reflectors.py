"""Slopes of reflectors, from the vertical shift that aligns each trace with its neighbour.

Cubes are float32 (inlines, crosslines, samples) with NaN for no value. A slope is how much a
reflector deepens from a trace to that on the next line.

Only products of two different traces enter a slope. Noise that differs from trace to trace
therefore does not bias it, and neither does the gain of a trace.
"""

import math
from typing import NamedTuple

import numpy as np

from ..angles import NO_VALUE, ZERO
from ..arrays import Array, Flags
from ..compiling import inlined, kernel
from ..flags import Flag
from .conditioning import condition_traces, smoothing_filter
from .trace_alignment import GUESS_RADIUS, align_along

LEAST_COHERENCE = 0.3  # noise alone reaches this
TRUSTED_COHERENCE = 0.7
_SURE_COHERENCE = 0.9  # below it, a node needs the support of those above and below
_LEAST_SUPPORT, _SUPPORT_NODES = 0.65, 64  # their mean coherence, and how many on each side
_LARGEST_PHASE = np.float32(0.8 * math.pi)  # from trace to trace; aliasing starts at π
_NO_REFLECTOR, _DOUBTFUL = map(np.uint32, [Flag.NO_REFLECTOR, Flag.DOUBTFUL_DIP])


class Reflectors(NamedTuple):
    """What `reflector_slopes` finds, for each sample."""

    slopes: Array  # (2, inlines, crosslines, samples): towards the next inline and crossline
    coherence: Array  # from 0 to 1
    flags: Flags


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
    condition_traces(amplitude, gains, smoothing_filter(spacing, differentiate), traces, is_live)
    is_long = [lines > 1 for lines in amplitude.shape[:2]]
    halo = [(radius + GUESS_RADIUS) * each for each in is_long]
    inner = tuple(slice(each, size - each) for each, size in zip(halo, gains.shape, strict=True))
    is_live = np.ascontiguousarray(is_live[inner])

    # Slope, coherence and phase for each axis.
    nodes = np.zeros((2, *is_live.shape[:2], 3, (amplitude.shape[2] - 1) // spacing + 1), "f4")
    nodes[..., 1, :] = 1
    depth = np.empty((0, 0, 0), np.float32) if depth is None else depth
    for axis in np.flatnonzero(is_long):
        align_along(traces, depth, int(axis), is_long, radius, spacing, nodes[axis])
    del traces

    shape = is_live.shape
    found = Reflectors(np.empty((2, *shape), "f4"), np.empty(shape, "f4"), np.empty(shape, "u4"))
    _spread_to_samples(nodes, spacing, is_live, found)
    return found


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
            _doubt_chance_matches(coherence, live[::spacing], marks)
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
def _doubt_chance_matches(coherence: Array, live: Array, marks: Flags) -> None:
    """Past aliasing, a wrong cycle matches fairly well here and there, but not for long."""
    count, total, counted = len(marks), 0.0, 0
    for node in range(-_SUPPORT_NODES, count):
        entering, leaving = node + _SUPPORT_NODES, node - _SUPPORT_NODES - 1
        if entering < count and live[entering]:
            total, counted = total + coherence[entering], counted + 1
        if leaving >= 0 and live[leaving]:
            total, counted = total - coherence[leaving], counted - 1
        if node >= 0 and coherence[node] < _SURE_COHERENCE and total < _LEAST_SUPPORT * counted:
            marks[node] = marks[node] or _DOUBTFUL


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
