"""Wavelets, convolution and the gain of stacks. Times are in ms, frequencies in Hz."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compiling import kernel
from .sums import add_rows

_PERIODS = {"ricker": 2.5, "minimum_phase": 3.2}  # at its ends, Ricker's amplitude is 6e-6
_SPECTRAL_FLOOR = 1e-3  # keeps the logarithm finite
_CEPSTRUM_LENGTHS = 16
_SINC_LOBES = 8
_KAISER_SHAPE = 8.0
_NEGLIGIBLE, _FAINT = 1e-6, 0.02

_LEAST_CORRELATION = 0.7
_SAME_BAND = 0.05
_SYMMETRY = 0.99  # the correlation of a wavelet with its mirror image


class Pulse(NamedTuple):
    """A wavelet with the sample interval of the traces."""

    amplitudes: Array  # float64
    origin: int  # the index of time zero, which lies within the array

    @property
    def margins(self) -> tuple[int, int]:
        """How many samples above and below a trace can reflect into it."""
        return len(self.amplitudes) - 1 - self.origin, self.origin

    def differenced(self) -> "Pulse":
        """Return the response to one sample of rock: a reflection at its top, and at its base."""
        return Pulse(np.diff(self.amplitudes, prepend=0, append=0), self.origin)

    def main_part(self) -> "Pulse":
        """Return the pulse without its faint ends."""
        return self.trimmed(_FAINT)

    def spread(self) -> "Pulse":
        """Return the autocorrelation: how far an inversion carries an error at one reflection."""
        return Pulse(
            np.correlate(self.amplitudes, self.amplitudes, "full"), len(self.amplitudes) - 1
        )

    def trimmed(self, share: float) -> "Pulse":
        """Drop the ends that stay below a share of the peak, but keep time zero."""
        sizes = np.abs(self.amplitudes)
        kept = np.append(np.flatnonzero(sizes > share * sizes.max()), self.origin)
        return Pulse(self.amplitudes[kept.min() : kept.max() + 1], int(self.origin - kept.min()))

    def scaled(self, factor: float) -> "Pulse":
        return Pulse(self.amplitudes * factor, self.origin)

    def reversed(self) -> "Pulse":
        """Return the pulse whose convolution is the transpose of this one's."""
        return Pulse(self.amplitudes[::-1].copy(), len(self.amplitudes) - 1 - self.origin)


def duration(kind: str, frequency: float) -> float:
    """Return the length in ms of a `ricker` or `minimum_phase` wavelet."""
    return _PERIODS[kind] * 1000 / frequency


def ricker(frequency: float, step: float) -> Pulse:
    """Return the zero-phase wavelet (1 − 2a)·exp(−a), a = (π·f·t)², of Ricker (1953).

    Parameters
    ----------
    frequency
        The peak frequency f, in Hz.
    step
        The sample interval, in ms.
    """
    half = int(np.ceil(duration("ricker", frequency) / (2 * step)))
    a = (np.pi * frequency * np.arange(-half, half + 1) * step / 1000) ** 2
    return Pulse((1 - 2 * a) * np.exp(-a), half)


def minimum_phase(frequency: float, step: float) -> Pulse:
    """Return the causal wavelet with Ricker's amplitude spectrum and a peak of 1.

    Its phase comes from folding the cepstrum (Kolmogorov's factorisation).

    Parameters
    ----------
    frequency
        The peak frequency f, in Hz.
    step
        The sample interval, in ms.
    """
    length = round(duration("minimum_phase", frequency) / step)
    size = _CEPSTRUM_LENGTHS * length
    u = (np.fft.rfftfreq(size, step / 1000) / frequency) ** 2
    cepstrum = np.fft.irfft(np.log(np.maximum(u * np.exp(1 - u), _SPECTRAL_FLOOR)))
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    amplitudes = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]
    return Pulse(amplitudes / np.abs(amplitudes).max(), 0)


def resampled(times: Array, amplitudes: Array, step: float) -> Pulse:
    """Put an evenly sampled wavelet on multiples of the step, removing what would alias."""
    own_step = (times[-1] - times[0]) / (len(times) - 1)
    first = min(int(np.ceil(times[0] / step - 1e-6)), 0)
    last = max(int(np.floor(times[-1] / step + 1e-6)), 0)
    coarser = max(step, own_step)
    lags = (np.arange(first, last + 1)[:, None] * step - times) / coarser
    values = windowed_sinc(lags, _SINC_LOBES) @ amplitudes * (own_step / coarser)
    return Pulse(values, -first).trimmed(_NEGLIGIBLE)


def windowed_sinc(lags: Array, lobes: int) -> Array:
    """Return the weights of band-limited interpolation at lags counted in samples."""
    inside = np.maximum(1 - (lags / lobes) ** 2, 0)
    window = np.i0(_KAISER_SHAPE * np.sqrt(inside)) / np.i0(_KAISER_SHAPE)
    return np.where(inside > 0, np.sinc(lags) * window, 0)


def convolve(series: Array, pulse: Pulse) -> Array:
    """Convolve along the last axis, keeping its length. A NaN spreads as far as the pulse does."""
    rows = np.ascontiguousarray(series, float).reshape(-1, series.shape[-1])
    return convolve_rows(rows, pulse.amplitudes, pulse.origin).reshape(series.shape)


def delayed(series: Array, delays: Array) -> Array:
    """Move each reflection of (traces, samples) later by its delay in samples, whole or not."""
    traces, samples = series.shape
    places = np.arange(samples) + delays
    moved = np.zeros((traces, samples))
    lags = np.linspace(-_SINC_LOBES, _SINC_LOBES, 2**14 + 1)
    weights = windowed_sinc(lags, _SINC_LOBES)  # tabulated, as the window is slow
    for offset in range(1 - _SINC_LOBES, _SINC_LOBES + 1):
        targets = np.floor(places).astype(int) + offset
        shares = series * np.interp(targets - places, lags, weights)
        inside = (targets >= 0) & (targets < samples)
        np.add.at(moved, (np.nonzero(inside)[0], targets[inside]), shares[inside])
    return moved


def smoothed(series: Array, deviation: float) -> Array:
    """Filter the last axis by a Gaussian, whose deviation is in samples, repeating the ends."""
    half = int(4 * deviation + 0.5)
    weights = np.exp(-((np.arange(-half, half + 1) / deviation) ** 2) / 2)
    padded = np.pad(series, [(0, 0)] * (series.ndim - 1) + [(half, half)], "edge")
    filtered = convolve(padded, Pulse(weights / weights.sum(), half))
    return filtered[..., half : half + series.shape[-1]]


def reach(where: Array, pulse: Pulse) -> Array:
    """Return the samples that the pulse touches from those that are marked."""
    if not where.any():
        return where
    return convolve(where, Pulse(np.ones_like(pulse.amplitudes), pulse.origin)) > 0


def convolution_matrix(pulse: Pulse, samples: int, before: int = 0, after: int = 0) -> Array:
    """Return W, which takes reflections to a trace; some may lie before and after the trace."""
    lags = np.arange(samples)[:, None] - np.arange(-before, samples + after) + pulse.origin
    inside = (lags >= 0) & (lags < len(pulse.amplitudes))
    return np.where(inside, pulse.amplitudes.take(lags, mode="clip"), 0.0)


@kernel
def convolve_rows(rows: Array, amplitudes: Array, origin: int) -> Array:
    """`convolve` for kernels, on C-contiguous float64 rows."""
    samples, last = rows.shape[1], len(amplitudes) - 1
    traces = np.zeros(rows.shape)
    padded = np.zeros(samples + last)
    inside = padded[last - origin :]
    for row in range(len(rows)):
        series, start, stop = rows[row], 0, samples
        for i in range(samples):
            inside[i] = series[i]
        while start < stop and series[start] == 0:  # the columns of time shifts are mostly zero
            start += 1
        while start < stop and series[stop - 1] == 0:
            stop -= 1
        start, stop = max(start - origin, 0), min(stop + last - origin, samples)
        if start < stop:
            to = row * samples + start
            add_rows(traces, to, stop - start, amplitudes, last + 1, padded, last + start, -1)
    return traces


def unit_pulses(pulses: Sequence[Pulse]) -> tuple[list[Pulse], Array]:
    """Split wavelets into shapes that peak at 1, and gains."""
    gains = np.array([each.amplitudes[np.abs(each.amplitudes).argmax()] for each in pulses])
    return [pulse.scaled(1 / gain) for pulse, gain in zip(pulses, gains, strict=True)], gains


def rms(values: Array) -> float:
    """Return the root mean square of the values that are known, or 0 if none is."""
    known = values[np.isfinite(values)].astype(float)
    return float(np.sqrt(np.square(known).mean())) if known.size else 0.0


def tied_gain(data: Array, synthetic: Array) -> float | None:
    """Return the least-squares gain Σ d·s / Σ s², or None if the synthetic does not tie.

    A tie needs a correlation of 0.7, and the same gain within 5 % from the traces' derivatives.

    Parameters
    ----------
    data, synthetic
        d and s, of one shape with time last, in any units. NaNs are left out.
    """
    known = np.isfinite(data + synthetic)
    data, synthetic = (np.where(known, each, 0).astype(float) for each in (data, synthetic))
    match, energy = (data * synthetic).sum(), np.square(synthetic).sum()
    if not match**2 > _LEAST_CORRELATION**2 * energy * np.square(data).sum():
        return None
    # A smoothed model can correlate well, yet lacks the high frequencies and inflates the gain.
    slopes = np.diff(synthetic)
    sharpened = (np.diff(data) * slopes).sum() / np.square(slopes).sum()
    return float(match / energy) if abs(sharpened * energy / match - 1) < _SAME_BAND else None


def is_symmetric(amplitudes: Array) -> bool:
    """Return whether a wavelet is its own mirror image about some time, as a zero-phase one is."""
    mirrored = np.abs(np.convolve(amplitudes, amplitudes)).max()
    return bool(mirrored > _SYMMETRY * (amplitudes @ amplitudes))
