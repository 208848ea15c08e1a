"""The two solvers, run as plain Python; the model's tests run them compiled."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from stresscube.kernels.rock_physics import mixing
from stresscube.kernels.rock_physics.mixing import mix
from stresscube.kernels.rock_physics.shale import wet_clay, wet_clay_path
from stresscube.kernels.rock_physics.tensors import (
    Walpole,
    concentration,
    hill_tensor,
    isotropic,
    pack,
    plus,
    product,
    spheroid,
    unpack,
)
from support.rock_physics import five, matrix, slow_mix

QUARTZ, CLAY, WATER = (36.6, 45.0), (25.0, 9.0), (2.56, 0.0)
SAND, SHALE = (60.0, 47.0, 13.0, 20.0, 22.0), (24.0, 18.0, 11.0, 4.0, 6.0)


def mixed(first, second, fraction, aspect):
    return unpack(mix(first, second, fraction, spheroid(aspect)))


def berryman(first, second, fraction):
    """The same two steps for spheres, from Berryman's (1980) scalar equations."""

    def pull(host, phase):
        bulk, shear = host
        stiffening = np.array([4 / 3, (9 * bulk + 8 * shear) / (6 * (bulk + 2 * shear))]) * shear
        return (np.array(phase) - host) * (host + stiffening) / (phase + stiffening)

    start = (np.array(first) + second) / 2
    halfway = fsolve(lambda host: pull(host, first) + pull(host, second), start, xtol=1e-12)
    majority = first if fraction <= 0.5 else second
    end = -np.log(2 * min(fraction, 1 - fraction))
    path = solve_ivp(lambda _, host: pull(host, majority), (0, end), halfway, rtol=1e-11, atol=0)
    return path.y[:, -1]


def test_mixtures_match_the_reference():
    domain = mixed(isotropic(*CLAY), isotropic(*WATER), 0.1, 0.2)
    assert_allclose(domain, (26.8721, 16.6669, 10.4690, 3.07444, 6.94262), rtol=1e-5)
    spheres = mixed(isotropic(*QUARTZ), isotropic(*CLAY), 0.2, 1.0)
    assert_allclose(spheres, unpack(isotropic(33.9006, 32.4173)), rtol=1e-5)


@pytest.mark.parametrize("fraction", [0.01, 0.3, 0.5, 0.7])
@pytest.mark.parametrize("phases", [(QUARTZ, CLAY), (CLAY, WATER)])
def test_spheres_follow_berryman(phases, fraction):
    found = mixed(isotropic(*phases[0]), isotropic(*phases[1]), fraction, 1.0)
    assert_allclose(found, unpack(isotropic(*berryman(*phases, fraction))), rtol=2e-6)


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.8])
def test_flat_inclusions_are_backus_layers(fraction):
    c11, c33, c13, c44, c66 = np.transpose([SAND, SHALE])
    mean = np.array([1 - fraction, fraction]).dot
    vertical = 1 / mean(1 / c33)
    cross = mean(c13 / c33) * vertical
    horizontal = mean(c11 - c13**2 / c33) + cross**2 / vertical
    expected = (horizontal, vertical, cross, 1 / mean(1 / c44), mean(c66))
    assert_allclose(mixed(pack(*SAND), pack(*SHALE), fraction, 1e-4), expected, rtol=3e-4)


@pytest.mark.parametrize(("fraction", "aspect"), [(0.15, 0.3), (0.9, 0.15)])
def test_anisotropic_phases_follow_the_slow_matrix_calculation(fraction, aspect):
    expected = five(slow_mix(matrix(*SAND), matrix(*SHALE), fraction, aspect))
    assert_allclose(mixed(pack(*SAND), pack(*SHALE), fraction, aspect), expected, rtol=1e-6)


def test_the_ends_are_the_pure_phases_and_the_middle_is_continuous():
    first, second = pack(*SAND), pack(*SHALE)
    for fraction, expected in [(0, SAND), (1e-12, SAND), (1, SHALE), (1 - 1e-12, SHALE)]:
        assert_allclose(mixed(first, second, fraction, 0.3), expected, rtol=1e-10)
    below, above = (mixed(first, second, 0.5 + shift, 0.3) for shift in (-1e-9, 1e-9))
    assert_allclose(below, above, rtol=1e-7)


@pytest.mark.parametrize("fraction", [0, 1e-4, 0.1, 0.37, 0.5, 0.62])
def test_resuming_from_a_waypoint_changes_nothing(fraction):
    clay, water, shape = isotropic(*CLAY), isotropic(*WATER), spheroid(0.2)
    resumed = wet_clay(wet_clay_path(clay, water, 0.2), clay, water, fraction, shape)
    assert_allclose(resumed, mix(clay, water, fraction, shape), rtol=2e-6)


@pytest.mark.parametrize("aspect", [0.05, 0.005])
def test_clay_with_flat_pores_follows_scipys_integrator(aspect):
    clay, water, shape = isotropic(*CLAY), isotropic(*WATER), spheroid(aspect)
    path = wet_clay_path(clay, water, aspect)

    def slope(_, host):
        contrast = plus(clay, -1, host)
        return product(contrast, concentration(hill_tensor(Walpole(*host), shape), contrast))

    steps = solve_ivp(slope, (0, -np.log(0.06)), path[len(path) // 2], "DOP853", rtol=1e-10, atol=0)
    assert_allclose(wet_clay(path, clay, water, 0.03, shape), steps.y[:, -1], rtol=1e-6)


@pytest.mark.parametrize("limit", ["_MOST_ITERATIONS", "_MOST_STEPS"])
def test_a_solver_that_runs_out_gives_no_value(monkeypatch, limit):
    monkeypatch.setattr(mixing, limit, 1)
    assert np.isnan(mixed(pack(*SAND), pack(*SHALE), 0.1, 0.3)).all()
