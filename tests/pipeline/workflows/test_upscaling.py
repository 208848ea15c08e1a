import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscube.kernels.elasticity import moduli_from_young, modulus, stiffness_from_thomsen
from stresscube.kernels.stress import Rock
from stresscube.pipeline.workflows.rock_forms import backus_average


def rock(vp, vs, density, epsilon=0, delta=0, gamma=0):
    logs = np.broadcast_arrays(vp, vs, density, epsilon, delta, gamma)
    return Rock(*np.array(logs, np.float32)[:, None])


def stiffness(logs, sample):
    vp, vs, density, *thomsen = (float(log[0, sample]) for log in logs)
    return stiffness_from_thomsen(modulus(vp, density), modulus(vs, density), *thomsen)


def test_equal_layers_follow_from_equal_strain_along_them_and_equal_stress_across():
    young = np.tile([20.0, 50.0], 100)
    speeds = np.sqrt(np.array(moduli_from_young(young, 0.2)) * 1e9 / 2500)
    c11, c33, c13, c44, c66 = stiffness(backus_average(rock(*speeds, 2500), np.arange(200), 20), 99)
    compliance = np.linalg.inv(
        [[c11, c11 - 2 * c66, c13], [c11 - 2 * c66, c11, c13], [c13, c13, c33]]
    )
    assert 1 / compliance[0, 0] == pytest.approx(35, rel=1e-5)
    assert -compliance[0, 1] / compliance[0, 0] == pytest.approx(0.2, rel=1e-5)
    assert 1 / compliance[2, 2] == pytest.approx(29.106029, rel=1e-5)
    assert c44 == pytest.approx(2 / (2.4 / 20 + 2.4 / 50), rel=1e-5)


def test_layers_count_by_thickness_not_by_number_of_samples():
    depth = np.concatenate([np.arange(0, 49.6, 0.1), np.arange(50.5, 101, 5)])
    averaged = backus_average(rock(3000, 1500, np.where(depth < 50, 2000, 2600)), depth, 40)
    assert averaged.density[0, depth == 50.5] == pytest.approx((19.5 * 2000 + 20.5 * 2600) / 40)


@pytest.mark.parametrize(
    "depth", [np.arange(50.0), np.zeros(50), 25 - np.abs(np.arange(50.0) - 25)]
)
def test_uniform_rock_nulls_and_fluid_are_unchanged(depth):
    logs = rock(np.full(50, 4000), 2300, 2550, 0.2, 0.08, 0.15)
    logs.vp[0, 10], logs.vs[0, 20], logs.vs[0, 30], logs.density[0, 10] = np.nan, 0, 3900, 2000
    np.testing.assert_allclose(backus_average(logs, depth, 8), logs, rtol=1e-5)


@given(st.integers(0, 1000))
def test_isotropic_layers_obey_the_known_inequalities(seed):
    random = np.random.default_rng(seed)
    vp = random.uniform(2000, 6000, 80)
    logs = rock(vp, vp / random.uniform(1.5, 2.5, 80), random.uniform(2000, 2800, 80))
    averaged = backus_average(logs, np.cumsum(random.uniform(0.1, 1, 80)), 10)
    assert np.all(averaged.gamma > 0) and np.all(averaged.epsilon > averaged.delta)
