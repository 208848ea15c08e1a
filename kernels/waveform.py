"""The shape of a seismic peak, and the fracture-to-shale ratio of Li et al. (2025)."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .compiling import formula, kernel

_ROUNDING = 1e-3  # in samples, so that one on the edge of a window is inside it


class Peaks(NamedTuple):
    """One peak on each trace. All three are NaN where there is none."""

    amplitude: Array
    time: Array
    width: Array  # between the two crossings of half the amplitude


def measure_peaks(
    traces: Array, start: float, step: float, horizon: Array, half_window: float
) -> Peaks:
    """Measure the largest positive local maximum near a horizon.

    A parabola through three samples gives its amplitude and time. The crossings are interpolated
    linearly and may lie outside the window. A gap in the window or on a flank leaves no value.

    Parameters
    ----------
    traces
        float32 (traces, samples).
    start, step
        The time of the first sample and the interval.
    horizon
        The time of the window's centre on each trace.
    half_window
        How far to search on either side. All times are in one unit.
    """
    found = np.full((3, len(traces)), np.nan)
    centres = (np.asarray(horizon, float) - start) / step
    _measure(traces, centres, half_window / step + _ROUNDING, found)
    return Peaks(found[0], start + step * found[1], step * found[2])


def width_ratio(target: Peaks, reference: Peaks) -> Array:
    """Return the fracture-to-shale ratio (w1/a1) / (w2/a2) of Li et al. (2025).

    It falls as the target's peak grows taller and sharper.

    Parameters
    ----------
    target, reference
        Peaks 1 and 2, with amplitudes a in one unit, and times t and widths w in another.
    """
    return (target.width / target.amplitude) / (reference.width / reference.amplitude)


def time_ratio(target: Peaks, reference: Peaks) -> Array:
    """Return (a1/t1) / (a2/t2), the ratio as Li et al. (2025) word it. It needs times after 0.

    Parameters
    ----------
    target, reference
        Peaks 1 and 2, with amplitudes a in one unit, and times t and widths w in another.
    """
    first, second = (np.where(each.time > 0, each.time, np.nan) for each in (target, reference))
    return (target.amplitude / first) / (reference.amplitude / second)


@kernel
def _measure(traces: Array, centres: Array, reach: float, found: Array) -> None:
    for index in range(len(traces)):
        trace, centre = traces[index], centres[index]
        if not 0 <= centre <= len(trace) - 1:
            continue
        first, last = max(centre - reach, 1), min(centre + reach, len(trace) - 2)
        top = _highest_peak(trace, math.ceil(first), math.floor(last))
        if top < 0:
            continue
        before, middle, after = float(trace[top - 1]), float(trace[top]), float(trace[top + 1])
        shift = (before - after) / (2 * (before - 2 * middle + after))
        amplitude = middle - (before - after) * shift / 4
        width = _flank(trace, top, -1, amplitude / 2) + _flank(trace, top, 1, amplitude / 2)
        if math.isfinite(width):
            found[0, index], found[1, index], found[2, index] = amplitude, top + shift, width


@formula
def _highest_peak(trace: Array, first: int, last: int) -> int:
    """Return the sample of the largest positive maximum, or −1. A flat top counts at its start."""
    top, height = -1, 0.0
    for sample in range(first, last + 1):
        if not math.isfinite(trace[sample - 1] + trace[sample] + trace[sample + 1]):
            return -1  # the gap may hide a higher peak
        if trace[sample] > max(height, trace[sample - 1]):
            beyond = sample + 1
            while beyond < len(trace) - 1 and trace[beyond] == trace[sample]:
                beyond += 1
            if trace[beyond] < trace[sample]:
                top, height = sample, trace[sample]
    return top


@formula
def _flank(trace: Array, top: int, direction: int, level: float) -> float:
    """Return how many samples from the top the trace first falls to a level, or NaN."""
    sample = top
    while 0 <= sample + direction < len(trace) and trace[sample] > level:
        inner, outer = float(trace[sample]), float(trace[sample + direction])
        if outer <= level:
            return abs(sample - top) + (inner - level) / (inner - outer)
        sample += direction
    return math.nan
