import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stresscube.kernels.rock_physics import lookup
from stresscube.kernels.rock_physics.hybrid import HybridModel
from stresscube.kernels.rock_physics.lookup import build_table, stiffness_of
from support.rock_physics import MINERALS, modelled

BRINE_AND_QUARTZ = [0, 0, 0, 2.56, 0], [1, 0.3, 0, 2.56, 0]


@pytest.fixture(scope="module")
def table():
    return build_table(HybridModel(), MINERALS, *BRINE_AND_QUARTZ)


def worst_velocity_error(table, exact, rock):
    """Also return the share of the samples that the table answered."""
    found = table.interpolate(np.array(np.broadcast_arrays(*rock.point)))
    return np.nanmax(np.abs(np.sqrt(found / exact)[[0, 1, 3, 4]] - 1)), np.isfinite(found).mean()


def random_rocks(count, top=0.3, **changes):
    shale, feldspar, porosity, saturation = np.random.default_rng(5).random((4, count))
    inputs = {"feldspar": feldspar, "saturation": saturation} | changes
    return modelled(shale=shale, porosity=top * porosity, **inputs)


def test_the_table_is_as_good_as_it_says(table):
    error, answered = worst_velocity_error(table, *random_rocks(5000, feldspar=0, saturation=1))
    assert 0.5 * table.error < error < 1.2 * table.error < 0.003
    assert answered > 0.99


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "least"),
    [
        (HybridModel(), 0.999),
        (HybridModel(domain_aspect_ratio=0.05, mixing_aspect_ratio=0.01), 0.1),
    ],
)
def test_four_axes_are_within_the_tolerance(model, least):
    table = build_table(model, MINERALS, [0, 0, 0, 0.038, 0], [1, 0.4, 0, 2.56, 1])
    assert worst_velocity_error(table, *random_rocks(200_000, 0.399, model=model))[0] < 0.003
    assert worst_velocity_error(table, *random_rocks(20_000, model=model))[1] > least


def test_the_check_withdraws_what_the_curvature_let_through(monkeypatch):
    monkeypatch.setattr(lookup, "_MOST_NODES", 150)
    monkeypatch.setattr(lookup, "_BOUND", 1.0)
    coarse = build_table(HybridModel(), MINERALS, *BRINE_AND_QUARTZ)
    error, answered = worst_velocity_error(coarse, *random_rocks(5000, feldspar=0, saturation=1))
    assert error < 0.003
    assert 0 < answered < 0.95
    assert answered == pytest.approx(coarse.coverage, abs=0.1)


def test_samples_outside_the_table_are_solved_and_unusable_ones_have_no_value(table):
    porosity, saturation = [0.1, 0.35, 0.1, 0.1, 0.1], [1, 1, 0.5, 1, 1]
    _, rock = modelled(0.4, [0, 0, 0, 0.2, 0], porosity, saturation)
    rock.usable[4] = False
    found, direct = (np.array(stiffness_of(HybridModel(), rock, each)) for each in (table, None))
    assert (found[:, 0] != direct[:, 0]).all()
    assert_array_equal(found[:, 1:], direct[:, 1:])
    assert np.isnan(found[:, 4]).all()


def test_the_corners_of_the_table_are_inside_it(table):
    exact, rock = modelled([0, 1, 0, 1], 0, [0, 0, 0.3, 0.3], 1)
    assert worst_velocity_error(table, exact, rock) == pytest.approx((0, 1), abs=1e-6)
