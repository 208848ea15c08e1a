"""Two layered models with known answers, and their data from the exact coefficients."""

import functools

import numpy as np
from scipy.ndimage import gaussian_filter1d

from stresscube.kernels.elasticity import modulus, stiffness_from_thomsen
from stresscube.kernels.fractures import compliance_from_weakness
from stresscube.kernels.seismic.exact import exact_coefficient
from stresscube.kernels.seismic.stiffness_matrices import LinearSlip, fractured, stiffness_matrix
from stresscube.kernels.seismic.third_order import NonlinearRock, stressed
from stresscube.kernels.seismic.wavelets import convolve, minimum_phase

STEP = 2.0
PULSE = minimum_phase(25, STEP)

# Vp, Vs, density, c111, c112 and c123 of four sandstones
SANDSTONES = np.array(
    [
        [2127, 1418, 2062, -9550, -1370, 1062],
        [2183, 1457, 2120, -17038, -3273, -3160],
        [2300, 1640, 2140, -13904, 533, 481],
        [2037, 1334, 2080, -29106, -6940, -2090],
    ],
    float,
)
_THICKNESSES_A = [40, 24, 20, 16, 24, 20, 20, 92]
ROCK_A = np.repeat(SANDSTONES[[1, 0, 2, 3, 1, 3, 0, 2]], _THICKNESSES_A, axis=0).T
STRESS_A = np.repeat([0, 0.6, 1, 0.5, 0, 0.8, 0.3, 0], _THICKNESSES_A)

# Vp, Vs, density, and the normal and tangential weaknesses
MODEL_B = np.repeat(
    [
        [3600, 3850, 3550, 3950, 3700, 3700, 4050, 3750, 3900, 3800],
        [1950, 2150, 1900, 2250, 2000, 2000, 2250, 2100, 2100, 2050],
        [2450, 2500, 2430, 2520, 2480, 2480, 2560, 2460, 2530, 2500],
        [0, 0.10, 0.02, 0.20, 0.05, 0.15, 0, 0.12, 0.04, 0],
        [0, 0.06, 0.02, 0.10, 0.04, 0.09, 0, 0.10, 0.02, 0],
    ],
    [40, 16, 12, 20, 10, 18, 14, 22, 12, 92],
    axis=1,
)


def nonlinear(rock):
    vp, vs, density, *constants = rock
    return NonlinearRock(modulus(vp, density), modulus(vs, density), density, *constants)


def exact_reflectivity(wave, stiffness, density, angle, azimuth):
    sides = (stiffness[:-1], density[:-1]), (stiffness[1:], density[1:])
    return np.append(0, exact_coefficient(wave, *sides, angle, azimuth))


def stressed_reflectivity(rock, stress, wave, angle, azimuth):
    stiffness, density = stressed(nonlinear(rock), stress)
    return exact_reflectivity(wave, stiffness_matrix(stiffness, 90, 0), density, angle, azimuth)


def survey(rock, stress, wave, angle, azimuth, static=0.0, stretch=False):
    """One trace. Delays, in ms, are applied as phase shifts, which the product never uses."""
    if "-" in wave:
        planes = [survey(rock, stress, wave[:2], angle, each) for each in (90, 0)]
        return planes[0] - planes[1]
    series = stressed_reflectivity(rock, stress, wave, angle, azimuth)
    if not (static or stretch):
        return convolve(series, PULSE)
    times = np.arange(len(series)) * STEP + static + stretch * travel_delay(rock, stress)
    frequencies = np.fft.rfftfreq(4096, STEP)
    spectrum = np.exp(-2j * np.pi * frequencies[:, None] * times) @ series
    return np.fft.irfft(spectrum * np.fft.rfft(PULSE.amplitudes, 4096))[: len(series)]


def travel_delay(rock, stress):
    stiffness, density = stressed(nonlinear(rock), stress)
    extra = STEP * (rock[0] / np.sqrt(stiffness.c11 * 1e9 / density) - 1)
    return np.cumsum(extra) - extra


def fractured_stacks(model, geometry, normal=20, dip=90, pulses=None):
    vp, vs, density, normal_weakness, tangential_weakness = model
    p_modulus, shear_modulus = modulus(vp, density), modulus(vs, density)
    slip = LinearSlip(
        compliance_from_weakness(normal_weakness, p_modulus),
        compliance_from_weakness(tangential_weakness, shear_modulus),
        dip,
        normal,
    )
    intact = stiffness_matrix(stiffness_from_thomsen(p_modulus, shear_modulus, 0, 0, 0))
    stiffness = fractured(intact, [slip])
    return np.array(
        [
            convolve(exact_reflectivity("P", stiffness, density, angle, azimuth), pulse)
            for (angle, azimuth), pulse in zip(
                geometry, pulses or [PULSE] * len(geometry), strict=True
            )
        ]
    )


def geometry_of(azimuths, angles=(10, 25, 40)):
    return [(angle, azimuth) for angle in angles for azimuth in azimuths]


def smoothed(model):
    """The low-frequency model: logarithms of the first three rows are smoothed."""
    smooth = functools.partial(gaussian_filter1d, sigma=20, axis=-1, mode="nearest")
    return np.vstack([np.exp(smooth(np.log(model[:3]))), smooth(model[3:])])


def noisy(data, ratio, draws, seed=0):
    """Return (draws, ...) copies with white noise at a share of the data's RMS."""
    noise = np.random.default_rng(seed).standard_normal((draws, *data.shape))
    return data + ratio * rms(data) * noise


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def score(estimates, truth):
    """Return the mean correlation and relative RMS error of (draws, samples) estimates."""
    estimates = np.reshape(estimates, (-1, len(truth)))
    correlations = [np.corrcoef(each, truth)[0, 1] for each in estimates]
    return np.mean(correlations), np.mean([rms(each - truth) for each in estimates]) / rms(truth)


def elastic_dhsr(model):
    vp, vs, _, weakness, _ = model
    g = (vs / vp) ** 2
    return 2 * g * weakness / (1 - weakness + 2 * g * weakness)
