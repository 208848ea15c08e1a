"""Halos and stages: the same result for any blocks and cluster, and resuming within a stage."""

from collections import Counter

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from dask.callbacks import Callback
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from stresscube.pipeline.execution import Progress, execute
from stresscube.pipeline.execution.lazy import lazy_results
from stresscube.pipeline.job.cluster import Cluster
from stresscube.pipeline.job.output import Output
from support import clusters
from support.stages import expected, shifted_sum, staged_plan
from support.volumes import Held, make_grid

BLOCK, BLOCKS = (3, 4), 6


def survey(seed=0, shape=(9, 8, 5), missing_lines=0):
    """Return a volume with dead traces and uneven lines, and its values on the full lattice."""
    random = np.random.default_rng(seed)
    values = random.integers(0, 50, shape).astype(float)
    live = random.random(shape[:2]) > 0.15
    live[0, 0] = True
    rows = np.arange(shape[0])
    rows = np.delete(rows, np.s_[3 : 3 + missing_lines]) if shape[0] > 4 + missing_lines else rows
    grid = make_grid(10 + 2 * rows, 20 + np.arange(shape[1]), range(shape[2]), live=live[rows])
    whole = np.full(shape, np.nan)
    whole[rows] = np.where(live[..., None], values, np.nan)[rows]
    return Held("cube", grid, values[rows]), whole, rows


def run(plan, folder, block=BLOCK, progress=None, overwrite=False, **cluster):
    path, cluster = str(folder / "out.zarr"), Cluster(block=block, **(cluster or {"workers": 1}))
    execute(plan, Output(zarr=path), cluster, progress=progress, overwrite=overwrite)
    return xr.open_zarr(path).anything.values


def calls(folder):
    log = folder / "calls"
    counts = Counter(log.read_text().splitlines())
    for each in (log, *folder.glob("fail *")):
        each.unlink()
    return counts


sizes = st.tuples(st.integers(1, 11), st.integers(1, 7))


@settings(max_examples=25)
@given(st.integers(0, 99), sizes, sizes, st.integers(0, 5))
def test_blocks_and_chunks_do_not_matter(tmp_path_factory, seed, lines, block, missing_lines):
    volume, whole, rows = survey(seed, (*lines, 4), missing_lines)
    truth, plan = expected(whole)[rows], staged_plan(volume)
    assert_array_equal(run(plan, tmp_path_factory.mktemp("run"), block, workers=2), truth)
    chunked = {"inputs.anything": da.from_array(volume.values, (*block, -1))}
    for arrays in (chunked, {}):
        assert_array_equal(lazy_results(plan, arrays)["anything"].compute(), truth)


def test_a_window_sees_the_traces_outside_it(tmp_path):
    volume, whole, _ = survey(shape=(16, 12, 3))
    plan = staged_plan(volume, window={"inline": [22, 26], "crossline": [20, 23]})
    # The margin is both halos together, and the stages see that much of the survey.
    assert_array_equal(run(plan, tmp_path), expected(whole[3:12, :6])[3:6, :4])
    assert not np.array_equal(shifted_sum(whole[6:9], (2, 1)), shifted_sum(whole, (2, 1))[6:9])


@pytest.mark.parametrize(
    ("kind", "failure", "repeated"),
    [
        ("threads", "first gather 4", [3, 1, 6, 1, 6]),
        ("threads", "first combine 1", [0, 1, 6, 1, 6]),
        ("threads", "second gather 2", [0, 0, 5, 1, 6]),
        ("threads", "second combine 1", [0, 0, 0, 1, 6]),
        ("threads", "last compute 1", [0, 0, 0, 0, 6]),
        ("threads", "last compute 5", [0, 0, 0, 0, 2]),
        pytest.param("local", "second gather 2", [0, 0, 5, 1, 6], marks=pytest.mark.slow),
        pytest.param("local", "last compute 5", [0, 0, 0, 0, 2], marks=pytest.mark.slow),
    ],
)
def test_a_run_resumes_at_any_step(tmp_path, monkeypatch, failure, repeated, kind):
    monkeypatch.setenv("PYTHONPATH", clusters.ENVIRONMENT["PYTHONPATH"])
    volume, whole, _ = survey()
    (tmp_path / f"fail {failure}").touch()
    with pytest.raises(OSError, match="made by the test"):
        run(staged_plan(volume, tmp_path), tmp_path, kind=kind, workers=1)
    assert not (tmp_path / "out.zarr").exists()
    calls(tmp_path)
    found = run(staged_plan(volume, tmp_path), tmp_path, kind=kind, workers=1)
    assert_array_equal(found, expected(whole))
    counts = calls(tmp_path)
    steps = ["first gather", "first combine", "second gather", "second combine", "last compute"]
    counts = [counts[each] for each in steps]
    if kind == "local":  # tasks that were in flight may have ended, or not been reported
        assert [bool(each) for each in counts] == [bool(each) for each in repeated]
    else:
        assert counts == repeated
    assert sorted(each.name for each in tmp_path.iterdir()) == ["out.zarr", "out.zarr.run.json"]


def interrupted(folder, volume, failure):
    (folder / f"fail {failure}").touch()
    with pytest.raises(OSError, match="made by the test"):
        run(staged_plan(volume, folder), folder)
    calls(folder)
    (stages,) = folder.glob("out.zarr.partial/*-stages")
    return stages


def test_damaged_files_of_a_stage_are_made_again(tmp_path):
    volume, whole, _ = survey()
    stages = interrupted(tmp_path, volume, "second gather 1")
    flipped = bytearray((stages / "0-1.npz").read_bytes())
    flipped[200] ^= 1
    (stages / "0-1.npz").write_bytes(flipped)
    (stages / "0-2.npz").unlink()
    (stages / "0-survey.npz").write_bytes((stages / "0-survey.npz").read_bytes()[:-30])
    assert_array_equal(run(staged_plan(volume, tmp_path), tmp_path), expected(whole))
    assert calls(tmp_path)["first gather"] == 2


def test_the_stages_of_another_input_are_not_kept(tmp_path):
    interrupted(tmp_path, survey()[0], "last compute 1")
    volume, whole, _ = survey(seed=1)
    volume.fingerprint = "changed"
    assert_array_equal(run(staged_plan(volume, tmp_path), tmp_path), expected(whole))


def test_progress_counts_every_pass_once(tmp_path):
    seen = []

    class Watcher(Progress):
        def advance(self, done, total):
            seen.append((done, total))

    run(staged_plan(survey()[0]), tmp_path, progress=Watcher())
    assert seen == sorted(seen)
    assert set(seen) == {(done, 3 * BLOCKS) for done in range(3 * BLOCKS + 1)}


@pytest.mark.parametrize("is_reshaped", [False, True])
def test_a_lazy_result_does_not_hold_the_survey_between_passes(is_reshaped):
    volume, _, _ = survey(shape=(120, 2, 7))
    plan, held = staged_plan(volume), []

    class Counter(Callback):
        def _posttask(self, key, result, graph, state, worker):
            arrays = [each for each in state["cache"].values() if getattr(each, "ndim", 0) == 3]
            held.append(sum(each.shape[0] for each in arrays if each.shape[2] == 7))

    def read(block_info=None):
        return volume.values[slice(*block_info[None]["array-location"][0])].copy()

    cube = da.map_blocks(read, chunks=((3,) * 40, (2,), (7,)), meta=np.empty((0, 0, 0), "f4"))
    if is_reshaped:  # these tasks are of another kind in Dask's graph
        cube = da.broadcast_to(cube[:, ::-1][:, ::-1].rechunk({1: 1}), cube.shape).rechunk({1: 2})
    with Counter():
        result = lazy_results(plan, {"inputs.anything": cube})["anything"]
        total = da.nansum(result).compute(scheduler="sync")
    assert total == np.nansum(expected(survey(shape=(120, 2, 7))[1]))
    assert 0 < max(held) < 40  # of 120 inlines


@pytest.mark.slow
def test_workers_of_a_scheduler_share_the_stages(tmp_path):
    volume, whole, _ = survey(shape=(14, 13, 5))
    with clusters.scheduler() as head, clusters.worker(head.address), clusters.worker(head.address):
        found = run(staged_plan(volume, tmp_path), tmp_path, (2, 3), scheduler=head.address)
    assert_array_equal(found, expected(whole))
    assert calls(tmp_path)["first combine"] == 1
