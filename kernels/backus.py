"""The long-wave equivalent of thin layers."""

from collections.abc import Callable

import numpy as np

from .arrays import Array
from .elasticity import Stiffness

Mean = Callable[[Array], Array]


def backus(layers: Stiffness, mean: Mean) -> Stiffness:
    """Average transversely isotropic layers, after Backus (1962).

    With ⟨·⟩ the mean by thickness, which `mean` takes, and moduli in any one unit:

        C33 = ⟨1/c33⟩⁻¹    C13 = C33·⟨c13/c33⟩    C11 = ⟨c11 − c13²/c33⟩ + C13²/C33
        C44 = ⟨1/c44⟩⁻¹    C66 = ⟨c66⟩
    """
    c11, c33, c13, c44, c66 = layers
    vertical = 1 / mean(1 / c33)
    coupling = vertical * mean(c13 / c33)
    horizontal = mean(c11 - c13 * c13 / c33) + coupling * coupling / vertical
    return Stiffness(horizontal, vertical, coupling, 1 / mean(1 / c44), mean(c66))


def running_mean(depth: Array, live: Array, length: float, gaps: Array | None = None) -> Mean:
    """Return the mean over a window of this length, centred on each sample of a log.

    A sample is a layer that reaches halfway to its neighbours, so sampling may be uneven, and
    `depth` may turn upwards. Only `live` samples count. A window without any gives NaN.

    `gaps` marks the samples after which rows are absent. The layers beside a gap reach into it
    only as far as they do on their other side, as they would if the gap held rows of nulls.
    """
    steps = np.abs(np.diff(depth))
    centres = np.concatenate([[0], np.cumsum(steps)])
    is_gap = np.zeros(len(steps), bool) if gaps is None else gaps[:-1]
    halves = np.pad(np.where(is_gap, 0, steps / 2), 1)
    above, below = halves[:-1].copy(), halves[1:].copy()
    above[1:][is_gap] = np.minimum(halves[2:], steps / 2)[is_gap]
    below[:-1][is_gap] = np.minimum(halves[:-2], steps / 2)[is_gap]
    edges = np.maximum.accumulate(np.column_stack([centres - above, centres + below]).ravel())

    def integral(values: Array) -> Array:
        running = np.cumsum(np.where(live, values, 0) * (above + below))
        at_edges = np.concatenate([[0], running.repeat(2)[:-1]])
        top, base = (np.interp(centres + side * length / 2, edges, at_edges) for side in (-1, 1))
        return base - top

    covered = integral(np.ones(len(depth)))
    covered[covered < 1e-6] = np.nan
    return lambda values: integral(values) / covered
