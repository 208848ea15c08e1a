import numpy as np
import pytest

from stresscube.kernels.flags import Flag
from stresscube.pipeline import JobError
from support.seismic import MODEL_B, ROCK_A, STRESS_A, fractured_stacks, rms, survey
from support.seismic_jobs import WAVELET, assert_same_in_any_block, flagged, plan_of, run

TWO_LAYERS = {"vp": [3302, 3650], "vs": [1807, 1900], "density": [2700, 2700]}
INTACT = {"vp": [3700] * 2, "vs": [2000] * 2, "density": [2480] * 2}
HTI = {"e": [0, -0.1], "d": [0, -0.08], "g": [0, -0.06 / 1.12]}
HTI_KEYS = {"hti": {"epsilon_v": "e", "delta_v": "d", "gamma_v": "g", "azimuth": 15}}
VTI = {"epsilon": [0, 0.1], "delta": [0, 0.05], "gamma": [0, 0.08]}
WEAKNESSES = {"n": [0, 0.15], "t": [0, 0.09]}
ROCK = ("vp", "vs", "density", "epsilon", "delta", "gamma", "c111", "c112", "c123")


def job_of(arrays, *stacks, **keys):
    listed = [
        {"wave": wave, "angle": angle, "azimuth": azimuth, "name": f"s{k}"}
        for k, (wave, angle, azimuth) in enumerate(stacks)
    ]
    inputs = {name: name for name in ROCK if name in arrays}
    return {"workflow": "forward", "inputs": inputs, "stacks": listed} | keys, arrays


def coefficients(arrays, *stacks, **keys):
    results = run(*job_of(arrays, *stacks, **keys), domain="depth")
    return [results[f"s{k}"][0, -1] for k in range(len(stacks))]


def fractures(dip=90, dip_azimuth=10):
    return [
        {"normal_weakness": "n", "tangential_weakness": "t", "dip": dip, "dip_azimuth": dip_azimuth}
    ]


def close(values):
    return pytest.approx(values, rel=5e-6)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("exact", [0.0530069, -0.00310228, -0.00430115, -0.0255134, 0.00281324]),
        ("ruger", [0.0548031, -0.00314811, -0.00493354, -0.0257384, 0.00426157]),
    ],
)
def test_hti_reference_values(method, expected):
    stacks = [("P", 30, 45), ("SV", 20, 15), ("SV", 20, 105), ("SH", 20, 195), ("SH", 20, 105)]
    assert coefficients(TWO_LAYERS | HTI, *stacks, method=method, **HTI_KEYS) == close(expected)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("exact", [0.0548956, 0.0100489, -0.0155570]), ("ruger", [0.0537127, 0.00535177, -0.0164652])],
)
def test_vti_reference_values(method, expected):
    stacks = [(wave, 20, 33) for wave in ("P", "SV", "SH")]
    assert coefficients(TWO_LAYERS | VTI, *stacks, method=method) == close(expected)


@pytest.mark.parametrize(
    ("dip", "method", "expected"),
    [
        (90, "weakness", -0.00924166),
        (90, "exact", -0.00902347),
        (60, "weakness", -0.0171141),
        (60, "exact", -0.0178194),
    ],
)
def test_fracture_reference_values(dip, method, expected):
    keys = {"fractures": fractures(dip), "method": method}
    assert coefficients(INTACT | WEAKNESSES, ("P", 30, 50), **keys) == close([expected])


def test_linear_forms_approach_the_exact_one_when_fractures_turn_between_layers():
    arrays = INTACT | {"n": [0.002, 0.003], "t": [0.002, 0.001], "turn": [10, 70]}
    stacks = [("P", angle, azimuth) for angle in (15, 35) for azimuth in (0, 50, 110)]
    keys = {"fractures": fractures(90, "turn")}
    exact = coefficients(arrays, *stacks, **keys)
    for method in ("ruger", "weakness"):
        assert coefficients(arrays, *stacks, method=method, **keys) == pytest.approx(
            exact, abs=3e-6
        )


def test_upright_beds_are_hti():
    stacks = [("P", 30, 40), ("SV", 20, 10)]
    fractured = coefficients(INTACT | WEAKNESSES, *stacks, fractures=fractures())
    modulus, shear, g = 2.48 * 3.7**2, 2.48 * 4, (2 / 3.7) ** 2
    n, t = (np.array(each) for each in WEAKNESSES.values())
    stiffnesses = {
        "c11": modulus * (1 - (1 - 2 * g) ** 2 * n),
        "c33": modulus * (1 - n),
        "c13": (modulus - 2 * shear) * (1 - n),
        "c44": shear * (1 - t),
        "c66": [shear] * 2,
        "density": INTACT["density"],
    }
    keys = {
        "inputs": {name: name for name in stiffnesses},
        "bedding": {"dip": 90, "dip_azimuth": 10},
    }
    assert coefficients(stiffnesses, *stacks, **keys) == pytest.approx(fractured, abs=1e-6)


def test_a_cap_rock_lies_over_every_sample():
    upper = {"vp": "3302 m/s", "vs": "1807 m/s", "density": "2.7 g/cm3"}
    arrays = {name: values[::-1] for name, values in (TWO_LAYERS | VTI).items()}
    results = run(*job_of(arrays, ("P", 20, 0), upper=upper))
    assert results["s0"][0] == pytest.approx([0.0548956, 0], abs=1e-6)


def layered(*stacks, **keys):
    arrays = dict(zip([*ROCK[:3], "n", "t"], MODEL_B.copy(), strict=True))
    return job_of(arrays, *stacks, **{"fractures": fractures(70, 20), "wavelet": WAVELET} | keys)


def test_stacks_and_their_default_names():
    job, arrays = layered(stacks=[{"angle": 25, "azimuth": 30}, {"angle": 12.5, "azimuth": -22.5}])
    results = run(job, arrays)
    expected = fractured_stacks(MODEL_B, [(25, 30), (12.5, -22.5)], dip=70)
    found = [results["p_25_030"][0], results["p_12p5_337p5"][0]]
    np.testing.assert_allclose(found, expected, atol=1e-6)
    assert not results["flags"].any()


def test_a_monitor_survey_has_its_change_and_its_delay():
    arrays = dict(zip([*ROCK[:3], *ROCK[6:]], ROCK_A, strict=True)) | {"change": STRESS_A}
    keys = {"stress_change": "change", "stress_azimuth": 30, "wavelet": WAVELET}
    found = run(*job_of(arrays, ("P", 20, 40), **keys))["s0"][0]
    expected = survey(ROCK_A, STRESS_A, "P", 20, 10, stretch=True)
    assert rms(found - expected) < 0.02 * rms(expected - survey(ROCK_A, 0 * STRESS_A, "P", 20, 10))
    results = run(*job_of(arrays | {"change": -3.5 * STRESS_A}, ("P", 20, 40), **keys))
    assert flagged(results, Flag.UNPHYSICAL_ROCK).nonzero()[1].tolist() == list(range(124, 144))
    assert np.isnan(results["s0"][0, 124:144]).all()


@pytest.mark.parametrize("method", ["exact", "weakness"])
def test_a_post_critical_reflection_has_no_value_as_far_as_its_wavelet_reaches(method):
    job, arrays = layered(("P", 45, 0), method=method)
    arrays["vp"][180:] *= 1.6
    results = run(job, arrays)
    assert np.isnan(results["s0"]).nonzero()[1].tolist() == list(range(180, 244))
    np.testing.assert_array_equal(flagged(results, Flag.POST_CRITICAL), np.isnan(results["s0"]))


def test_the_seabed_reflects_as_a_fluid_does():
    vp, vs, ratio, angle = 2000, 700, 2000 / 1025, np.radians(25)
    arrays = {"vp": [1500, vp], "vs": [0, vs], "density": [1025, 2000]}
    p, s = (np.arcsin(each * np.sin(angle) / 1500) for each in (vp, vs))
    solid = ratio * (vp / np.cos(p) * np.cos(2 * s) ** 2 + vs / np.cos(s) * np.sin(2 * s) ** 2)
    water = 1500 / np.cos(angle)
    found = coefficients(arrays, ("P", 25, 0), ("SH", 25, 0))
    assert found[0] == pytest.approx((solid - water) / (solid + water), abs=2e-4)
    assert np.isnan(found[1])


@pytest.mark.parametrize("method", ["exact", "weakness"])
def test_a_vs_of_zero_in_fast_rock_is_not_water(method):
    job, arrays = layered(("P", 25, 0), method=method)
    arrays["vs"][200] = 0
    results = run(job, arrays)
    assert np.isnan(results["s0"]).nonzero()[1].tolist() == [200, 201]
    assert results["flags"][0, 200] == Flag.UNPHYSICAL_ROCK


def test_bad_samples_lose_only_themselves():
    job, arrays = layered(("P", 25, 0))
    arrays["vp"][10], arrays["vs"][200], arrays["n"][230] = np.nan, 3700, 1
    results = run(job, arrays)
    assert np.isnan(results["s0"]).nonzero()[1].tolist() == [10, 11, 200, 201, 230, 231]
    assert results["flags"][0, [10, 200, 230]].tolist() == [
        Flag.MISSING_INPUT,
        Flag.UNPHYSICAL_ROCK,
        Flag.UNPHYSICAL_FRACTURES,
    ]


def test_linear_forms_flag_strong_anisotropy():
    job, arrays = job_of(TWO_LAYERS | VTI | {"epsilon": [0, 0.5]}, ("P", 20, 0), method="ruger")
    assert flagged(run(job, arrays), Flag.STRONG_ANISOTROPY).tolist() == [[False, True]]


def test_a_trace_does_not_depend_on_its_block():
    job, arrays = layered(("P", 25, 30))
    arrays["n"] = arrays["n"] * np.linspace(0, 1, 70)[:, None]
    assert_same_in_any_block(plan_of(job, arrays))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stacks": [{"wave": "SV", "angle": 20, "azimuth": 20}]}, "splits"),
        ({"method": "ruger"}, "one vertical set"),
        ({"stacks": [{"angle": 20}, {"angle": 20, "azimuth": 360}]}, "`p_20_000` is taken"),
        ({"stacks": [{"angle": 20, "name": "../x"}]}, "name"),
        ({"wavelet": WAVELET | {"scale": "auto"}}, "no data to scale to"),
        ({"fractures": fractures(70, None)}, "dip_azimuth"),
        ({"stress_azimuth": 0}, "ignored"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(JobError, match=message):
        plan_of(*layered(("P", 20, 0), **keys))


def test_a_wavelet_in_depth_is_refused():
    with pytest.raises(JobError, match="in depth"):
        plan_of(*layered(("P", 20, 0)), domain="depth")
