"""The job's low-frequency model and prior, as the kernels take them."""

import numpy as np

from ....kernels.arrays import Array
from ....kernels.flags import Flag
from ....kernels.seismic.orientation import turn
from ....kernels.seismic.separable import Prior
from ...job.rock import WEAKNESSES
from ..angle_stacks import solid_is_stable
from ..block import Block
from ..rock_forms import ZERO, read_fractures, read_rock
from .schema import AzimuthalJob

NAMES = ("vp", "vs", "density", *WEAKNESSES)


def read_model(block: Block, job: AzimuthalJob) -> Array:
    """Return float32 (traces or 1, 5, samples), with NaN where the inversion cannot go."""
    rock = read_rock(block, job.inputs)
    weaknesses = read_fractures(block, job.fractures[0], rock)[:2] if job.fractures else (ZERO,) * 2
    rows = [block.rows(each) for each in (*rock[:3], *weaknesses)]
    model = np.stack(np.broadcast_arrays(*rows), axis=1)
    fluid = model[:, 1] == 0
    broken = (model[:, 3:].min(axis=1) < 0) | (model[:, 3:].max(axis=1) >= 1)
    block.flag(fluid, Flag.PAST_MODEL_LIMIT)
    block.flag(broken, Flag.UNPHYSICAL_FRACTURES)
    unusable = fluid | broken | ~solid_is_stable(block, model[:, 0], model[:, 1])
    np.copyto(model, np.nan, where=(unusable | np.isnan(model).any(axis=1))[:, None])
    return model


def parameters(model: Array, reference: Array) -> Array:
    """Return m, with logarithms relative to a reference rock, and gaps bridged."""
    m = model.copy()
    m[:, :3] = np.log(model[:, :3] / reference[:, None])
    places = np.arange(m.shape[2])
    for trace in np.flatnonzero(np.isnan(m[:, 0]).any(axis=1)):
        known = np.flatnonzero(np.isfinite(m[trace, 0]))
        m[trace] = [np.interp(places, known, row[known]) for row in m[trace]] if known.size else 0
    return m


def trace_azimuths(azimuths: Array) -> Array:
    """Return the mean direction of each row, which may be a single value."""
    known = np.isfinite(azimuths)
    first = azimuths[np.arange(len(azimuths)), known.argmax(axis=1)].astype(float)
    turns = np.where(known, turn(azimuths, first[:, None]), 0)
    return first + turns.sum(axis=1) / np.maximum(known.sum(axis=1), 1)


def prior_of(job: AzimuthalJob, step: float) -> Prior:
    given = job.prior.correlation
    correlations = np.eye(len(NAMES)) / 2
    pairs = [0, 0, 1, 3], [1, 2, 2, 4]
    correlations[pairs] = given.vp_vs, given.vp_density, given.vs_density, given.weaknesses
    deviations = np.array([getattr(job.prior.deviation, name) for name in NAMES])
    covariance = (correlations + correlations.T) * np.outer(deviations, deviations)
    return Prior(covariance, float(np.exp(-step / job.prior.correlation_length)))
