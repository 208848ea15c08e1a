import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from stresscube.pipeline.report.colours import RAMPS, encode, scale_for
from stresscube.pipeline.workflows.catalogue import QUANTITIES, quantity_named


@pytest.mark.parametrize(
    ("kind", "name"), [("sequential", "viridis"), ("diverging", "coolwarm"), ("cyclic", "twilight")]
)
def test_ramps_are_matplotlibs(kind, name):
    import matplotlib

    ours = matplotlib.colors.LinearSegmentedColormap.from_list("", RAMPS[kind])
    places = np.linspace(0, 1, 256)
    np.testing.assert_allclose(ours(places), matplotlib.colormaps[name](places), atol=0.03)


def test_signed_values_diverge_about_zero():
    for quantity, low in ((QUANTITIES["dhsr_elastic"], 0), (quantity_named("change"), -1)):
        scale = scale_for(quantity, np.linspace(low, 3, 50))
        assert (scale.colours, scale.low, scale.high) == (RAMPS["diverging"], -3, 3)


def test_azimuths_wrap():
    scale = scale_for(QUANTITIES["shmax_azimuth"], np.array([20.0]))
    assert scale.colours == RAMPS["cyclic"]
    assert len(set(encode(np.array([-10.0, 170, 350]), scale))) == 1


def test_a_wild_sample_is_clipped_and_marked():
    scale = scale_for(QUANTITIES["sv"], np.append(np.linspace(10, 20, 5000), 1e6))
    assert scale.high < 20.1 and scale.clipped == (False, True)


@given(arrays(np.float32, 20, elements=st.floats(width=32)))
def test_any_values_have_a_scale_and_only_the_missing_look_missing(values):
    scale = scale_for(quantity_named("anything"), values)
    assert -np.inf < scale.low < scale.high < np.inf
    np.testing.assert_array_equal(encode(values, scale) == 0, ~np.isfinite(values))
