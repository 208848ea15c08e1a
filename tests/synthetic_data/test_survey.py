import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

from stresscube.pipeline.workflows.catalogue import QUANTITIES
from stresscube.synthetic_data import synthetic_survey
from stresscube.synthetic_data.earth import HORIZONS, ROCK, SyntheticSurvey

WHOLE = np.arange(48), np.arange(72)


@pytest.mark.parametrize("domain", ["depth", "time"])
def test_values_do_not_depend_on_chunks(domain):
    one, other = (
        synthetic_survey((3, 7, 40), domain=domain, chunks=chunks).compute()
        for chunks in ((3, 7), (2, 3))
    )
    xarray.testing.assert_identical(one, other)


def test_the_seed_decides():
    first, again, other = (synthetic_survey((2, 2, 50), seed=seed).vp for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.filterwarnings("error")
def test_a_huge_survey_is_lazy():
    survey = synthetic_survey((4000, 4000, 2000))
    assert survey.nbytes > 2e12
    assert len(survey.shmin.chunks[2]) == 1
    expected = SyntheticSurvey((4000, 4000, 2000)).inline(3000, np.array([17]), ["vp"])["vp"][0]
    np.testing.assert_array_equal(survey.vp[3000, 17], expected)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["depth", "time"]))
def test_any_seed_gives_sound_rock(seed, domain):
    cubes = SyntheticSurvey((3, 4, 60), domain, seed).patch(
        np.arange(3), np.arange(4), [*ROCK, "shmin"]
    )
    assert np.isfinite(cubes.pop("shmin")).all()
    for name, values in cubes.items():
        low, high = QUANTITIES[name].valid
        assert low <= values.min() and values.max() <= high, name


def test_it_looks_like_a_basin():
    survey = SyntheticSurvey()
    cubes = survey.patch(*WHOLE, [*ROCK, *HORIZONS])
    depth = survey.samples
    in_sea = depth < cubes["seabed"][..., None]
    np.testing.assert_array_equal(cubes["vs"] == 0, in_sea)
    assert set(cubes["vp"][in_sea]) == {1500} and set(cubes["density"][in_sea]) == {1025}
    thirds = cubes["density"][..., 31:].reshape(48, 72, 3, -1).mean(axis=(0, 1, 3))
    assert (np.diff(thirds) > 0).all(), "the rock compacts"

    top, base = cubes["top_shale"], cubes["base_shale"]
    assert top[24, :45].argmin() not in (0, 44), "a crest"
    assert np.diff(top[24]).max() > 5 * np.median(np.abs(np.diff(top[24]))), "a fault"
    fractured = cubes["normal_weakness"] > 0
    assert not fractured[(depth < top[..., None] - 10) | (depth > base[..., None] + 10)].any()
    corridors = cubes["normal_weakness"] > 0.15
    assert 0.1 < corridors.sum() / fractured.sum() < 0.5
    assert np.ptp(cubes["dip"][corridors]) > 10 and np.ptp(cubes["dip_azimuth"][corridors]) > 30


def test_fractures_strike_along_their_corridors():
    survey = SyntheticSurvey((60, 60, 301))
    cubes = survey.patch(np.arange(60), np.arange(36), ["normal_weakness", "dip_azimuth"])
    by_line = np.array(np.gradient(cubes["normal_weakness"].max(axis=2)))
    east, north = np.tensordot(np.linalg.inv(survey.affine[:, 1:]).T, by_line, 1)
    flanks = np.hypot(east, north) > np.percentile(np.hypot(east, north), 80)
    turn = (np.degrees(np.arctan2(east, north)) - cubes["dip_azimuth"][..., 225] + 90) % 180 - 90
    assert np.median(np.abs(turn[flanks])) < 10


def test_time_and_depth_are_one_earth():
    place = (20, np.array([25]))
    names = ["vp", "sv", "top_shale", "base_shale"]
    in_depth, in_time = SyntheticSurvey((48, 72, 1501)), SyntheticSurvey((48, 72, 2201), "time")
    by_depth = in_depth.inline(*place, names)
    by_time = in_time.inline(*place, [*names, "depth", "amplitude"])
    depths = by_time["depth"][0]
    top = np.interp(by_time["top_shale"][0], in_time.samples, depths)
    assert top == pytest.approx(by_depth["top_shale"][0], abs=2)
    np.testing.assert_allclose(
        np.interp(in_depth.samples, depths, by_time["sv"][0]), by_depth["sv"][0], atol=0.05
    )
    base = round(float(by_time["base_shale"][0]))
    assert abs(by_time["amplitude"][0, base - 20 : base + 21].argmax() - 20) <= 2


def test_loads_in_the_sea_are_the_weight_of_water():
    cubes = SyntheticSurvey().inline(0, np.array([0]), ["sv", "pore_pressure", "shmin", "dhsr"])
    expected = 1025 * 9.80665 * 50 / 1e6
    assert [values[0, 5] for values in cubes.values()] == pytest.approx([expected] * 3 + [0])


@pytest.mark.parametrize("options", [{"shape": (1, 1, 1)}, {"domain": "twt"}, {"seed": -1}])
def test_refusals(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        synthetic_survey(**options)
