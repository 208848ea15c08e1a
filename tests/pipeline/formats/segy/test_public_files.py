"""Other people's files, against a manifest of what independent readers found in them."""

import json
import re

import numpy as np
import pytest

from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.segy import open_segy
from stresscube.pipeline.model.errors import JobError

# What the manifest's reason is about, and what our message must then say.
CAUSES = {
    "pre-stack": "pre-stack",
    "truncated": "truncated",
    "intervals disagree": "intervals disagree",
    "no geometry": "no geometry|lack proper headers",
    "layout": "layout",
    "format 4": "format 4",
    "Seismic Unix": "Seismic Unix",
    "no traces": "no traces",
}


@pytest.fixture
def manifest(public_data):
    files = json.loads((public_data / "segy/manifest.json").read_text(encoding="utf-8"))["files"]
    return [{**entry, "path": str(public_data / "segy" / entry["file"])} for entry in files]


def test_bad_files_are_refused_for_their_reason(manifest):
    refused = [entry for entry in manifest if entry["expect"] == "refuse"]
    assert refused
    for entry in refused:
        (cause,) = [ours for theirs, ours in CAUSES.items() if theirs in entry["reason"]]
        with pytest.raises(JobError, match=f"{re.escape(entry['path'])}: .*({cause})"):
            open_segy(entry["path"], ReadOptions())


def test_all_other_files_give_their_truth(manifest):
    readable = [entry for entry in manifest if entry["expect"] != "refuse"]
    assert readable
    for entry in readable:
        print(entry["file"])  # shown on failure
        volume, truth = open_segy(entry["path"], ReadOptions()), entry["truth"]
        values = volume.read(volume.grid.whole)
        check_samples(volume, values, truth)
        if truth["inline"]:
            check_geometry(volume, values, truth)
        else:
            assert volume.grid.shape[:2] == (1, truth["trace_count"])


def check_samples(volume, values, truth):
    assert (volume.encoding.byte_order, volume.encoding.code) == (truth["endian"], truth["format"])
    axis = truth["first_sample"] + truth["interval"] * np.arange(truth["sample_count"])
    np.testing.assert_allclose(volume.grid.axis.values, axis, atol=1e-9)
    assert np.isfinite(values).all(axis=2).sum() == truth["trace_count"] - truth["dead_traces"]
    if not truth["dead_traces"]:  # the manifest's sums count what dead traces store
        total = np.nansum(values, dtype=float)
        assert total == pytest.approx(truth["sum"], rel=0, abs=1e-7 * truth["abs_sum"])
        assert np.nansum(np.abs(values), dtype=float) == pytest.approx(truth["abs_sum"], rel=1e-7)


def check_geometry(volume, values, truth):
    grid = volume.grid
    for kind, numbers in (("inline", grid.inlines), ("crossline", grid.crosslines)):
        expected = truth[kind]
        assert [numbers[0], numbers[-1], len(numbers)] == [
            expected[key] for key in ("min", "max", "count")
        ]
        assert volume.geometry.words[kind].byte == truth[f"{kind}_byte"]
    assert volume.geometry.sorting == truth["sorting"]
    assert (0 if grid.present is None else (~grid.present).sum()) == truth["missing_traces"]
    probe = truth["probe"]
    row = list(grid.inlines).index(probe["inline"])
    column = list(grid.crosslines).index(probe["crossline"])
    if grid.live is None or grid.live[row, column]:
        assert values[row, column, probe["sample_index"]] == np.float32(probe["value"])
