import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscube.pipeline.model.interpolation import (
    Bracket,
    blend,
    crossings,
    interpolate,
    interval_weights,
    rounding,
)
from stresscube.pipeline.workflows.catalogue import QUANTITIES

NAN = np.nan


@given(st.integers(0, 1000))
def test_weights_give_the_mean_of_the_lines_between_uneven_samples(seed):
    random = np.random.default_rng(seed)
    axis, trace = np.cumsum(random.uniform(1, 9, 20)), random.normal(size=20)
    top, base = np.sort(random.uniform(axis[0], axis[-1], (2, 6)), axis=0)
    top[0], top[1], base[1] = base[0], axis[-1], axis[-1]
    samples, weights = interval_weights(axis, top, base)
    fine = top + (np.arange(20_000)[:, None] + 0.5) / 20_000 * (base - top)
    expected = np.interp(fine, axis, trace).mean(axis=0)
    np.testing.assert_allclose(weights @ trace[samples], expected, atol=3e-4)


def test_unknown_crossed_and_outside_intervals_have_no_weights():
    top, base = np.array([[np.nan, 5, -1, 8, 2], [3, 4, 3, 11, 3]])
    assert interval_weights(np.arange(10.0), top, base)[1].sum(axis=1).tolist() == [0, 0, 0, 0, 1]


@given(st.integers(0, 1000))
def test_a_bracket_rebuilds_the_places_between_its_nodes(seed):
    random = np.random.default_rng(seed)
    nodes = np.cumsum(random.uniform(1, 9, 12)) - 30
    places = random.uniform(nodes[0] - 9, nodes[-1] + 9, 50)
    indices, weights = Bracket.of(nodes, places, slack=0).neighbours
    inside = (places >= nodes[0]) & (places <= nodes[-1])
    np.testing.assert_allclose(blend(nodes[indices], weights), np.where(inside, places, NAN))
    assert (weights[:, inside] >= 0).all() and (np.diff(indices[:, inside], axis=0) == 1).all()


@pytest.mark.parametrize(
    ("widest_gap", "expected"),
    [
        (np.inf, [NAN, 0, 0.5, 2, 3.25, 4, NAN, NAN]),
        (3, [NAN, 0, 0.5, 2, NAN, 4, NAN, NAN]),
        (0, [NAN, 0, NAN, 2, NAN, 4, NAN, NAN]),
    ],
)
def test_a_bracket_allows_for_rounding_and_leaves_wide_gaps_open(widest_gap, expected):
    places = np.array([-0.1, -1e-5, 5, 20 - 1e-5, 40, 70 + 1e-5, 70.1, NAN])
    bracket = Bracket.of(np.array([0.0, 10, 20, 30, 70]), places, widest_gap)
    np.testing.assert_array_equal(bracket.fractional_index, expected)


@pytest.mark.parametrize(
    ("quantity", "values", "expected"),
    [
        ("vp", (2000, 3000), 2250),
        ("vp", (2000, NAN), NAN),
        ("dip_azimuth", (350, 30), 0),
        ("dip_azimuth", (-10, 390), 0),
        ("dip_azimuth", (10, 190), 10),  # a steep plane that passes the vertical
        ("azimuth", (175, 15), 0),
        ("azimuth", (5, 165), 0),
        ("azimuth", (5, NAN), NAN),
        ("stress_regime", (1, 3), 1),
        ("stress_regime", (1, NAN), NAN),
        ("flags", (5, 6), 7),
    ],
)
def test_each_kind_of_quantity_a_quarter_of_the_way(quantity, values, expected):
    weights = np.array([[0.75, 1, NAN], [0.25, 0, NAN]])
    found = blend(np.array(values, float)[:, None].repeat(3, 1), weights, QUANTITIES[quantity])
    alone = values[0] % (QUANTITIES[quantity].period or np.inf)
    np.testing.assert_allclose(found, [expected, alone, NAN], atol=1e-9)


@given(st.integers(0, 1000))
def test_the_fast_path_of_a_table_equals_the_general_one(seed):
    random = np.random.default_rng(seed)
    nodes, values = np.cumsum(random.uniform(50, 900, 6)), random.normal(size=6)
    near_ends = (nodes[[0, -1], None] + rounding(nodes) * np.array([-1.5, -0.5, 0.5, 1.5])).ravel()
    places = np.concatenate([random.uniform(0, nodes[-1] + 99, 29), nodes, near_ends, [NAN]])
    # A repeated row changes nothing, but is a step, which the fast path does not take.
    repeated = [0, 1, 2, 2, 3, 4, 5]
    fast = interpolate(nodes, values, places.reshape(4, -1))
    general = interpolate(nodes[repeated], values[repeated], places.reshape(4, -1))
    np.testing.assert_allclose(fast, general, atol=1e-4)
    assert np.isnan(fast.ravel()[-9:]).tolist() == [1, 0, 0, 0, 0, 0, 0, 1, 1]


def test_a_table_has_steps_and_holes_and_turns_however_far():
    nodes, values = np.array([[0, 10, 10, 20, 30, 40], [1, 2, 5, 7, NAN, 9]])
    found = interpolate(nodes, values, np.array([5, 10, 15, 20, 25, 35, 40]))
    np.testing.assert_array_equal(found, [1.5, 5, 6, 7, NAN, NAN, 9])
    turn = interpolate(nodes[:2], np.array([300.0, 100]), np.array(5), QUANTITIES["dip_azimuth"])
    assert turn == 20


def test_a_level_is_crossed_as_often_as_a_path_passes_it():
    levels = np.array([0, 10, 20, NAN, 10, 30.0])
    assert sorted(crossings(levels, 15)) == [1.5, 3, 4.25]
    assert crossings(levels, 30) == [5] and crossings(levels, 31) == []
