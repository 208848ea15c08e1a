from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from stresscube import pipeline
from stresscube.pipeline.job.loading import read_job
from support.studies import PLACES, Survey

SHALE = Path(__file__).parents[3] / "configs" / "sweeps" / "shale.yaml"
STRAIN = (8e-4, 2e-4, 75)


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey").mkdir()
    survey = Survey(tmp_path / "survey").store()
    survey.measure(survey.truth(STRAIN))
    return survey


def test_a_calibration_finds_the_strain_and_gives_a_job_that_runs(survey, capsys):
    before = set(Path().rglob("*"))
    result = pipeline.calibrate("survey/job.yaml", "survey/m.csv")
    assert set(Path().rglob("*")) == before and capsys.readouterr() == ("", "")
    expected = {"tectonic_strain.max": 8e-4, "tectonic_strain.min": 2e-4}
    assert result.constants == pytest.approx(expected, 1e-3)
    assert result.deviations.keys() == result.units.keys() == expected.keys()
    for stresses in (result.measured, result.predicted, result.leave_one_out):
        np.testing.assert_allclose(stresses, survey.truth(STRAIN), atol=0.01)
    (summary,) = pipeline.run(result.job)
    assert Path(summary.outputs["zarr"]) == survey.folder / "out" / "stress.zarr"
    shmin = xr.open_zarr(summary.outputs["zarr"]).shmin.values[tuple(np.transpose(PLACES))]
    np.testing.assert_allclose(shmin, result.predicted[:, 0], atol=1e-3)


def test_a_mapping_is_calibrated_and_saved_as_the_command_would(survey, cli, monkeypatch):
    monkeypatch.chdir(survey.folder)
    job = read_job(survey.job).content | {"biot": np.float64(0.5)}
    result = pipeline.calibrate(job, "m.csv", fit=["tectonic_strain", "biot"], out="fits/a.yaml")
    assert result.constants["biot"] == pytest.approx(0.9, 1e-2) and job["biot"] == 0.5
    flags = "--measurements m.csv --set biot=0.5 --fit tectonic_strain,biot --out fits/b.yaml"
    assert cli("calibrate", "job.yaml", *flags.split()).status == 0
    assert read_job("fits/a.yaml").content == read_job("fits/b.yaml").content
    with pytest.raises(
        pipeline.JobError, match="use `overwrite=True` to replace it, or choose another `out`"
    ):
        pipeline.calibrate(job, "m.csv", out="fits/a.yaml")
    with pytest.raises(pipeline.JobError, match="with `measurements`"):
        pipeline.calibrate(job)
    with pytest.raises(pipeline.JobError, match="not a DataArray"):
        pipeline.calibrate(job | {"biot": xr.DataArray([1.0])}, "m.csv")


def test_a_sweep_gives_labelled_panels_and_saves_only_when_asked(cli, capsys):
    panel = {"vary": [{"key": "vs", "values": ["2 km/s", "2.2 km/s"]}]}
    result = pipeline.sweep(read_job(SHALE).content, settings={"sweep.panels": [panel]})
    assert list(Path().iterdir()) == [] and capsys.readouterr() == ("", "")
    (found,) = result.panels
    assert found.dhsr.dims == ("fractures.0.dip", "inputs.vs")
    assert found["inputs.vs"].values.tolist() == [2000, 2200] and found["inputs.vs"].units == "m/s"

    own = pipeline.sweep(SHALE, out="python")
    assert cli("sweep", SHALE, "--out", "command").status == 0
    for name in ("sweep.csv", "ranking.csv"):
        assert Path("python", name).read_bytes() == Path("command", name).read_bytes()
    first = Path("python/ranking.csv").read_text().splitlines()[1].split(",")
    key, changes = next(iter(own.effects[first[0]].items()))
    assert first[2].startswith(key)
    assert own.base[first[0]] + np.array([0, *changes]) == pytest.approx(
        np.array(first[5:8], float)
    )


def test_a_report_is_written_beside_its_output_or_where_asked(survey, capsys):
    (summary,) = pipeline.run(survey.job)
    page = pipeline.write_report(Path(summary.outputs["zarr"]), variables="shmin")
    assert page == survey.folder / "out" / "stress.html" and "shmin" in page.read_text()
    assert pipeline.write_report(summary.outputs["zarr"], "mine.html") == Path("mine.html")
    assert capsys.readouterr() == ("", "")
    with pytest.raises(pipeline.JobError, match="never replaced"):
        pipeline.write_report(summary.outputs["zarr"], survey.job)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_result_that_xarray_saved_has_a_report_too(survey):
    cube = pipeline.open_cube(pipeline.run(survey.job)[0].outputs["zarr"])
    pipeline.compute(cube[["shmin"]], "extract").to_zarr("saved.zarr")
    assert "inputs.shmin" in pipeline.write_report("saved.zarr").read_text()
