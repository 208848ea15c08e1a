"""The attitude of beds: the slopes of horizons, and dip and azimuth from slopes.

Cubes are float32 (inlines, crosslines, samples) with NaN for no value. Slopes come in pairs along a
first axis: how much a bed deepens from a trace to that on the next inline, and on the next
crossline.
"""

import math

import numpy as np

from ..angles import ONE, TWO, ZERO, halved_direction
from ..arrays import Array, Flags
from ..compiling import inlined, kernel
from ..flags import Flag

_FLAT = np.float32(math.radians(1e-3))  # a smaller slope is rounding error, and has no direction
_MISSING, _DOUBTFUL = map(np.uint32, [Flag.MISSING_INPUT, Flag.DOUBTFUL_DIP])


def gradient_matrix(steps: Array) -> Array:
    """Return the matrix that turns a pair of slopes into the gradient of depth, east and north.

    A plane with the gradient g deepens by s = B g over the two steps B of a grid, so g = B⁻¹ s.
    On a 2D line one step is zero, and the pseudo-inverse gives the gradient along the line.

    Parameters
    ----------
    steps
        (..., 2, 2): the east and north parts, in m, of the step to the next inline and of that to
        the next crossline.
    """
    known = np.isfinite(steps).all(axis=(-2, -1), keepdims=True)
    known &= steps.any(axis=(-2, -1), keepdims=True)
    return np.where(known, np.linalg.pinv(np.where(known, steps, 0)), np.nan).astype(np.float32)


@kernel
def dip_and_azimuth(slopes: Array, matrices: Array, dip: Array, azimuth: Array) -> None:
    """Turn slopes into the dip and the down-dip direction of a plane.

    With g the gradient of depth on the map::

        dip = atan |g|,  azimuth = atan2(g_east, g_north)

    A bed that dips less than 0.001° has dip 0 and azimuth 0.

    Parameters
    ----------
    slopes
        (2, inlines, crosslines, samples), in m for each trace.
    matrices
        (inlines, crosslines, 2, 2) from `gradient_matrix`, in traces for each m.
    dip, azimuth
        (inlines, crosslines, samples) to fill, in degrees. The azimuth is clockwise from grid
        north, from 0 to 360.
    """
    rows, columns, samples = dip.shape
    for row in range(rows):
        for column in range(columns):
            matrix = matrices[row, column]
            a, b, c, d = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
            first, second = slopes[0, row, column], slopes[1, row, column]
            dips, azimuths = dip[row, column], azimuth[row, column]
            for sample in range(samples):
                east = a * first[sample] + b * second[sample]
                north = c * first[sample] + d * second[sample]
                size = np.sqrt(east * east + north * north)
                dips[sample] = ZERO if size < _FLAT else TWO * halved_direction(ONE, size)
                azimuths[sample] = ZERO if size < _FLAT else TWO * halved_direction(north, east)


def map_slopes(surface: Array, radius: int) -> Array:
    """Return the slopes of a map, from a weighted straight line through the nearby values.

    With d the distance in traces and the weights w = radius + 1 − |d|, the slope is the least
    squares one, cov(d, z) / var(d). At radius 1 that is the central difference, and the one-sided
    difference beside an edge or a hole. It is NaN where the map or all its neighbours have no
    value, and 0 along an axis of one line.

    Parameters
    ----------
    surface
        (inlines, crosslines), in any unit.
    radius
        How many traces on each side count.

    Returns
    -------
    ndarray
        (2, inlines, crosslines), in that unit for each trace.
    """
    slopes = np.zeros((2, *surface.shape))
    for axis in np.flatnonzero(np.array(surface.shape) > 1):
        values = np.moveaxis(surface.astype(float), axis, 0)
        padded = np.pad(values, [(radius, radius), (0, 0)], constant_values=np.nan)
        sums = np.zeros((5, *values.shape))
        for distance in range(-radius, radius + 1):
            rise = padded[radius + distance :][: len(values)] - values
            weight, rise = np.isfinite(rise) * (radius + 1 - abs(distance)), np.nan_to_num(rise)
            terms = 1, distance, distance**2, rise, distance * rise
            for total, term in zip(sums, terms, strict=True):
                total += weight * term
        count, d, dd, z, dz = sums
        with np.errstate(invalid="ignore"):
            slopes[axis] = np.moveaxis((count * dz - d * z) / (count * dd - d * d), 0, axis)
    return slopes


@kernel
def slopes_between_horizons(
    horizons: Array, horizon_slopes: Array, depth: Array, slopes: Array, flags: Flags
) -> None:
    """Interpolate the slopes of horizons down each trace, and hold those of the outer ones.

    Between horizons at the depths z₁ and z₂, with the slopes s₁ and s₂::

        s = s₁ + (s₂ − s₁) (z − z₁) / (z₂ − z₁)

    which is the exact slope of beds that divide the interval in constant proportions. Where a
    horizon is missing, the samples between its neighbours have no value. Horizons that have crossed
    are taken in the order of their depths, and the samples that depend on them are flagged.

    Parameters
    ----------
    horizons
        (traces, horizons): depths in m, with the horizons from the top down.
    horizon_slopes
        (2, traces, horizons), in m for each trace.
    depth
        The ascending depths of the samples in m: a row for each trace, or one for all.
    slopes, flags
        (2, traces, samples) to fill, and (traces, samples) to add to.
    """
    traces, count = horizons.shape
    order, has_crossed = np.empty(count, np.int64), np.empty(count, np.bool_)
    for trace in range(traces):
        levels, depths = horizons[trace], depth[min(trace, len(depth) - 1)]
        has_crossed[:] = False
        known = 0
        for horizon in range(count):
            if np.isnan(levels[horizon] + horizon_slopes[:, trace, horizon].sum()):
                continue
            place = known
            while place and levels[order[place - 1]] > levels[horizon]:
                order[place] = order[place - 1]
                has_crossed[horizon] = has_crossed[order[place]] = True
                place -= 1
            order[place] = horizon
            known += 1
        sample = 0
        for interval in range(known + 1):
            # −1 and `count` stand for the ends of the trace.
            above = order[interval - 1] if interval else -1
            below = order[interval] if interval < known else count
            upper, lower = above if interval else below, below if interval < known else above
            is_whole = not _lacks_one_between(order[:known], above, below)
            while sample < len(depths) and (below == count or not depths[sample] > levels[below]):
                if is_whole and not np.isnan(depths[sample]):
                    thickness = levels[lower] - levels[upper]
                    share = (depths[sample] - levels[upper]) / thickness if thickness > 0 else 0.0
                    for axis in range(2):
                        ends = (
                            horizon_slopes[axis, trace, upper],
                            horizon_slopes[axis, trace, lower],
                        )
                        slopes[axis, trace, sample] = ends[0] + share * (ends[1] - ends[0])
                    if has_crossed[upper] or has_crossed[lower]:
                        flags[trace, sample] |= _DOUBTFUL
                else:
                    slopes[:, trace, sample] = np.nan
                    flags[trace, sample] |= _MISSING
                sample += 1


@inlined
def _lacks_one_between(known: Array, first: int, second: int) -> bool:
    """Whether a horizon that is listed between two others is not among the known ones."""
    low, high = min(first, second), max(first, second)
    found = 0
    for horizon in known:
        found += low < horizon < high
    return found < high - low - 1
