import shutil
from importlib.resources import files

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import find_peaks, peak_widths, resample

from stresscube import configs
from stresscube.kernels.flags import Flag
from stresscube.pipeline import JobError
from stresscube.pipeline.cli.synthetic_files import write_survey
from stresscube.synthetic_data.earth import SyntheticSurvey
from support.petrophysics_jobs import run_to_zarr, store
from support.rock_physics import FRACTURED, five_layers

STACK = np.array([[five_layers(porosity) for porosity in FRACTURED]])
RATIOS = [4.343, 1.066, 0.680, 0.536]
PAPERS_WINDOWS = {"target": "75 ms", "reference": "42.5 ms"}


@pytest.fixture
def ratio(tmp_path):
    def run(stack=STACK, maps=None, inputs=None, domain="time", step=1.0, **job):
        maps = maps or {}
        units = dict.fromkeys(maps, "ms")
        stored = store(tmp_path / "in.zarr", domain, 0.0, step, units, amplitude=stack, **maps)
        job = {"search": {"reference": "7.5 ms"}, **job}
        inputs = PAPERS_WINDOWS | stored | (inputs or {})
        return run_to_zarr(tmp_path / "out.zarr", workflow="fracture_ratio", inputs=inputs, **job)

    return run


def test_the_five_layer_synthetic(ratio, tmp_path):
    text = tmp_path / "ratio.csv"
    result = ratio(output={"maps": [{"variable": "fracture_ratio", "path": str(text)}]})
    assert result.fracture_ratio.dims == ("inline", "crossline")
    assert_allclose(result.fracture_ratio[0], RATIOS, rtol=0.01)
    assert_allclose(np.loadtxt(text, delimiter=",", skiprows=1)[:, -1], RATIOS, rtol=0.01)
    assert not result.flags.any()
    assert "overlap" not in result.notes


def test_reverse_polarity_and_gain(ratio):
    result = ratio(-5000 * STACK, polarity="reverse", output={"variables": ["fracture_ratio"]})
    assert list(result.data_vars) == ["fracture_ratio"]
    assert_allclose(result.fracture_ratio[0], RATIOS, rtol=0.01)


def test_the_literal_definition_rises_with_porosity(ratio):
    result = ratio(definition="amplitude_over_time")
    expected = result.target_amplitude / result.target_time
    expected /= result.reference_amplitude / result.reference_time
    assert_allclose(result.fracture_ratio, expected, rtol=1e-6)
    assert (np.diff(result.fracture_ratio[0]) > 0).all()


def test_a_missing_horizon_or_peak_has_a_flag_and_no_value(ratio):
    stack = STACK * np.array([1, 1, 0, 1])[:, None]
    result = ratio(stack, maps={"target": [[75, np.nan, 75, 900]]})
    assert_array_equal(np.isnan(result.fracture_ratio[0]), [False, True, True, True])
    expected = [0, Flag.NO_PICK | Flag.MISSING_INPUT, Flag.NO_PICK, Flag.NO_PICK]
    assert_array_equal(result.flags[0, :, 0], expected)


def test_windows_that_overlap_are_noted(ratio):
    assert "windows overlap" in ratio(inputs={"reference": "70 ms"}).notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"domain": "depth"}, "two-way time"),
        ({"inputs": {"target": "75 s"}}, "inputs.target.*check its `unit`"),
        ({"inputs": {"target": 75}}, "no unit"),
        ({"inputs": {"amplitude": 1}}, "post-stack cube"),
        ({"maps": {"target": STACK}}, "not a cube"),
        ({"output": {"segy": "out"}}, "use `zarr` or `maps`"),
        ({"search": {"target": "0.4 ms"}}, "widen the search"),
        ({"output": {"variables": ["fracture_raito"]}}, "did you mean `fracture_ratio`"),
        (
            {"output": {"maps": [{"variable": "target_width", "path": "w", "on": "5 ms"}]}},
            "already",
        ),
    ],
)
def test_mistakes_stop_the_job(ratio, changes, message):
    with pytest.raises(JobError, match=message):
        ratio(**changes)


def width_over_amplitude(trace, horizon, step):
    """SciPy's measurement of the peak, on the trace resampled eight times as finely."""
    fine = resample(trace.astype(float), 8 * len(trace))
    peaks = find_peaks(fine)[0]
    peaks = peaks[np.abs(peaks * step / 8 - horizon) <= 15]
    top = peaks[[np.argmax(fine[peaks])]]
    from_zero = fine[top], np.array([0]), np.array([len(fine) - 1])
    return (peak_widths(fine, top, 0.5, from_zero)[0] / fine[top]).item()


def test_the_generators_earth(ratio):
    survey, horizons = SyntheticSurvey((3, 4, 1101), "time"), ("base_shale", "base_upper_shale")
    earth = survey.patch(np.arange(3), np.arange(4), ("amplitude", *horizons))
    maps = {"target": earth[horizons[0]], "reference": earth[horizons[1]]}
    result = ratio(earth["amplitude"], maps, step=survey.step, search={})
    for place in np.ndindex(3, 4):
        target, reference = (
            width_over_amplitude(earth["amplitude"][place], times[place], survey.step)
            for times in maps.values()
        )
        assert result.fracture_ratio[place] == pytest.approx(target / reference, rel=0.01)


@pytest.mark.slow
def test_the_shipped_config(cli, tmp_path):
    write_survey(tmp_path / "demo")
    jobs = shutil.copytree(files(configs), tmp_path / "configs")
    outcome = cli("run", jobs / "fracture_ratio.yaml")
    assert outcome.status == 0, outcome.err
    assert (xr.open_zarr(jobs / "out" / "fracture_ratio.zarr").fracture_ratio > 0).all()
