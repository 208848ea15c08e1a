"""Each stage of the model, run as plain Python."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stresscube.kernels.rock_physics import sand, shale, tensors
from stresscube.kernels.rock_physics.tensors import hill_tensor, isotropic, pack, spheroid, unpack
from stresscube.kernels.seismic.reflectivity import (
    ElasticMedium,
    mean_ratio,
    vti_coefficient,
    vti_weights,
)
from support.rock_physics import (
    BACKGROUND,
    THIN_SHALE,
    five,
    matrix,
    slow_hill,
    slow_orientation_average,
)

DOMAIN = (40.0, 17.0, 9.0, 2.7, 13.0)


def test_walpole_algebra_is_matrix_algebra():
    other = (30.0, 25.0, -3.0, 8.0, 11.0)
    a, b = pack(*DOMAIN), pack(*other)
    triple = tensors.product(tensors.product(a, tensors.inverse(b)), a)
    expected = matrix(*DOMAIN) @ np.linalg.inv(matrix(*other)) @ matrix(*DOMAIN)
    assert_allclose(unpack(triple), five(expected), rtol=1e-13)


def test_averages_of_minerals_and_fluids():
    assert sand.hill_average([0.5, 0.5], [45, 15]) == pytest.approx((30 + 22.5) / 2)
    assert sand.reuss_average([0.4, 0.6], [2.56, 0.038]) == pytest.approx(0.0627128, rel=1e-5)


def test_dry_cracks_match_the_reference():
    expected = (69.7588, 46.3319, 12.7143, 21.5771, 26.0000)
    assert_allclose(unpack(sand.dry_cracks(37, 26, 0.08)), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("bulk", "shear", "limit"), [(36.6, 45, 0.199), (37.0473, 26.25, 0.172), (37.5, 15, 0.123)]
)
def test_the_crack_limit_is_where_the_rock_is_softest(bulk, shear, limit):
    densities = np.linspace(0, 0.3, 3001)
    softest = densities[np.argmin(unpack(sand.dry_cracks(bulk, shear, densities)).c33)]
    assert sand.crack_density_limit(bulk, shear) == pytest.approx(softest, abs=1e-4)
    assert softest == pytest.approx(limit, abs=6e-4)


@given(st.floats(0.01, 0.39), st.floats(0.01, 3))
def test_an_isotropic_frame_saturates_as_gassmann_predicts(porosity, fluid):
    grain, dry, shear = 37.0, 37 * (1 - porosity / 0.4), 20 * (1 - porosity / 0.4)
    storage = porosity / fluid + (1 - porosity) / grain - dry / grain**2
    expected = isotropic(dry + (1 - dry / grain) ** 2 / storage, shear)
    found = sand.saturate(isotropic(dry, shear), porosity, grain, fluid)
    assert_allclose(found, expected, rtol=1e-10)


@given(st.floats(0.001, 0.39))
def test_fluid_stiffens_the_sand_but_never_in_shear(porosity):
    gas, water = (
        unpack(sand.cracked_sand(37, 26, fluid, porosity, 0.4, 0.032, 0.01))
        for fluid in (0.038, 2.56)
    )
    assert (gas.c44, gas.c66) == pytest.approx((water.c44, water.c66), rel=1e-14)
    assert water.c33 > gas.c33


def test_the_hill_tensor_matches_the_reference():
    expected = (0.00681595, 0.0596092, -0.00336154, 0.0642362, 0.00399185)
    assert_allclose(unpack(hill_tensor(pack(*DOMAIN), spheroid(0.1))), expected, rtol=1e-5)


@pytest.mark.parametrize("aspect", [1.0, 0.5, 0.2, 0.19])
@pytest.mark.parametrize("host", [DOMAIN, (20.0, 22.0, 15.0, 6.0, 4.0)])
def test_the_hill_tensor_is_the_average_over_the_sphere(host, aspect):
    expected = five(slow_hill(matrix(*host), aspect))
    assert_allclose(unpack(hill_tensor(pack(*host), spheroid(aspect))), expected, rtol=1e-7)


@pytest.mark.parametrize("aspect", [0.2, 0.01, 1e-4])
def test_a_flat_spheroid_in_isotropic_rock_has_eshelbys_tensor(aspect):
    poisson, squared = 0.25, aspect**2
    g = aspect / (1 - squared) ** 1.5 * (np.arccos(aspect) - aspect * np.sqrt(1 - squared))
    flat = 1 / (squared - 1)
    s3333 = 1 - 2 * poisson + (3 * squared - 1) * flat - (1 - 2 * poisson + 3 * squared * flat) * g
    s1212 = squared * flat / 2 + (1 - 2 * poisson - 0.75 * flat) * g
    host = isotropic(50 / 3, 10.0)
    eshelby = tensors.product(hill_tensor(host, spheroid(aspect)), host)
    assert eshelby.axial == pytest.approx(s3333 / (2 * (1 - poisson)), rel=1e-7)
    assert eshelby.horizontal_shear == pytest.approx(s1212 / (2 * (1 - poisson)), rel=1e-7)


def oriented(compaction):
    return unpack(shale.orientation_average(pack(*DOMAIN), *shale.alignment(compaction)))


def test_the_orientation_average_matches_the_reference():
    assert_allclose(oriented(4), (34.3718, 20.6819, 11.3081, 5.79344, 10.6004), rtol=1e-5)


@pytest.mark.parametrize("compaction", [1, 1.0004, 1.0006, 1.3, 10])
def test_the_orientation_average_is_that_of_rotated_tensors(compaction):
    expected = five(slow_orientation_average(matrix(*DOMAIN), compaction))
    assert_allclose(oriented(compaction), expected, rtol=3e-7)


def test_no_compaction_is_isotropic_and_endless_compaction_returns_the_domain():
    c11, c33, c13, c44, c66 = oriented(1)
    assert (c11, c44, c13) == pytest.approx((c33, c66, c33 - 2 * c44))
    assert_allclose(oriented(np.inf), DOMAIN, rtol=1e-10)


def test_both_laws_of_compaction():
    assert shale.compaction_factor(0.1, 0.4, 2, False) == pytest.approx(16)
    assert shale.compaction_factor(0.1, 0.4, 2, True) == pytest.approx(1.5)


def test_rugers_coefficient_matches_the_reference_and_the_forward_model():
    upper, lower, angles = ElasticMedium(*BACKGROUND), ElasticMedium(*THIN_SHALE), np.array([0, 30])
    # Rüger's own form, in Z = ρVp and G = ρVs², equals the forward model's to first order.
    above, below = (np.array([m.density * m.vp, m.vp, m.density * m.vs**2]) for m in (upper, lower))
    impedance, vp, shear = 2 * (below - above) / (below + above)
    g, theta = mean_ratio(upper, lower), np.radians(angles)
    found = (impedance + vp * np.tan(theta) ** 2 - 4 * g * shear * np.sin(theta) ** 2) / 2
    of_epsilon, of_delta, _ = vti_weights("P", g, angles)
    found += (lower.epsilon - upper.epsilon) * of_epsilon + (lower.delta - upper.delta) * of_delta
    assert_allclose(found, (-0.102012, -0.044032), rtol=1e-5)
    assert_allclose(vti_coefficient("P", upper, lower, angles), found, atol=1.5e-3)
