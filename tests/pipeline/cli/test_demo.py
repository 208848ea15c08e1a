import numpy as np
import pytest
import xarray

from stresscube import pipeline
from stresscube.synthetic_data import earth, synthetic_survey

pytestmark = pytest.mark.slow


def test_the_demo_runs_twice_and_keeps_the_users_files(cli, tmp_path):
    folder = tmp_path / "my démo"
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    first, second = cli("demo", folder), cli("demo", folder)
    assert (first.status, second.status) == (0, 0)
    assert "of Sv" in first.out and "up to date" in second.out
    report = folder / "out/report.html"
    assert second.out.strip().endswith(str(report))
    assert "root mean square is 0.00 MPa in Shmin" in report.read_text(encoding="utf-8")
    assert [each.name for each in tmp_path.iterdir()] == ["my démo"]
    strip = pipeline.open_cube(folder / "time/vp.sgy", domain="time")
    whole = synthetic_survey((48, 72, 551), domain="time")
    np.testing.assert_array_equal(strip.vp, whole.vp.sel(inline=slice(122, 127)))

    job = folder / "job.yaml"
    job.write_text(edited := job.read_text().replace("biot: 0.9", "biot: 0.8"))
    outcome = cli("demo", folder, "--overwrite")
    assert outcome.status == 2 and "stresscube run" in outcome.err
    assert (job.read_text(), (folder / "notes.txt").read_text()) == (edited, "mine")
    assert not list(folder.glob(".*"))


def test_the_demo_fails_when_it_misses_the_truth(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(earth, "BIOT", 0.901)
    outcome = cli("demo", tmp_path)
    assert outcome.status == 1 and "over 2e-05 of Sv" in outcome.err


def test_a_file_in_the_way(cli, tmp_path):
    (tmp_path / "vp.sgy").write_text("mine")
    for folder in (tmp_path, tmp_path / "vp.sgy"):
        outcome = cli("demo", folder)
        assert outcome.status == 2 and "vp.sgy" in outcome.err
    assert [each.name for each in tmp_path.iterdir()] == ["vp.sgy"]


def test_a_job_in_time_finds_the_truth(cli, tmp_path):
    shape, store = (3, 9, 276), str(tmp_path / "earth.zarr")
    assert cli("synth", store, "--shape", *shape, "--domain", "time").status == 0
    names = ["depth", "sv", "shmin", "shmax", "dhsr"]
    pipeline.run(
        {
            "inputs": dict.fromkeys(("vp", "vs", "density", "epsilon", "delta", "gamma"), store),
            "fractures": [
                dict.fromkeys(
                    ("normal_weakness", "tangential_weakness", "dip", "dip_azimuth"), store
                )
            ],
            "pore_pressure": "hydrostatic",
            "biot": earth.BIOT,
            "static_ratio": earth.STATIC_RATIO,
            "tectonic_strain": dict(
                zip(("max", "min", "azimuth"), earth.TECTONIC_STRAIN, strict=True)
            ),
            "output": {"variables": names, "zarr": str(tmp_path / "stress.zarr")},
        }
    )
    found, expected = (
        xarray.open_zarr(tmp_path / "stress.zarr"),
        synthetic_survey(shape, domain="time"),
    )
    for name in names:
        np.testing.assert_allclose(found[name], expected[name], rtol=2e-5, atol=1e-6)
