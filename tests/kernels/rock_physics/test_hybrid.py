import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stresscube.kernels.elasticity import Stiffness, thomsen_parameters, velocity
from stresscube.kernels.flags import Flag
from stresscube.kernels.rock_physics.hybrid import HybridModel, compose
from stresscube.kernels.rock_physics.lookup import stiffness_of
from support.rock_physics import (
    FRACTURED,
    MINERALS,
    REFERENCE_ROWS,
    five,
    isotropic_matrix,
    matrix,
    modelled,
    slow_mix,
    slow_orientation_average,
)

fractions = st.floats(0, 1)


def observables(stiffness, density):
    rock = Stiffness(*stiffness)
    return velocity(rock.c33, density), velocity(rock.c44, density), *thomsen_parameters(rock)


@pytest.mark.parametrize(("inputs", "expected", "density"), REFERENCE_ROWS)
def test_reference_rows(inputs, expected, density):
    stiffness, rock = modelled(*inputs[:4], HybridModel(crack_aspect_ratio=inputs[4]))
    assert_allclose(stiffness[:, 0], expected, rtol=1e-5)
    assert_allclose(rock.density, density, rtol=1e-5)


def test_velocities_and_thomsen_parameters_of_the_sixth_row():
    stiffness, rock = modelled(0.2, 0.5, 0.15, 0.4)
    expected = (3133.54, 2024.20, 0.335436, 0.233267, 0.214426)
    assert_allclose(np.ravel(observables(stiffness, rock.density)), expected, rtol=1e-5)


@given(fractions, fractions, st.floats(0, 0.399), fractions, st.sampled_from([0.01, 0.2, 1.0]))
def test_the_rock_is_stable_and_below_the_voigt_bound(shale, feldspar, porosity, water, aspect):
    model = HybridModel(domain_aspect_ratio=aspect, mixing_aspect_ratio=aspect)
    stiffness = matrix(*modelled(shale, feldspar, porosity, water, model)[0][:, 0])
    grains = (1 - feldspar) * np.array([36.6, 45]) + feldspar * np.array([37.5, 15])
    solid = (1 - shale) * grains + shale * np.array([25, 9])
    fluid = (1 - shale) * (water * 2.56 + (1 - water) * 0.038) + shale * 2.56
    bound = isotropic_matrix(*(1 - porosity) * solid + porosity * np.array([fluid, 0]))
    assert np.linalg.eigvalsh(stiffness).min() > 0
    assert np.linalg.eigvalsh(bound - stiffness).min() > -1e-8


def test_shale_without_pores_is_plain_clay():
    assert_allclose(modelled(1, 0.5, 0, 1)[0][:, 0], five(isotropic_matrix(25, 9)), rtol=1e-12)


def test_the_rock_is_continuous_at_half_shale_and_as_pores_vanish():
    assert_allclose(*modelled([0.5 - 1e-9, 0.5 + 1e-9], 0.5, 0.1, 0.5)[0].T, rtol=1e-7)
    assert_allclose(*modelled(0.3, 0.5, [0, 1e-38], 0)[0].T, rtol=1e-12)


def test_shale_with_kerogen_follows_the_slow_matrix_calculation():
    clay, water, kerogen = (isotropic_matrix(*each) for each in [(25, 9), (2.56, 0), (2.9, 2.7)])
    model = HybridModel(domain_aspect_ratio=0.5, conserve_solid=True)
    domain = slow_mix(slow_mix(clay, water, 0.08 / 0.85, 0.5), kerogen, 0.15, 0.5)
    stiffness, rock = modelled(1, 0, 0.08, 1, model, kerogen=0.15)
    assert_allclose(stiffness[:, 0], five(slow_orientation_average(domain, 0.92 / 0.6)), rtol=1e-6)
    assert_allclose(rock.density, 0.77 * 2550 + 0.08 * 1050 + 0.15 * 1300)


def test_table_4_is_matched_in_density_and_in_trend():
    porosity, printed = list(FRACTURED), np.array(list(FRACTURED.values()))
    assert_allclose(modelled(0.2, 0.5, porosity, 1)[1].density, printed[:, 2], atol=10)
    stiffness, rock = modelled(0.2, 0.5, porosity, 0.4)
    found = np.array(observables(stiffness, rock.density))
    assert (np.diff(found[:2]) < 0).all()
    assert (np.diff(found[2:]) > 0).all()
    # The misfits that the manual quotes for Vp, Vs and ε, in per cent.
    misfit = np.round(100 * (found[:3] / printed.T[[0, 1, 3]] - 1))
    assert [(each.min(), each.max()) for each in misfit] == [(-18, 0), (-27, -24), (-81, 14)]


@pytest.mark.parametrize(
    ("inputs", "flags", "has_value"),
    [
        ((0.3, 0.130, 1, 0, 0.5), 0, True),
        ((0.3, 0.132, 1, 0, 0.5), Flag.DENSE_CRACKS, True),
        ((0.3, 0.2, 1, 0, 1), Flag.DENSE_CRACKS | Flag.CRACK_DENSITY_CAPPED, True),
        ((1, 0.3, 1, 0, 1), 0, True),  # no sand, so no cracks
        ((0.3, 0.4, 1, 0, 0), Flag.PAST_MODEL_LIMIT, False),
        ((0.3, 0.9, 1, 0, 0), Flag.PAST_MODEL_LIMIT, False),
        ((1.1, 0.1, 1, 0, 0), Flag.INPUT_OUT_OF_RANGE, False),
        ((-0.1, 0.1, 1, 0, 0), Flag.INPUT_OUT_OF_RANGE, False),
        ((0.3, -0.1, 1, 0, 0), Flag.INPUT_OUT_OF_RANGE, False),
        ((0.3, 0.1, 1.1, 0, 0), Flag.INPUT_OUT_OF_RANGE, False),
        ((0.3, 0.1, 1, 0, 1.1), Flag.INPUT_OUT_OF_RANGE, False),
        ((0.3, 0.1, 1, 0.28, 0), Flag.INPUT_OUT_OF_RANGE, False),  # no room for clay
        ((0.3, 0.2, np.nan, 0, 0), 0, False),
    ],
)
def test_flags(inputs, flags, has_value):
    *values, feldspar = np.float32(inputs)[:, None]
    rock = compose(HybridModel(), *values, MINERALS, [feldspar])
    assert rock.flags == flags
    assert (np.isfinite(stiffness_of(HybridModel(), rock)) == has_value).all()
