"""Bayesian linear inversion of azimuthal PP stacks for rock, one fracture set and its azimuth.

The prior mean is the low-frequency model m₀ (Buland and Omre 2003). Stacks are float32
(traces, stacks, samples) and models (traces, 5, samples); one model may serve all traces.

An unknown dip azimuth is the one under which a trace's stacks are most probable. The evidence of
`SeparableSolver` serves any set of azimuths, however uneven. It has two peaks 90° apart, since the
sign of a contrast is unknown, and only the prior can tell them apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..angles import turn
from ..arrays import Array, Real
from .azimuthal_solvers import (
    PARAMETERS,
    CoupledSolver,
    GaussianPrior,
    SeparableSolver,
    StackGeometry,
)
from .wavelets import Pulse, convolve

TRIAL_AZIMUTHS = np.arange(0.0, 180.0, 7.5)
_FINE_STEP = 0.25  # degrees
_LARGEST_WEAKNESS = 0.95
_BLURRED_CONTACT = 8.0  # ms


class Orientation(NamedTuple):
    dip_azimuth: Array  # degrees
    deviation: Array  # within 45° of the estimate
    ambiguity: Array  # the probability of the peak at right angles


class AzimuthalInversion:
    """The Gaussian posterior of m, given stacks that are `synthetic` plus white noise.

    Parameters
    ----------
    geometry, pulses
        The angle, azimuth and wavelet of each stack.
    samples
        The length of a trace.
    prior
        The spread of m about m₀.
    noise
        Its standard deviation, in the units of the stacks.
    dip_azimuth
        That of all traces in degrees, or None if each has its own.
    """

    def __init__(
        self,
        geometry: StackGeometry,
        pulses: Sequence[Pulse],
        samples: int,
        prior: GaussianPrior,
        noise: float,
        dip_azimuth: float | None = None,
    ) -> None:
        self.geometry, self.pulses = geometry, list(pulses)
        self.solver: SeparableSolver | CoupledSolver
        if _alike(pulses):
            self.solver = SeparableSolver(geometry, pulses[0], samples, prior, noise)
        else:
            self.solver = CoupledSolver(geometry, pulses, samples, prior, noise, dip_azimuth)

    def mean(self, stacks: Array, model: Array, dip_azimuths: Array) -> Array:
        """Return the posterior mean. A NaN in a stack counts as agreeing with the model."""
        residuals = stacks - synthetic(self.geometry, self.pulses, model, dip_azimuths)
        np.copyto(residuals, 0, where=np.isnan(residuals))
        return model + self.solver.update(residuals, dip_azimuths)

    def deviation(self, combinations: Array, dip_azimuths: Array) -> Array:
        """Return the posterior deviation of combinations·m, which are (traces, rows, 5)."""
        return np.sqrt(self.solver.variance(combinations, dip_azimuths))


class AzimuthEstimation:
    """Finds each trace's dip azimuth for an inversion with the same arguments."""

    def __init__(
        self, inversion: AzimuthalInversion, samples: int, prior: GaussianPrior, noise: float
    ) -> None:
        solver = inversion.solver
        self.pulse = inversion.pulses[0]
        self.filters: list[Pulse] = []
        if not isinstance(solver, SeparableSolver):
            self.pulse, self.filters = common_wavelet(inversion.pulses)
            solver = SeparableSolver(inversion.geometry, self.pulse, samples, prior, noise)
        self.search = OrientationSearch(solver)

    def estimate(self, stacks: Array, model: Array, near: Array | None = None) -> Orientation:
        # A sample that only some stacks lack would look like strong anisotropy.
        stacks = np.where(np.isnan(stacks).any(axis=1, keepdims=True), 0, stacks)
        for stack, shaping in enumerate(self.filters):
            stacks[:, stack] = convolve(stacks[:, stack], shaping)
        return self.search.estimate(stacks, _reflected(model, self.pulse), near)


def synthetic(
    geometry: StackGeometry, pulses: Sequence[Pulse], model: Array, dip_azimuths: Array
) -> Array:
    """Return the stacks that the linear model predicts."""
    weights = geometry.weights(dip_azimuths)
    if _alike(pulses):
        return weights.astype(np.float32) @ _reflected(model, pulses[0])
    series = weights @ model
    return np.stack([_reflected(series[:, k], pulse) for k, pulse in enumerate(pulses)], axis=1)


def expected_amplitude(
    geometry: StackGeometry, pulses: Sequence[Pulse], prior: GaussianPrior
) -> float:
    """Return the RMS amplitude of stacks of rock that varies as much as the prior says."""
    weights = geometry.weights(np.arange(0.0, 180.0, 30.0))
    variances = (weights @ prior.covariance * weights).sum(axis=2).mean(axis=0)
    energies = []
    for pulse in pulses:
        taps = pulse.differenced().amplitudes
        lags = np.abs(np.arange(1 - len(taps), len(taps)))
        energies.append(np.correlate(taps, taps, "full") @ prior.correlation**lags)
    return float(np.sqrt(np.mean(variances * energies)))


def _reflected(model: Array, pulse: Pulse) -> Array:
    jumps = np.zeros(model.shape)
    np.subtract(model[..., 1:], model[..., :-1], out=jumps[..., 1:])
    return convolve(jumps, pulse).astype(np.float32)


def _alike(pulses: Sequence[Pulse]) -> bool:
    first, origin = pulses[0]
    return all(
        each.origin == origin
        and len(each.amplitudes) == len(first)
        and np.abs(each.amplitudes - first).max() < 1e-6 * np.abs(first).max()
        for each in pulses
    )


class OrientationSearch:
    """The solver's wavelet is that of the stacks given to `estimate`."""

    def __init__(self, solver: SeparableSolver) -> None:
        self.modes = solver.modes
        weights = solver.geometry.weights(TRIAL_AZIMUTHS)
        _, projections, squares = solver.basis(TRIAL_AZIMUTHS)
        # From the stacks and the five convolved parameters of m₀ to the residuals.
        identity = np.broadcast_to(np.eye(weights.shape[1]), (*weights.shape[:2], weights.shape[1]))
        residuals = np.concatenate([identity, -weights], axis=2)
        self.misfits = (residuals.swapaxes(1, 2) @ residuals).reshape(len(weights), -1)
        self.misfits /= solver.noise**2
        self.projections = projections @ residuals
        damping = 1 + squares[..., None] * solver.strengths
        self.shares = (solver.strengths / damping).reshape(len(weights), -1, 1)
        self.volumes = np.log(damping).sum(axis=(1, 2))

    def estimate(self, stacks: Array, background: Array, near: Array | None = None) -> Orientation:
        """Take (traces, stacks, samples) and A·m₀; keep within 45° of `near` if it is given."""
        background = np.broadcast_to(background, (len(stacks), PARAMETERS, stacks.shape[2]))
        rows = self.modes.product(np.concatenate([stacks, background], axis=1))
        evidence = np.array([self._evidence(each.astype(float)) for each in rows])
        return _peak(evidence, near)

    def _evidence(self, rows: Array) -> Array:
        """Return the logarithm of the evidence at each trial azimuth."""
        amplitudes = self.projections.reshape(-1, len(rows)) @ rows
        explained = np.square(amplitudes).reshape(len(self.shares), 1, -1) @ self.shares
        return (explained.ravel() - self.misfits @ (rows @ rows.T).ravel() - self.volumes) / 2


def common_wavelet(pulses: Sequence[Pulse]) -> tuple[Pulse, list[Pulse]]:
    """Return a wavelet within the band of all of them, and filters that shape each into it.

    Without this, a wavelet that varies with azimuth would pass for fractures.
    """
    longest = max(len(pulse.amplitudes) for pulse in pulses)
    size = 16 * longest
    centred = [np.roll(np.pad(w, (0, size - len(w))), -origin) for w, origin in pulses]
    spectra = np.fft.rfft(centred)
    powers = np.abs(spectra) ** 2 + 1e-12
    amplitude = np.mean(1 / powers, axis=0) ** -0.5  # smooth, and never far above the weakest
    common = amplitude * spectra[0] / np.sqrt(powers[0])

    def pulse_of(spectrum: Array) -> Pulse:
        return Pulse(np.roll(np.fft.irfft(spectrum), longest)[: 2 * longest + 1], longest)

    filters = common * spectra.conj() / powers
    return pulse_of(common), [pulse_of(each) for each in filters]


def _peak(evidence: Array, near: Array | None) -> Orientation:
    azimuths = np.arange(0, 180, _FINE_STEP)
    evidence = evidence - evidence.max(axis=1, keepdims=True)
    fine = np.fft.irfft(np.fft.rfft(evidence)[:, :-1], len(azimuths))
    fine *= len(azimuths) / len(TRIAL_AZIMUTHS)
    allowed = fine
    if near is not None:
        allowed = np.where(np.abs(turn(azimuths, near[:, None])) > 45, -np.inf, fine)
    best = allowed.argmax(axis=1)
    left, top, right = (fine[np.arange(len(fine)), (best + i) % len(azimuths)] for i in (-1, 0, 1))
    curvature = np.maximum(2 * top - left - right, 1e-30)
    estimate = azimuths[best] + _FINE_STEP * np.clip((right - left) / (2 * curvature), -0.5, 0.5)
    turns = turn(azimuths, estimate[:, None])
    own = np.abs(turns) <= 45
    overall = np.exp(fine - fine.max(axis=1, keepdims=True))
    ambiguity = (overall * ~own).sum(axis=1) / overall.sum(axis=1)
    local = np.where(own, fine, -np.inf)
    local = np.exp(local - local.max(axis=1, keepdims=True))
    deviation = np.sqrt((local * turns**2).sum(axis=1) / local.sum(axis=1))
    estimate = estimate % 180 if near is None else (near + turn(estimate, near)) % 360
    return Orientation(estimate, deviation, ambiguity)


def log_parameters(model: Array, reference: Array) -> Array:
    """Return m = (ln Vp, ln Vs, ln ρ, ΔN, ΔT), with gaps bridged by straight lines.

    Parameters
    ----------
    model
        Vp, Vs, density and the two weaknesses, as (traces, 5, samples).
    reference
        A Vp, Vs and density in the same units, to which the logarithms are relative.
    """
    m = model.copy()
    m[:, :3] = np.log(model[:, :3] / reference[:, None])
    places = np.arange(m.shape[2])
    for trace in np.flatnonzero(np.isnan(m[:, 0]).any(axis=1)):
        known = np.flatnonzero(np.isfinite(m[trace, 0]))
        m[trace] = [np.interp(places, known, row[known]) for row in m[trace]] if known.size else 0
    return m


def values_of(combination: Array, row: int, reference: Array) -> tuple[Array, Real]:
    """Return the physical value of a combination of m, and its derivative by that combination.

    Parameters
    ----------
    combination
        A row of m; or 2·G·m, whose exponential is an elastic impedance (Cheng, Chen and Sun 2025).
    row
        0 to 4 for the rows of m, and more for an impedance. Weaknesses are kept from 0 to 0.95.
    reference
        Vp, Vs and density as given to `log_parameters`.
    """
    if 3 <= row < PARAMETERS:
        return combination.clip(0, _LARGEST_WEAKNESS), np.float32(1)
    value = (reference[row] if row < 3 else reference[0] * reference[2]) * np.exp(combination)
    return value, value


def is_clipped(m: Array) -> Real:
    """Return, as (traces, samples), where `values_of` changes a weakness of m."""
    return ((m[:, 3:] < 0) | (m[:, 3:] > _LARGEST_WEAKNESS)).any(axis=1)


def has_critical_contrast(log_vp: Array, angle: float, step: float) -> Array:
    """Return where Vp rises enough for total reflection: Vp₂/Vp₁ > 1/sin θ, by Snell's law.

    The two velocities are taken 8 ms above and below, as an inversion blurs a contact that much.

    Parameters
    ----------
    log_vp
        ln Vp as (traces, samples), relative to any constant.
    angle
        The angle of incidence θ, in degrees.
    step
        The sample interval, in ms.
    """
    half = max(round(_BLURRED_CONTACT / step), 1)
    padded = np.pad(log_vp, ((0, 0), (half, half)), "edge")
    return padded[:, 2 * half :] - padded[:, : -2 * half] > -np.log(np.sin(np.radians(angle)))
