"""The one rule for which stored numbers mean "no value".

It is plain NumPy, so that a reader can use it without numba; `cleaning` compiles the same
functions.
"""

import numpy as np

from .arrays import Real

USUAL_NULL = -999.25
_USUAL = np.float32(USUAL_NULL)
_HUGE = np.float32(9.9e29)  # and anything larger, such as OpendTect's 1e30 or the float32 limit
_IBM_ROUNDING = np.float32(1e-6)


def is_usual_null(stored: Real) -> Real:
    """Return where numbers are NaN, huge or −999.25, which need no declaring."""
    return np.logical_not(np.abs(stored) < _HUGE) | (stored == _USUAL)


def is_declared_null(stored: Real, declared: Real) -> Real:
    """Return where numbers are the null that a file or a job declares."""
    # A null such as −999.99 does not survive IBM floats exactly.
    slack = np.minimum(np.abs(declared), _HUGE) * _IBM_ROUNDING  # finite, even if the null is not
    return np.abs(stored - declared) <= slack


def is_null(stored: Real, *declared: Real) -> Real:
    """Return where numbers are a usual null, or one of those `declared`."""
    found = is_usual_null(stored)
    with np.errstate(over="ignore", invalid="ignore"):
        for null in declared:
            found = found if null is None else found | is_declared_null(stored, null)
    return found


def without_nulls(stored: Real, *declared: Real) -> Real:
    """Return a copy with NaN for every null."""
    return np.where(is_null(stored, *declared), np.nan, stored)
