"""Statistics of samples: random errors, percentiles, and the ranges and counts of a summary."""

import numpy as np

from .angles import NO_VALUE
from .arrays import Array, Flags
from .compiling import inlined, kernel

_MAGNITUDE = np.int32(0x7FFFFFFF)
_INFINITY = np.int32(0x7F800000)


@kernel
def add_errors(
    values: Array, deviations: Array, normals: Array, limits: Array, mirrored: bool, drawn: Array
) -> None:
    """Fill float32 (draws, samples) with value + deviation × normal.

    A draw outside the two `limits` has no value, or is `mirrored` back between them.
    """
    low, high = limits[0], limits[1]
    width = high - low
    for draw in range(len(normals)):
        normal, row = normals[draw], drawn[draw]
        if mirrored:
            for i in range(len(values)):
                above = values[i] + deviations[i] * normal - low
                row[i] = low + abs(above - (width + width) * np.rint(above / (width + width)))
        else:
            for i in range(len(values)):
                value = values[i] + deviations[i] * normal
                row[i] = value if (value >= low) & (value <= high) else NO_VALUE


@kernel
def add_percentiles(ordered: Array, shares: Array, sums: Array, counts: Array) -> None:
    """Add a batch's percentiles to (shares, samples) `sums`, weighted by its draws with a value.

    `ordered` is (samples, draws), ascending with NaN last. Of n values, the k-th stands at the
    share (k − ½)/n (Hazen 1914), which is nearly unbiased for bell-shaped distributions.
    """
    for i in range(len(ordered)):
        row, count = ordered[i], ordered.shape[1]
        while count and np.isnan(row[count - 1]):
            count -= 1
        counts[i] += count
        for j in range(len(shares) if count else 0):
            place = min(max(shares[j] * count - 0.5, 0.0), count - 1.0)
            below = int(place)
            lower, upper = row[below], row[min(below + 1, count - 1)]
            sums[j, i] += count * (lower + (place - below) * (upper - lower))


@inlined
def _in_order(bits: np.int32) -> np.int32:
    """Map a float's bits to an integer that sorts as the float does. Its own inverse."""
    return np.int32(bits ^ ((bits >> 31) & _MAGNITUDE))


@kernel
def tally_values(values: Array, limits: Array) -> int:
    """Widen float32 `limits` (lowest, highest) to hold the finite values; count the others.

    The comparisons are of integers, because a minimum of floats that may be NaN does not vectorise.
    """
    samples, ends = values.view(np.int32), limits.view(np.int32)
    lowest, highest = _in_order(ends[0]), _in_order(ends[1])
    missing = np.int32(0)
    for index in range(samples.size):
        absent = np.int32(samples[index] & _MAGNITUDE) >= _INFINITY
        rank = _in_order(samples[index])
        lowest = min(lowest, _MAGNITUDE if absent else rank)
        highest = max(highest, np.int32(-_MAGNITUDE) if absent else rank)
        missing = np.int32(missing + absent)
    ends[0], ends[1] = _in_order(lowest), _in_order(highest)
    return int(missing)


@kernel
def tally_flags(flags: Flags, counts: Array) -> None:
    """Add to `counts[bit]` the number of samples that have that bit set."""
    seen = np.uint32(0)
    for index in range(flags.size):
        seen = np.uint32(seen | flags[index])
    for bit in range(counts.size):
        mask = np.uint32(1 << bit)
        if seen & mask:
            count = np.int32(0)
            for index in range(flags.size):
                count = np.int32(count + (np.uint32(flags[index] & mask) != 0))
            counts[bit] += count
