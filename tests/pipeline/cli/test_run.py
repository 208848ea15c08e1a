"""`stresscube run` and `pipeline.run` on whole jobs."""

import errno
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from stresscube import pipeline
from stresscube.pipeline.cli.console import shown_progress
from stresscube.pipeline.execution.work import Work
from support.clusters import scheduler, worker
from support.execution import contents
from support.s3 import s3_bucket, s3_server  # noqa: F401

JOB = """\
medium: isotropic
inputs:
  vp: rock.zarr
  vs: 2300 m/s
  density: 2000 kg/m3
overburden: {stress_at_top: 20 MPa}
pore_pressure: 5 MPa
output: {variables: [sv, shmin, flags], zarr: out/stress.zarr, segy: out/segy}
"""
SCENARIOS = """\
scenarios:
  - {name: low, overburden: {stress_at_top: 10 MPa}}
  - {name: broken, inputs: {vp: absent.zarr}}
  - {name: high, overburden: {stress_at_top: 30 MPa}}
"""


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vp = np.full((9, 4, 11), 4000, np.float32)
    vp[0, 0, 5] = np.nan
    depth = ("depth", np.linspace(1000, 1100, 11), {"units": "m"})
    axes = {"inline": np.arange(1, 10), "crossline": np.arange(1, 5), "depth": depth}
    rock = xr.Dataset({"vp": (tuple(axes), vp, {"units": "m/s"})}, axes)
    rock.to_zarr("rock.zarr", consolidated=False)
    (tmp_path / "job.yaml").write_text(JOB)


def top_stress(store):
    return float(xr.open_zarr(store).sv[1, 1, 0])


def test_the_summary_gives_ranges_flags_and_outputs(cli):
    status, out, err = cli("run", "job.yaml")
    words = " ".join(out.split())
    assert status == 0
    assert "sv 20 to 21.961 MPa" in words  # 100 m of 2000 kg/m3 weigh 1.961 MPa
    assert "missing_input 1 (0.3 %) an input has no value here" in words
    assert f"zarr out{os.sep}stress.zarr segy out{os.sep}segy" in words
    assert "job.yaml: computing 3 blocks of traces" in err
    assert "\x1b" not in out + err


def test_the_stored_job_has_a_datum_only_if_it_was_given(cli):
    run = ("run", "job.yaml", "--set", "vertical.domain=depth", "--overwrite")
    cli(*run)
    assert "datum" not in xr.open_zarr("out/stress.zarr").job["vertical"]
    cli(*run, "--set", "vertical.datum=0 m")
    assert xr.open_zarr("out/stress.zarr").job["vertical"]["datum"] == "0.0 m"


def test_up_to_date_then_changed_then_overwritten(cli):
    cli("run", "job.yaml")
    assert "job.yaml: up to date" in cli("run", "job.yaml", "--set", "cluster.workers=1").out
    change = ("run", "job.yaml", "--set", "overburden.stress_at_top=25 MPa")
    status, _, err = cli(*change)
    assert status == 2
    assert "job.yaml, line 8" in err
    assert "the job has changed (overburden.stress_at_top" in err
    assert top_stress("out/stress.zarr") == 20
    assert cli(*change, "--overwrite").status == 0
    assert top_stress("out/stress.zarr") == 25


def test_a_dry_run_describes_and_writes_nothing(cli, tmp_path):
    status, out, _ = cli("run", "job.yaml", "--dry-run")
    words = " ".join(out.split())
    assert status == 0
    assert "inlines 9, from 1 to 9" in words
    assert "inputs.vp rock.zarr" in words
    assert "segy 41.5 kB new" in words  # 3 files of 3600 + 36 × (240 + 44) bytes
    assert not (tmp_path / "out").exists()


def test_one_failure_does_not_stop_the_others(cli, tmp_path):
    (tmp_path / "[bold]three.yaml").write_text(JOB + SCENARIOS)
    status, _, err = cli("run", "absent.yaml", "[bold]three.yaml", "job.yaml")
    assert status == 2
    assert "2 of 5 jobs failed: absent.yaml; [bold]three.yaml" in err
    assert [top_stress(f"out/{name}stress.zarr") for name in ("low/", "", "high/")] == [10, 20, 30]
    assert not (tmp_path / "out/broken").exists()


def test_one_job_of_a_batch_never_replaces_anothers_output(cli, tmp_path):
    (tmp_path / "other.yaml").write_text(JOB.replace("20 MPa", "30 MPa"))
    status, _, err = cli("run", "job.yaml", "other.yaml", "--overwrite")
    assert (status, top_stress("out/stress.zarr")) == (2, 20)
    assert "is also an output of job.yaml" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "output.zarr=rock.zarr", "--overwrite"], "is the input"),
        (["--set", "output.report=job.yaml", "--overwrite"], "never replaced"),
        (["--scheduler", "nonsense"], "the address of a Dask scheduler"),
    ],
)
def test_a_refused_job_leaves_nothing(cli, tmp_path, arguments, message):
    before = contents(tmp_path)
    status, _, err = cli("run", "job.yaml", *arguments)
    assert (status, contents(tmp_path)) == (2, before)
    assert message in err


def test_a_full_disk_is_one_line_and_status_1(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Work, "finish", full)
    status, _, err = cli("run", "absent.yaml", "job.yaml")
    assert status == 1
    assert "error: job.yaml: No space left on device. Free some space." in err
    assert "Traceback" not in err


def test_a_terminal_gets_a_bar_with_its_label_as_typed(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with shown_progress("[/red].yaml") as progress:
        progress.advance(1, 4)
    assert "[/red].yaml" in terminal.getvalue()
    assert "25%" in terminal.getvalue()


def test_python_runs_a_mapping_with_settings_and_prints_nothing(capsys, tmp_path):
    rock = {"vp": tmp_path / "rock.zarr", "vs": "2300 m/s", "density": "2000 kg/m3"}
    job = {"medium": "isotropic", "inputs": rock, "pore_pressure": "5 MPa"}
    job |= {"overburden": {"stress_at_top": "20 MPa"}, "output": {"variables": ["sv", "shmin"]}}
    settings = {"output.zarr": tmp_path / "mine.zarr", "biot": np.float32(0.5)}
    (summary,) = pipeline.run(job, settings=settings)
    ratio = 1 - 2 * (2300 / 4000) ** 2
    assert summary.statistics["shmin"].minimum == pytest.approx(ratio * 17.5 + 2.5, rel=1e-5)
    assert summary.outputs == {"zarr": str(tmp_path / "mine.zarr")}
    assert capsys.readouterr() == ("", "")


def test_python_raises_after_it_has_tried_every_scenario(tmp_path):
    (tmp_path / "job.yaml").write_text(JOB + SCENARIOS)
    with pytest.raises(pipeline.JobError, match=r"absent\.zarr"):
        pipeline.run("job.yaml")
    assert top_stress("out/high/stress.zarr") == 30


@pytest.mark.slow
def test_a_report_is_made_and_made_again_only_if_it_is_missing(cli, tmp_path):
    command, page = ("run", "job.yaml", "--set", "output.report=page.html"), tmp_path / "page.html"
    assert cli(*command).status == 0
    made = page.stat().st_mtime_ns
    assert (cli(*command).status, page.stat().st_mtime_ns) == (0, made)
    page.unlink()
    assert "up to date" in cli(*command).out
    assert page.exists()


@pytest.mark.slow
def test_a_scheduler_gives_the_bytes_that_threads_give(cli, tmp_path):
    cli("run", "job.yaml")
    expected = contents(tmp_path / "out")
    with scheduler() as head, worker(head.address):
        assert cli("run", "job.yaml", "--overwrite", "--scheduler", head.address).status == 0
    assert (
        json.loads((tmp_path / "out/segy.run.json").read_text())["cluster"]["kind"] == "scheduler"
    )
    assert contents(tmp_path / "out") == expected


@pytest.mark.slow
def test_segy_in_and_out_needs_no_heavy_library(cli):
    pipeline.run("job.yaml", settings={"output.variables": ["sv"]})
    settings = ["pore_pressure={path: out/segy/sv.sgy}", "inputs.vp=4 km/s", "output={segy: next}"]
    code = (
        "import sys; from stresscube.pipeline import running\n"
        f"running.run_job(running.load('job.yaml', {settings}, None)[0], False)\n"
        "print({'xarray', 'pandas', 'matplotlib', 'dask.array', 'distributed'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.slow
def test_a_job_reads_from_and_writes_to_s3_and_no_secret_gets_out(cli, tmp_path, s3_bucket):  # noqa: F811
    import s3fs

    s3 = s3fs.S3FileSystem(use_listings_cache=False)
    s3.put("rock.zarr", f"{s3_bucket}/rock.zarr", recursive=True)
    remote = [f"inputs.vp={s3_bucket}/rock.zarr", f"output.zarr={s3_bucket}/stress.zarr"]
    command = ("run", "job.yaml", *(part for each in remote for part in ("--set", each)))
    first, second = cli(*command, "--set", "cluster={kind: local, workers: 1}"), cli(*command)
    assert (first.status, second.status) == (0, 0), first.err
    assert "up to date" in second.out
    assert top_stress(f"{s3_bucket}/stress.zarr") == 20
    written = [*s3.cat(s3.find(s3_bucket)).values(), (tmp_path / "out/segy.run.json").read_bytes()]
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        assert os.environ[name].encode() not in b"".join(written) + repr((first, second)).encode()


def test_an_output_is_added_to_a_finished_job_and_the_other_left_alone(cli, tmp_path):
    cli("run", "job.yaml", "--set", "output.segy=null")
    before = contents(tmp_path / "out/stress.zarr")
    assert cli("run", "job.yaml").status == 0
    assert (tmp_path / "out/segy/sv.sgy").is_file()
    assert contents(tmp_path / "out/stress.zarr") == before
    assert "up to date" in cli("run", "job.yaml").out


def test_a_project_that_was_moved_is_still_up_to_date(cli, tmp_path):
    cli("run", "job.yaml")
    (tmp_path / "moved").mkdir()
    for name in ("job.yaml", "rock.zarr", "out"):
        (tmp_path / name).rename(tmp_path / "moved" / name)
    assert "up to date" in cli("run", "moved/job.yaml").out


def test_a_store_that_changes_during_the_run_stops_it(cli, monkeypatch, tmp_path):
    compute = Work.block

    def disturbed(*arguments):
        os.utime(tmp_path / "rock.zarr/vp/c/0/0/0", (1, 1))
        return compute(*arguments)

    monkeypatch.setattr(Work, "block", disturbed)
    status, _, err = cli("run", "job.yaml")
    assert status == 2
    assert "rock.zarr changed during the run" in err
    assert not (tmp_path / "out/stress.zarr").exists()


@pytest.mark.slow
def test_a_script_without_a_main_guard_runs_once_on_a_local_cluster(tmp_path):
    (tmp_path / "script.py").write_text(
        "from stresscube import pipeline\n"
        "print('started')\n"
        "pipeline.run('job.yaml', settings={'cluster': {'kind': 'local', 'workers': 1}})\n"
    )
    ended = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, check=False
    )
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "started\n", "")
    assert top_stress("out/stress.zarr") == 20


@pytest.mark.slow
def test_a_report_that_another_job_drew_over_is_not_up_to_date(cli, tmp_path):
    command = ("run", "job.yaml", "--set", "output.report=page.html", "--set", "output.segy=null")
    cli(*command)
    own = (tmp_path / "page.html").read_bytes()
    assert cli(*command, "--set", "biot=0.5", "--set", "output.zarr=other.zarr").status == 0
    assert "up to date" in cli(*command).out
    assert (tmp_path / "page.html").read_bytes() == own


def test_a_well_that_has_turned_is_a_changed_input(cli, tmp_path):
    (tmp_path / "log.csv").write_text("md,vp\n0,4000\n10,4000\n20,4000\n")
    (tmp_path / "well.yaml").write_text(
        "medium: isotropic\n"
        "inputs: {vp: {path: log.csv, unit: m/s}, vs: 2300 m/s, density: 2000 kg/m3}\n"
        "well: {kelly_bushing: 0 m, x: 0, y: 0, deviation: survey.csv, depth: {unit: m}}\n"
        "output: {variables: [sv], csv: out.csv}\n"
    )
    survey = "md,inclination,azimuth\n0,0,{0}\n30,3,{0}\n"
    (tmp_path / "survey.csv").write_text(survey.format(90))
    assert cli("run", "well.yaml").status == 0
    (tmp_path / "survey.csv").write_text(survey.format(270))
    assert "an input has changed (well)" in cli("run", "well.yaml").err
