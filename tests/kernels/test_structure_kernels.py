"""The kernels of dip estimation, against planes and NumPy's own formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

from stresscube.kernels.flags import Flag
from stresscube.kernels.structure.attitude import dip_and_azimuth, gradient_matrix, map_slopes
from stresscube.kernels.structure.conditioning import node_spacing, trace_levels
from stresscube.kernels.structure.reflectors import GUESS_RADIUS, reflector_slopes
from support.structure import attitude, reflections, ricker

SHAPE, RADIUS = (12, 12, 160), 3
ROWS, COLUMNS, SAMPLES = np.ix_(*map(np.arange, SHAPE))


def level(slope):
    return SAMPLES - slope * (ROWS - 6) + 0.4 * slope * (COLUMNS - 6)


def measured(values):
    values, halo = np.float32(values), [(RADIUS + GUESS_RADIUS,) * 2] * 2
    levels = trace_levels(values.reshape(-1, SHAPE[2]))
    return reflector_slopes(
        np.pad(values, [*halo, (0, 0)], constant_values=np.nan),
        np.pad(1 / levels.deviation.reshape(SHAPE[:2]), halo, constant_values=np.nan),
        RADIUS,
        node_spacing(np.median(levels.wavelength), SHAPE[2]),
    )


def relative_errors(found, slope):
    return np.hypot(found.slopes[0] / slope - 1, found.slopes[1] / slope + 0.4)


@pytest.mark.parametrize("samples", [4, 5, 9, 16, 40])
@pytest.mark.parametrize("traces", [3, 5, 200])
def test_a_plane_wave_of_few_samples_and_traces(samples, traces):
    found = measured(np.cos(2 * np.pi * level(samples / traces) / samples + 1))
    assert relative_errors(found, samples / traces).max() < 0.02
    assert not found.flags.any()
    assert found.coherence.min() > 0.99


@pytest.mark.parametrize("wavelength", [6, 12, 30])
@pytest.mark.parametrize("slope", [0.1, 1.3])
def test_one_reflector_gives_its_slope_to_the_whole_trace(wavelength, slope):
    found = measured(ricker(level(slope) - 100, wavelength))
    assert relative_errors(found, slope).max() < 0.02
    assert (found.flags[..., :10] == Flag.NO_REFLECTOR).all()
    assert not found.flags[abs(level(slope) - 100) < wavelength / 2].any()


@pytest.mark.parametrize("traces", [3, 4, 5, 6])
@pytest.mark.parametrize("seed", range(3))
def test_steep_reflectors_of_a_wide_band(traces, seed):
    found = measured(reflections(level(10 / traces), 10, seed))
    assert relative_errors(found, 10 / traces)[found.flags == 0].max() < 0.03
    assert (found.flags == 0).mean() > (0.97 if traces >= 5 else 0.3)


@pytest.mark.parametrize("cycles", [0.45, 0.6, 0.8, 1.0, 1.5])
def test_aliased_reflectors_are_flagged(cycles):
    found = measured(reflections(level(12 * cycles), 12))
    assert (relative_errors(found, 12 * cycles)[found.flags == 0] < 0.05).all()
    assert (found.flags != 0).mean() > 0.9


@pytest.mark.parametrize("has_the_signals_band", [False, True])
@pytest.mark.parametrize("slope", [0.8, 3.0])
def test_noise_as_strong_as_the_signal_does_not_bias_a_slope(slope, has_the_signals_band):
    signal, noise = reflections(level(slope), 16), np.random.default_rng(1).normal(size=SHAPE)
    noise = gaussian_filter1d(noise, 3.6, order=2) if has_the_signals_band else noise
    found = measured(signal / signal.std() + noise / noise.std())
    assert np.median(found.slopes[0]) == pytest.approx(slope, rel=0.05)
    assert 0.35 < np.median(found.coherence) < 0.8
    assert measured(noise).flags.all()


def test_the_levels_of_a_trace_ignore_its_mute_and_white_noise():
    wave = 3 * np.sin(2 * np.pi * np.arange(2000) / 20)
    noisy = wave + np.random.default_rng(0).normal(size=2000)
    muted = np.where(np.arange(2000) < 1000, 0, wave)
    levels = trace_levels(np.float32([wave, muted, noisy, wave + 30, 0 * wave, wave * np.nan]))
    assert_allclose(levels.deviation[[0, 1, 3]], wave.std(), rtol=1e-3)
    assert_allclose(levels.wavelength[:4], 20, rtol=0.05)
    assert_allclose(levels.offset[[0, 3]], [0, 30 / wave.std()], atol=1e-3)
    assert np.isnan(np.array(levels)[:, 4:]).all()


def test_dip_and_azimuth_on_a_skewed_grid():
    gradients = np.random.default_rng(0).normal(size=(2, 1000)) * np.geomspace(1e-3, 30, 1000)
    gradients[:, :5] = [[0, 1, 0, -1, 0], [1, 0, -1, 0, 0]]
    steps = np.array([[20.0, -15], [2, 12]])
    found = np.empty((2, 1, 1, 1000), np.float32)
    slopes = np.float32(steps @ gradients)[:, None, None]
    dip_and_azimuth(slopes, gradient_matrix(steps[None, None]), *found)
    turns = (found[:, 0, 0] - attitude(*gradients) + 180) % 360 - 180
    assert abs(turns).max() < 1e-3
    assert 0 <= found[1].min() <= found[1].max() < 360


def test_the_slopes_of_a_map_are_differences_or_a_fitted_line():
    surface = np.random.default_rng(0).normal(size=(9, 8))
    assert_allclose(map_slopes(surface, 1), np.gradient(surface), atol=1e-12)
    weights = np.sqrt([1, 2, 3, 2, 1])
    fitted = np.polyfit(np.arange(5), surface[2:7], 1, w=weights)[0]
    assert_allclose(map_slopes(surface, 2)[0, 4], fitted)
    surface[[3, 5], 2] = np.nan
    assert_array_equal(np.argwhere(np.isnan(map_slopes(surface, 1)[0])), [[3, 2], [4, 2], [5, 2]])
