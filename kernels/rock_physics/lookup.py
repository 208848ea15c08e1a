"""A lookup table of the hybrid model, to interpolate in where there are many samples.

The table answers only where it is accurate; elsewhere `stiffness_of` solves the model.
Points are columns, with the rows of `MixedRock.point`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Real
from ..elasticity import Stiffness
from .hybrid import HybridModel, Material, MixedRock, evaluate, grain_moduli
from .multilinear import interpolate

TOLERANCE = 0.003  # of the velocities along and across the bedding

_BOUND = 0.0022  # for the estimate from curvature, which falls short at a kink
_MOST_NODES = 600_000
_CHECKS = 20_000
_SPACINGS = (1 / 32, 0.007, 0.01, 0.35)  # in the coordinates of `_to_axes`
_SHARE_SPACING = 1 / 16
_POROSITY_SHIFT = 0.05  # under the root, so that the nodes do not crowd at zero


@dataclass(frozen=True, eq=False)
class StiffnessTable:
    """Stiffnesses on even axes, one for each row of the points. An axis may have one node."""

    first: Array  # where each axis starts, in the coordinates of `_to_axes`
    last: Array
    nodes: Array  # float32 (axes..., 5), in GPa; NaN where interpolation would be poor
    error: float = math.nan  # the largest relative error of a velocity among the checks
    coverage: float = math.nan  # the share of the checks that the table answered

    def interpolate(self, points: Array) -> Array:
        """Return C11, C33, C13, C44 and C66 as float32 (5, n), within the tolerance or NaN."""
        return interpolate(self.nodes, self.first, self.last, _to_axes(points, np.float32))


def build_table(
    model: HybridModel, minerals: Sequence[Material], lowest: Array, highest: Array
) -> StiffnessTable:
    """Tabulate the model between two points, and check the table at random ones.

    Nodes are withdrawn until every check is within the tolerance.
    """
    first, last = _to_axes(np.transpose([lowest, highest]), float).T
    counts = _node_counts(last - first)
    axes = [np.linspace(*each) for each in zip(first, last, counts, strict=True)]
    points = _from_axes(np.reshape(np.meshgrid(*axes, indexing="ij"), (len(axes), -1)))
    nodes = _evaluate(model, minerals, points).T.reshape(*counts, 5).astype(np.float32, order="C")
    doubt = _error_from_curvature(nodes)
    checks = _from_axes(np.random.default_rng(0).uniform(first, last, (_CHECKS, len(axes))).T)
    exact = _evaluate(model, minerals, checks).T
    bound = _BOUND
    while True:
        nodes[~(doubt < bound)] = np.nan
        errors = velocity_error(
            StiffnessTable(first, last, nodes).interpolate(checks).T - exact, exact
        )
        error = float(np.nan_to_num(errors).max())
        if error < 0.8 * TOLERANCE:  # the margin is for points between the checks
            coverage = np.isfinite(errors).sum() / max(np.isfinite(exact[:, 0]).sum(), 1)
            return StiffnessTable(first, last, nodes, error, float(coverage))
        bound *= 0.8


def velocity_error(change: Array, stiffness: Array) -> Array:
    """Return the largest relative change of a velocity, given the stiffnesses on the last axis.

    C13 may pass through zero, so its change is measured against C33.
    """
    with np.errstate(all="ignore"):
        return np.abs(change / stiffness[..., [0, 1, 1, 3, 4]]).max(axis=-1) / 2


def _evaluate(model: HybridModel, minerals: Sequence[Material], points: Array) -> Array:
    possible = points[4:].sum(axis=0) <= 1 + 1e-6
    chosen = points[:, possible]
    stiffness = np.full((5, len(possible)), np.nan)
    samples = np.broadcast_arrays(*chosen[:4], *grain_moduli(minerals, list(chosen[4:])))
    stiffness[:, possible] = evaluate(model, np.array(samples))
    return stiffness


def _to_axes(points: Array, dtype: type) -> Array:
    """Go to coordinates in which the stiffness is nearly linear."""
    axes: Array = np.array(points, dtype, order="C")
    np.sqrt(axes[1] + _POROSITY_SHIFT, out=axes[1])
    np.log(axes[3], out=axes[3])
    return axes


def _from_axes(axes: Array) -> Array:
    porosity = np.maximum(axes[1] ** 2 - _POROSITY_SHIFT, 0)
    return np.vstack([axes[0], porosity, axes[2], np.exp(axes[3]), axes[4:]])


def _node_counts(extents: Array) -> list[int]:
    """Space the nodes as wished, or wider if they would be too many. Three show a curvature."""
    cells = extents / [*_SPACINGS, *[_SHARE_SPACING] * (len(extents) - len(_SPACINGS))]
    while True:
        counts = [max(math.ceil(each), 2) + 1 if each > 0 else 1 for each in cells]
        if math.prod(counts) <= _MOST_NODES or max(counts) <= 3:
            return counts
        cells = cells * 0.95


def _error_from_curvature(nodes: Array) -> Array:
    """Estimate the error near each node: an eighth of its second difference, summed over axes."""
    change = np.zeros_like(nodes)
    for axis, count in enumerate(nodes.shape[:-1]):
        if count > 1:
            inner = np.clip(np.arange(count) - 1, 0, count - 3)
            change += np.abs(np.diff(nodes, 2, axis)).take(inner, axis) / 8
    return velocity_error(change, nodes)


def stiffness_of(
    model: HybridModel, rock: MixedRock, table: StiffnessTable | None = None
) -> Stiffness:
    """Return float32 GPa in the rock's shape; NaN where it is not usable or a solver fails."""
    shape, usable = np.shape(rock.usable), np.ravel(rock.usable)
    if table is None:
        stiffness = np.full((5, usable.size), np.nan, np.float32)
    else:
        stiffness = table.interpolate(_as_rows(rock.point, shape))
        stiffness[:, np.flatnonzero(~usable)] = np.nan
    waiting = np.flatnonzero(usable & np.isnan(stiffness[0]))
    if waiting.size:
        samples = [np.broadcast_to(each, shape).flat[waiting] for each in rock.composition]
        stiffness[:, waiting] = evaluate(model, np.array(samples))
    return Stiffness(*stiffness.reshape(5, *shape))


def _as_rows(arrays: Sequence[Real], shape: tuple[int, ...]) -> Array:
    return np.array([np.broadcast_to(each, shape) for each in arrays]).reshape(len(arrays), -1)
