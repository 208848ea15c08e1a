"""The azimuthal inversion of a block: its low-frequency model, prior, gain and outputs."""

import numpy as np

from ....kernels.angles import mean_axis
from ....kernels.arrays import Array
from ....kernels.elasticity import shear_ratio_of
from ....kernels.flags import Flag
from ....kernels.fractures import is_unphysical_weakness
from ....kernels.seismic import azimuthal
from ....kernels.seismic.azimuthal import Orientation
from ....kernels.seismic.azimuthal_solvers import (
    LEAST_CONTRAST,
    PARAMETERS,
    GaussianPrior,
    StackGeometry,
)
from ....kernels.seismic.banded import markov_correlation
from ....kernels.seismic.sums import combined_rows
from ....kernels.seismic.wavelets import rms, smoothed, unit_pulses
from ...job.stacks import label_of
from ...model.errors import JobError
from ...model.grid import Domain
from .. import angle_stacks
from ..angle_stacks import find_gain
from ..base import Calculation, Setting
from ..block import Block
from ..catalogue import QUANTITIES
from ..rock_forms import ZERO, read_fractures, read_rock
from . import determinacy
from .schema import NAMES, AzimuthalJob

_MOST_SAMPLES = 4096
_SHEAR_RATIO_SPREAD = 0.2
_AZIMUTH = QUANTITIES["dip_azimuth"]
_ORIENTATION = (_AZIMUTH, _AZIMUTH.deviation(), QUANTITIES["dip_azimuth_ambiguity"])


class AzimuthalCalculation(Calculation[AzimuthalJob]):
    def __init__(self, job: AzimuthalJob, domain: Domain) -> None:
        super().__init__(job, domain)
        angle_stacks.require_time(domain)
        self.needs = job.sources
        rock = [QUANTITIES[name] for name in NAMES]
        impedances = [
            QUANTITIES["elastic_impedance"].renamed(
                f"elastic_impedance_{label_of(stack.angle, stack.azimuth)}",
                f"Elastic impedance at {stack.angle:g}°, azimuth {stack.azimuth:g}°",
            )
            for stack in job.stacks
        ]
        # The outputs that are functions of one combination of m: its own rows, then those of 2G.
        self.estimates = [*rock, *impedances]
        orientation = _ORIENTATION[:1] if job.dip_azimuth else _ORIENTATION
        defaults = [*rock, *orientation, *(each.deviation() for each in rock), *impedances]
        offered = [*defaults, *(each.deviation() for each in impedances)]
        self.choose({each.name: each for each in offered}, [each.name for each in defaults])

    def prepare(self, setting: Setting) -> None:
        job, sample = self.job, setting.sample
        self.step, samples = angle_stacks.time_step(setting), sample.shape[1]
        if samples > _MOST_SAMPLES:
            raise JobError(
                f"the traces have {samples} samples, and the limit is {_MOST_SAMPLES}; "
                "cut out the interval of interest with `workflow: extract` first",
                "stacks",
            )
        model = read_model(sample, job)
        self._set_geometry(model)
        given = self._given_azimuths(sample)
        known = None if given is None else given[np.isfinite(given)]
        if known is None or known.size:
            determinacy.check_geometry(self.geometry, known)
        pulses, self.gains = unit_pulses(angle_stacks.pulses_of(job.wavelets, setting, self.notes))
        self.pulses, prior = pulses, prior_of(job, self.step)
        self._scale_wavelets(sample, model, given, prior)
        data = self._stacks(sample)
        noise = job.noise * rms(data)
        constant = job.dip_azimuth.converted if job.dip_azimuth else None
        self.inversion = azimuthal.AzimuthalInversion(
            self.geometry, pulses, samples, prior, noise, constant
        )
        if given is None:
            self.estimation = azimuthal.AzimuthEstimation(self.inversion, samples, prior, noise)
        self.attributes["noise_deviation"] = noise
        self._report(sample, data, self._start(model), prior)

    def compute(self, block: Block) -> dict[str, Array]:
        model, data = read_model(block, self.job), self._stacks(block)
        start = self._start(model)
        orientation = self._orientation(block, data, start)
        azimuths = np.nan_to_num(orientation.dip_azimuth)
        m = self.inversion.mean(data, start, azimuths)
        results = self._estimates(m, azimuths)
        for quantity, values in zip(_ORIENTATION, orientation, strict=True):
            results[quantity.name] = values[:, None]

        missing = np.isnan(data.sum(axis=1))
        angle_stacks.flag_gaps(block, missing, self.pulses[0])
        blind = self.geometry.contrast(orientation.dip_azimuth)[:, None] < LEAST_CONTRAST
        block.flag(blind, Flag.PAST_MODEL_LIMIT)
        block.flag(np.isnan(m[:, 0]), Flag.NOT_CONVERGED)
        lost = missing | blind | np.isnan(model[:, 0]) | np.isnan(results[_AZIMUTH.name])
        self._flag_doubts(block, m, start, ~lost)
        if not lost.any():
            return results
        return {name: np.where(lost, np.nan, values) for name, values in results.items()}

    def _estimates(self, m: Array, azimuths: Array) -> dict[str, Array]:
        """Return the wanted rock, impedances and deviations."""
        wanted = [
            (row, each)
            for row, each in enumerate(self.estimates)
            if each.name in self.cubes or each.deviation().name in self.cubes
        ]
        own = np.broadcast_to(np.eye(PARAMETERS), (len(azimuths), PARAMETERS, PARAMETERS))
        rows = np.concatenate([own, 2 * self.geometry.weights(azimuths)], axis=1)
        rows = rows[:, [row for row, _ in wanted]]
        combined = combined_rows(rows, m)
        uncertain = any(each.deviation().name in self.cubes for _, each in wanted)
        deviations = self.inversion.deviation(rows, azimuths) if uncertain else None
        results = {}
        for index, (row, quantity) in enumerate(wanted):
            value, slope = azimuthal.values_of(combined[:, index], row, self.reference)
            results[quantity.name] = value
            if deviations is not None and quantity.deviation().name in self.cubes:
                results[quantity.deviation().name] = slope * deviations[:, index]
        return results

    def _flag_doubts(self, block: Block, m: Array, start: Array, live: Array) -> None:
        block.flag(azimuthal.is_clipped(m) & live, Flag.CLIPPED)
        for log_vp in (start[:, 0], m[:, 0]):
            past = azimuthal.has_critical_contrast(log_vp, self.geometry.angles.max(), self.step)
            block.flag(past & live, Flag.POST_CRITICAL)

    def _stacks(self, block: Block) -> Array:
        return angle_stacks.read_stacks(block, [each.data for each in self.job.stacks], self.gains)

    def _start(self, model: Array) -> Array:
        start = azimuthal.log_parameters(model, self.reference)
        if self.job.smoothing is None:
            return start
        return smoothed(start, self.job.smoothing / self.step).astype(np.float32)

    def _given_azimuths(self, block: Block) -> Array | None:
        return None if self.job.dip_azimuth is None else mean_axis(block[self.job.dip_azimuth])

    def _orientation(self, block: Block, data: Array, start: Array) -> Orientation:
        if (given := self._given_azimuths(block)) is not None:
            return Orientation(given, 0 * given, 0 * given)
        guide = self.job.prior.dip_azimuth
        return self.estimation.estimate(data, start, mean_axis(block[guide]) if guide else None)

    def _set_geometry(self, model: Array) -> None:
        rock = model[:, :3].swapaxes(0, 1)[:, np.isfinite(model[:, 0])].astype(float)
        if not rock.size:
            raise JobError("the model has no solid rock in the traces checked first", "inputs")
        self.reference = np.exp(np.log(rock).mean(axis=1)).astype(np.float32)
        ratios = shear_ratio_of(rock[0], rock[1])
        angles, azimuths = np.array([(each.angle, each.azimuth) for each in self.job.stacks]).T
        self.geometry = StackGeometry(angles, azimuths, float(np.median(ratios)), self.job.dip)
        if ratios.std() > _SHEAR_RATIO_SPREAD * ratios.mean():
            low, high = np.percentile(ratios**-0.5, [5, 95])
            self.notes.append(
                f"the model's Vp/Vs runs from {low:.2f} to {high:.2f}, but the inversion's weights "
                f"take one value, {self.geometry.shear_ratio**-0.5:.2f}; cut out a shorter "
                "interval with `workflow: extract`"
            )

    def _scale_wavelets(
        self, sample: Block, model: Array, given: Array | None, prior: GaussianPrior
    ) -> None:
        data = self._stacks(sample)
        if not rms(data):
            raise JobError("the stacks hold only zeros in the traces checked first", "stacks")
        azimuths = np.zeros(1) if given is None else np.nan_to_num(given)
        detailed = azimuthal.log_parameters(model, self.reference)
        detailed[:, 3:] *= given is not None
        synthetic = azimuthal.synthetic(self.geometry, self.pulses, detailed, azimuths)
        # The stacks' RMS includes the noise. The cap keeps some signal when `noise` is 1 or more.
        signal = np.sqrt(1 - min(self.job.noise, 0.7) ** 2)
        expected = azimuthal.expected_amplitude(self.geometry, self.pulses, prior) / signal
        gain = find_gain(self.job.wavelets[0], data, synthetic, expected, trusted=True)
        self.gains = self.gains * gain.factor
        self.notes += gain.notes
        self.attributes["wavelet_scale"] = gain.factor

    def _report(self, sample: Block, data: Array, start: Array, prior: GaussianPrior) -> None:
        orientation = self._orientation(sample, data, start)
        azimuths = np.nan_to_num(orientation.dip_azimuth)
        deviations = self.inversion.deviation(np.eye(PARAMETERS)[None], azimuths)
        ratios = deviations.mean(axis=(0, 2)) / np.sqrt(np.diag(prior.covariance))
        note, attributes = determinacy.describe(self.geometry, azimuths, ratios)
        self.notes.append(note)
        self.attributes |= attributes
        if self.job.dip_azimuth is None:
            guided = self.job.prior.dip_azimuth is not None
            note = determinacy.describe_ambiguity(orientation.ambiguity, guided, self.job.dip)
            self.notes.append(note)
            self.attributes["dip_azimuth_ambiguity"] = note


def read_model(block: Block, job: AzimuthalJob) -> Array:
    """Return float32 (traces or 1, 5, samples), with NaN where the inversion does not apply."""
    rock = read_rock(block, job.inputs)
    weaknesses = read_fractures(block, job.fractures[0], rock)[:2] if job.fractures else (ZERO,) * 2
    rows = [block.rows(each) for each in (*rock[:3], *weaknesses)]
    model = np.stack(np.broadcast_arrays(*rows), axis=1)
    unphysical = is_unphysical_weakness(model[:, 3], model[:, 4])
    block.flag(unphysical, Flag.UNPHYSICAL_FRACTURES)
    unusable = unphysical | angle_stacks.unusable_solid(block, model[:, 0], model[:, 1])
    np.copyto(model, np.nan, where=(unusable | np.isnan(model).any(axis=1))[:, None])
    return model


def prior_of(job: AzimuthalJob, step: float) -> GaussianPrior:
    """Return the job's prior for samples `step` ms apart."""
    given = job.prior.correlation
    correlations = np.eye(len(NAMES)) / 2
    pairs = [0, 0, 1, 3], [1, 2, 2, 4]
    correlations[pairs] = given.vp_vs, given.vp_density, given.vs_density, given.weaknesses
    deviations = np.array([getattr(job.prior.deviation, name) for name in NAMES])
    covariance = (correlations + correlations.T) * np.outer(deviations, deviations)
    return GaussianPrior(covariance, markov_correlation(step, job.prior.correlation_length))
