from itertools import product
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscube.pipeline.model.vertical import Reference, VerticalFrame

REFERENCES = get_args(Reference)


def test_one_point_in_every_reference():
    """A well at 60° below a rig floor at 30 m, in 100 m of sea, with the datum at 80 m."""
    frame = VerticalFrame(datum=80, kelly_bushing=30, seabed=180)
    frame = frame.tied("md", np.array([0, 4000.0]), np.array([0, 2000.0]), "tvd")
    frame = frame.tied("time", np.array([0, 2000.0]), np.array([0, 2500.0]))
    point = {"tvdss": 1000, "elevation": -1000, "depth": 1080, "tvd": 1030, "below_seabed": 900}
    point |= {"md": 2060, "time": 864}
    for source, target in product(REFERENCES, repeat=2):
        assert frame.convert(np.array(point[source]), source, target) == pytest.approx(
            point[target]
        )


@given(st.integers(0, 1000))
def test_a_round_trip_through_any_two_references_comes_back(seed):
    random = np.random.default_rng(seed)
    frame = VerticalFrame(*random.uniform(-100, 2000, 3))
    for curve in ("md", "time"):
        tvdss = np.concatenate([[-50], np.sort(random.uniform(0, 3000, 6)), [3100]])
        frame = frame.tied(curve, np.cumsum(random.uniform(10, 900, 8)), tvdss, "tvdss")
    start = np.append(random.uniform(-50, 3100, 10), [-50, 3100, np.nan])
    for first, second in product(REFERENCES, repeat=2):
        there = frame.convert(frame.convert(start, "tvdss", first), first, second)
        np.testing.assert_allclose(frame.convert(there, second, "tvdss"), start, atol=1e-6)


def test_a_well_that_levels_out_rises_and_sinks_gives_the_first_measured_depth():
    md, tvdss = np.array([[0, 100, 200, 300, 500], [0, 100, 100, 50, 150.0]])
    frame = VerticalFrame().tied("md", md, tvdss, "tvdss")
    found = frame.convert(np.array([-1, 75, 100, 110, 150, 151]), "tvdss", "md")
    np.testing.assert_allclose(found, [np.nan, 75, 100, 420, 500, np.nan])
    np.testing.assert_allclose(frame.convert(np.array([250, 501]), "md", "tvdss"), [75, np.nan])


@pytest.mark.parametrize("reference", ["tvd", "md", "time", "below_seabed"])
def test_a_reference_that_the_frame_lacks_is_never_guessed(reference):
    with pytest.raises(ValueError, match=f"cannot place `{reference}`"):
        VerticalFrame(datum=10).convert(np.zeros(1), reference, "depth")
