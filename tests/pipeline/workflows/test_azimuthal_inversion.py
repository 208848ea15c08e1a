import numpy as np
import pytest

from stresscube.kernels.flags import Flag
from stresscube.kernels.seismic.wavelets import minimum_phase, ricker
from stresscube.pipeline import JobError
from support.seismic import (
    MODEL_B,
    PULSE,
    elastic_dhsr,
    fractured_stacks,
    geometry_of,
    noisy,
    rms,
    score,
    smoothed,
)
from support.seismic_jobs import (
    WAVELET,
    assert_same_in_any_block,
    flagged,
    plan_of,
    results_of,
    run,
    save_wavelet,
)

NAMES = ("vp", "vs", "density", "normal_weakness", "tangential_weakness")
SIX, TWO = geometry_of(range(0, 180, 30)), geometry_of([0, 90])
BY_ANGLE = {10: ("ricker", 30), 25: ("minimum_phase", 25), 40: ("minimum_phase", 20)}


def case(
    geometry=SIX, noise=0.0, model=MODEL_B, normals=(20,), dip=90, kinds=None, draws=30, **keys
):
    """Return a job and its arrays: the draws at each normal in turn."""
    makers = {"ricker": ricker, "minimum_phase": minimum_phase}
    pulses = kinds and [makers[kind](frequency, 2) for kind, frequency in kinds]
    clean = [fractured_stacks(model, geometry, each, dip, pulses) for each in normals]
    data = np.concatenate([noisy(each, noise, draws if noise else 1) for each in clean])
    arrays = dict(zip(NAMES, smoothed(model), strict=True))
    arrays |= {f"d{k}": data[:, k] for k in range(len(geometry))}
    stacks = [{"angle": a, "azimuth": z, "data": f"d{k}"} for k, (a, z) in enumerate(geometry)]
    for stack, (kind, frequency) in zip(stacks, kinds or [], strict=False):
        stack["wavelet"] = {"kind": kind, "frequency": frequency}
    job = {
        "workflow": "azimuthal_inversion",
        "inputs": {name: name for name in NAMES[:3]},
        "fractures": [{name: name for name in NAMES[3:]} | {"dip": dip, "dip_azimuth": normals[0]}],
        "stacks": stacks,
        "wavelet": WAVELET,
        "noise": 0.2 if noise else 0.05,
    }
    return job | keys, arrays


def without_azimuth(job, arrays):
    del job["fractures"][0]["dip_azimuth"]
    return job, arrays


def assert_recovers(results, percents, *scores, truth=MODEL_B):
    model = np.array([results[name] for name in NAMES])
    for found, true, percent in zip(model, truth, percents, strict=False):
        assert 100 * rms(found / true - 1) <= percent + 0.2
    pairs = zip([*model[3:], elastic_dhsr(model)], [*truth[3:], elastic_dhsr(truth)], strict=True)
    for pair, (correlation, error) in zip(pairs, scores, strict=True):
        assert score(*pair)[0] >= correlation - 0.03
        assert score(*pair)[1] <= error + 0.04


SIX_CLEAN = (0.7, 1.1, 0.4), (0.94, 0.28), (0.91, 0.34), (0.94, 0.27)
SIX_NOISY = (1.1, 1.6, 0.5), (0.90, 0.36), (0.87, 0.40), (0.92, 0.35)
TWO_CLEAN = (0.8, 1.1, 0.4), (0.94, 0.29), (0.89, 0.36), (0.94, 0.28)
TWO_NOISY = (1.2, 1.7, 0.5), (0.89, 0.39), (0.86, 0.43), (0.90, 0.38)


@pytest.mark.parametrize(
    ("geometry", "noise", "figures"),
    [(SIX, 0, SIX_CLEAN), (SIX, 0.2, SIX_NOISY), (TWO, 0, TWO_CLEAN), (TWO, 0.2, TWO_NOISY)],
)
def test_recovery_of_ten_layers(geometry, noise, figures):
    assert_recovers(run(*case(geometry, noise)), *figures)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_other_layers_improve_on_the_start_and_lie_within_the_deviations(seed):
    random = np.random.default_rng(seed)
    vp = random.uniform(2800, 4500) * random.uniform(0.92, 1.08, 14)
    normal = random.uniform(0, 0.2, 14) * (random.random(14) < 0.7)
    layers = [
        vp,
        vp / random.uniform(1.65, 2.1) * random.uniform(0.96, 1.04, 14),
        310 * vp**0.25 * random.uniform(0.99, 1.01, 14),
        normal,
        normal * random.uniform(0.4, 0.8, 14),
    ]
    model = np.repeat(layers, random.integers(8, 30, 14), axis=1)
    results = run(*case(noise=0.2, model=model, normals=[random.uniform(0, 180)], draws=5))
    for name, true, start in zip(NAMES, model, smoothed(model), strict=True):
        errors = results[name] - true
        assert rms(errors) < rms(start - true) or name == "density"  # which 40° hardly sees
        assert (np.abs(errors) < 3 * results[f"{name}_standard_deviation"]).mean() > 0.95


def test_dipping_fractures():
    results = run(*case(dip=60))
    assert score(results["normal_weakness"], MODEL_B[3])[1] < 0.35
    assert rms(results["vp"] / MODEL_B[0] - 1) < 0.01


def test_a_window_cut_through_reflections_is_not_misled_by_those_outside():
    job, arrays = case()
    results = run(job, {name: values[..., 62:200] for name, values in arrays.items()})
    start = smoothed(MODEL_B)[0, 62:200]
    assert rms(results["vp"] - MODEL_B[0, 62:200]) < 0.5 * rms(start - MODEL_B[0, 62:200])


def test_elastic_impedances_reproduce_the_stacks():
    job, arrays = case()
    results = run(job, arrays)
    for k, (angle, azimuth) in enumerate(SIX):
        jumps = np.diff(np.log(results[f"elastic_impedance_{angle}_{azimuth:03}"][0], dtype=float))
        trace = np.convolve(np.append(0, jumps / 2), PULSE.amplitudes)[:256]
        assert rms(trace - arrays[f"d{k}"]) < 0.08 * rms(arrays[f"d{k}"])


@pytest.mark.parametrize(
    ("angles", "low", "high"), [((10, 20, 30), 0.96, 0.99), ((10, 25, 40), 0.85, 0.91)]
)
def test_reports_how_little_is_known_of_the_normal_weakness(angles, low, high):
    plan = plan_of(*case(geometry_of(range(0, 180, 30), angles), 0.2, draws=2))
    ratio = plan.attributes["posterior_over_prior"]["normal_weakness"]
    assert low < ratio < high
    assert any(f"normal weakness is {ratio:.0%}" in note for note in plan.notes)


@pytest.mark.parametrize("azimuths", [range(0, 180, 30), (5, 40, 100, 125)])
def test_azimuth_is_estimated_for_each_trace(azimuths):
    normals = [20, 77.7, 133, 178]
    plan = plan_of(*without_azimuth(*case(geometry_of(azimuths), normals=normals)))
    results = results_of(plan)
    errors = (results["dip_azimuth"][:, 0] - normals + 90) % 180 - 90
    assert np.abs(errors).max() < (0.1 if len(azimuths) == 6 else 2)
    assert_recovers(results, *SIX_CLEAN)
    assert any("ambiguous by 90°" in note for note in plan.notes)


def test_azimuth_in_noise_and_its_deviation():
    results = run(*without_azimuth(*case(noise=0.2, draws=50)))
    error = rms(results["dip_azimuth"] - 20)
    assert error < 6
    assert results["dip_azimuth_standard_deviation"].mean() == pytest.approx(error, rel=0.3)


def test_a_guide_settles_the_branch_and_the_ambiguity_says_that_the_prior_disagrees():
    results = run(*without_azimuth(*case(prior={"dip_azimuth": 275})))
    np.testing.assert_allclose(results["dip_azimuth"], 290, atol=0.1)
    assert (results["dip_azimuth_ambiguity"] > 0.99).all()


@pytest.mark.parametrize(
    "kinds", [None, pytest.param([BY_ANGLE[angle] for angle, _ in TWO], marks=pytest.mark.slow)]
)
def test_a_map_of_azimuths_and_its_blind_traces(kinds):
    job, arrays = case(TWO, normals=[20, 160, 45, 250], kinds=kinds)
    job["fractures"][0]["dip_azimuth"], arrays["map"] = "map", [[20], [160], [45], [250]]
    plan = plan_of(job, arrays)
    results = results_of(plan)
    assert np.isnan(results["vp"][2]).all()
    assert flagged(results, Flag.PAST_MODEL_LIMIT).any(axis=1).tolist() == [0, 0, 1, 0]
    assert_recovers({name: each[[0, 1, 3]] for name, each in results.items()}, *TWO_CLEAN)
    assert_same_in_any_block(plan)


def test_a_wavelet_for_each_stack():
    kinds = [list(BY_ANGLE.values())[(k + k // 6) % 3] for k in range(18)]
    assert_recovers(run(*case(noise=0.2, kinds=kinds, draws=8)), *SIX_NOISY)


@pytest.mark.slow
def test_wavelets_that_vary_with_azimuth_do_not_pass_for_fractures():
    results = run(*without_azimuth(*case(kinds=list(BY_ANGLE.values()) * 6, normals=[70])))
    np.testing.assert_allclose(results["dip_azimuth"], 70, atol=1)
    assert_recovers(results, *SIX_CLEAN)


def test_wavelet_files_at_another_rate_and_gain(tmp_path):
    job, arrays = case(kinds=[("ricker", 25)] * 18)
    expected = run(job, arrays)
    fine = ricker(25, 0.5)
    times = (np.arange(len(fine.amplitudes)) - fine.origin) * 0.5
    for k, stack in enumerate(job["stacks"]):
        gain = stack["angle"] * 100
        stack["wavelet"] = save_wavelet(tmp_path / f"{gain}.csv", times, gain * fine.amplitudes)
        arrays[f"d{k}"] = arrays[f"d{k}"] * gain
    plan = plan_of(job, arrays)
    np.testing.assert_allclose(results_of(plan)["vp"], expected["vp"], rtol=1e-3)
    assert any("resampled from 0.5 to 2 ms" in note for note in plan.notes)


def test_gain_is_refused_or_estimated():
    job, arrays = case(noise=0.2, draws=4)
    arrays |= {f"d{k}": 5000 * arrays[f"d{k}"] for k in range(18)}
    with pytest.raises(JobError, match=r"times as strong.*`scale`"):
        plan_of(job, arrays)
    assert_recovers(run(job | {"wavelet": WAVELET | {"scale": 5000}}, arrays), *SIX_NOISY)
    job["wavelet"] = WAVELET | {"scale": "auto"}
    plan = plan_of(job, arrays)
    assert 0.6 < plan.attributes["wavelet_scale"] / 5000 < 1.4
    assert any("rests on those" in note for note in plan.notes)
    tied = plan_of(job | {"smoothing": "40 ms"}, arrays | dict(zip(NAMES, MODEL_B, strict=True)))
    assert tied.attributes["wavelet_scale"] == pytest.approx(5000, rel=0.03)
    assert_recovers(results_of(tied), *SIX_NOISY)


def test_dead_traces_gaps_and_clipping_are_flagged():
    job, arrays = case(noise=0.2, draws=5)
    arrays["d3"][1], arrays["d7"][2], arrays["d17"][3, :30] = 0, np.nan, np.nan
    arrays["vp"] = np.tile(arrays["vp"], (5, 1))
    arrays["vp"][4, -12:] = np.nan
    results = run(job, arrays)
    lost = np.isnan(results["normal_weakness"])
    assert lost.sum(axis=1).tolist() == [0, 256, 256, 30, 12]
    assert flagged(results, Flag.MISSING_INPUT)[lost].all()
    at_zero = (results["normal_weakness"] == 0) | (results["tangential_weakness"] == 0)
    assert at_zero.any()
    np.testing.assert_array_equal(flagged(results, Flag.CLIPPED), at_zero)


def test_post_critical_contrasts_are_flagged():
    job, arrays = case()
    assert not flagged(run(job, arrays), Flag.POST_CRITICAL).any()
    arrays["vp"][220:] *= 1.7
    past = np.flatnonzero(flagged(run(job, arrays), Flag.POST_CRITICAL))
    assert 220 in past
    assert np.abs(past - 220).max() < 10


@pytest.mark.parametrize("estimate", [False, True])
def test_a_trace_does_not_depend_on_its_block(estimate):
    job, arrays = case(noise=0.2, draws=45)
    arrays["vs"] = arrays["vs"] * np.linspace(1, 1.02, 45)[:, None]
    assert_same_in_any_block(plan_of(*without_azimuth(job, arrays) if estimate else (job, arrays)))


@pytest.mark.parametrize(
    "kinds", [None, pytest.param([BY_ANGLE[angle] for angle, _ in TWO], marks=pytest.mark.slow)]
)
def test_an_output_does_not_depend_on_the_others(kinds):
    job, arrays = case(TWO, kinds=kinds)
    everything = run(job, arrays)
    for name in ("elastic_impedance_25_090", "density_standard_deviation"):
        alone = run(job | {"output": {"variables": [name]}}, arrays)
        np.testing.assert_array_equal(alone[name], everything[name])


@pytest.mark.parametrize(
    ("keys", "estimate", "message"),
    [
        ({"geometry": TWO, "normals": [45]}, False, "nearly the same angle"),
        ({"geometry": TWO}, True, "cannot determine the fractures' azimuth"),
        ({"geometry": geometry_of([0, 5, 10])}, True, "cannot determine the fractures' azimuth"),
        ({"geometry": geometry_of(range(0, 180, 30), [25])}, False, "three or more angles"),
        ({"geometry": geometry_of([10, 190])}, False, "one azimuth"),
        ({"geometry": TWO, "dip": 0}, False, "only 3 combinations"),
        ({"geometry": geometry_of([0, 90], [10, 30, 62])}, False, "critical angle"),
        ({"geometry": TWO, "wavelet": WAVELET | {"frequency": 5}}, False, "longer than the traces"),
        ({"geometry": TWO, "prior": {"correlation": {"vs_density": -0.5}}}, False, "must lie"),
    ],
)
def test_refusals(keys, estimate, message):
    job, arrays = case(**keys)
    with pytest.raises(JobError, match=message):
        plan_of(*without_azimuth(job, arrays) if estimate else (job, arrays))


def test_depth_is_refused():
    with pytest.raises(JobError, match="in depth"):
        plan_of(*case(TWO), domain="depth")
