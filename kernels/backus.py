"""Backus averaging: the long-wave equivalent of thin layers."""

from collections.abc import Callable

import numpy as np

from .arrays import Array
from .elasticity import Stiffness, is_stable, rock_from_stiffness, stiffness_from_velocities

Mean = Callable[[Array], Array]


@np.errstate(divide="ignore", invalid="ignore")
def averaged_logs(logs: Array, mean_over: Callable[[Array], Mean]) -> Array:
    """Replace each sample of a well's logs by the `backus` average of the layers around it.

    Density is averaged by thickness. A sample that is incomplete, fluid or unstable is left as it
    is, and takes no part in the averages of its neighbours.

    Parameters
    ----------
    logs
        Vp and Vs in m/s, density in kg/m³ and Thomsen's ε, δ and γ, as (6, samples).
    mean_over
        Returns the `running_mean` over the samples that are marked.
    """
    vp, vs, density = logs[:3]
    layers = stiffness_from_velocities(*logs)
    live = is_stable(layers) & (vs < vp)
    mean = mean_over(live)
    rock = rock_from_stiffness(backus(layers, mean), mean(density))
    return np.where(live & np.isfinite(rock.density), np.array(rock), logs)


def backus(layers: Stiffness, mean: Mean) -> Stiffness:
    """Average transversely isotropic layers, after Backus (1962).

        C33 = ⟨1/c33⟩⁻¹    C13 = C33·⟨c13/c33⟩    C11 = ⟨c11 − c13²/c33⟩ + C13²/C33
        C44 = ⟨1/c44⟩⁻¹    C66 = ⟨c66⟩

    Parameters
    ----------
    layers
        The stiffnesses c, in any one unit.
    mean
        Takes ⟨·⟩, the mean by thickness.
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
