"""`workflow: structure` from amplitudes: geometry, gaps, time, blocks and resuming."""

import json

import numpy as np
import psutil
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from stresscube import pipeline
from stresscube.kernels.flags import Flag
from stresscube.pipeline import JobError
from stresscube.pipeline.execution import Progress
from stresscube.pipeline.execution.lazy import lazy_results
from stresscube.pipeline.execution.plan import make_plan
from stresscube.pipeline.running import run_job
from stresscube.pipeline.workflows.dispatch import load_jobs
from stresscube.pipeline.workflows.structure.calculation import AmplitudeLevels
from stresscube.synthetic_data import synthetic_survey
from stresscube.synthetic_data.geology import StructureMaps
from support.petrophysics_jobs import run_to_zarr, store
from support.structure import Survey, attitude, errors, reflections

TOLERANCE = 1.5  # degrees
DEPTH, TIME, FEET = (
    {"domain": "depth", "unit": "m"},
    {"domain": "time"},
    {"domain": "depth", "unit": "ft"},
)
ALL = ["dip", "dip_azimuth", "dip_confidence", "flags"]
BINS = {
    "next_inline": {"distance": "25 m", "azimuth": 110},
    "next_crossline": {"distance": "12.5 m", "azimuth": 20},
}
USUAL = Survey()


@pytest.fixture
def dips(tmp_path):
    def run(values, survey=USUAL, file=None, inputs=None, **job):
        path = survey.write(tmp_path / "seismic.sgy", values, **(file or {}))
        job = {"vertical": DEPTH, "inputs": {"amplitude": path, **(inputs or {})}, **job}
        return run_to_zarr(tmp_path / "out.zarr", workflow="structure", **job)

    return run


@pytest.mark.parametrize(
    ("survey", "dip", "azimuth", "wavelength"),
    [
        (USUAL, 2, 305, 24),
        (USUAL, 10, 0, 40),
        (USUAL, 30, 75, 100),
        (Survey((14, 16, 200)), 60, 200, 160),
        (Survey(next_inline=(25, 290)), 20, 140, 60),
        (Survey(next_inline=(20, 85), increments=(2, 5)), 25, 250, 80),
        (Survey((2, 3, 40)), 15, 100, 50),
    ],
)
def test_planes_to_the_edges_and_corners(dips, survey, dip, azimuth, wavelength):
    result = dips(survey.planes(dip, azimuth, wavelength), survey)
    assert sorted(result.data_vars) == ["dip", "dip_azimuth", "flags"]
    assert errors(result, dip, azimuth).max() < TOLERANCE
    assert not result.flags.any()


@pytest.mark.parametrize("wavelength", [9, 10, 12, 16])
def test_coarsely_sampled_wavelets_are_right_or_flagged(dips, wavelength):
    survey = Survey(next_inline=(12.5, 110))
    result = dips(survey.planes(5, 70, wavelength), survey)
    trusted = result.flags.values == 0
    assert (errors(result, 5, 70)[trusted] < TOLERANCE).all()
    assert trusted.all() or wavelength < 16


def test_the_order_of_the_file_does_not_matter(dips):
    values = USUAL.planes(20, 140)
    turned = {"inlines": USUAL.inlines[::-1], "sorting": "crossline"}
    assert_array_equal(dips(values[::-1], file=turned).dip_azimuth, dips(values).dip_azimuth)


def test_a_dome(dips):
    survey = Survey((24, 40, 64))
    result = dips(reflections(survey.z - (survey.x**2 + survey.y**2) / 2000, 80), survey)
    dip, azimuth = attitude(survey.x / 1000, survey.y / 1000)
    # The dip changes by 1.4° from one inline to the next, and a window's energy can be lopsided.
    assert np.median(errors(result, dip, azimuth)) < 0.5
    assert abs(result.dip - dip).max() < 2


def test_flat_beds_have_an_azimuth(dips):
    gains = np.random.default_rng(0).uniform(0.5, 2, (14, 16, 1))
    result = dips(gains * USUAL.planes(0, 0))
    assert not np.array([result.dip, result.dip_azimuth, result.flags]).any()


@pytest.mark.parametrize("dip", [0, 20])
def test_a_zero_crossing_at_the_end_of_a_trace_is_no_mute(dips, dip):
    survey = Survey((13, 11, 41))
    values = np.sin(2 * np.pi * (survey.z - survey.relief(dip, 0)) / 80).round(6)
    assert not values[6, 5, [0, -1]].any()
    result = dips(values, survey)
    assert errors(result, dip, 0).max() < TOLERANCE
    assert not result.flags.any()


def test_scale_polarity_stripes_and_an_offset_do_not_matter(dips):
    values = USUAL.planes(20, 140)
    usual = dips(values)
    stripes = np.random.default_rng(0).lognormal(0, 1.5, (14, 16, 1))
    for gain in (1e-20, -1e20, stripes):
        assert errors(dips(gain * values), usual.dip.values, usual.dip_azimuth.values).max() < 0.01
    result = dips(values + 128)
    assert errors(result, 20, 140).max() < TOLERANCE
    assert not result.flags.any()


def damaged():
    """Return planes with every kind of gap, the options of their file, and where the gaps are."""
    values, random = USUAL.planes(20, 140, 60), np.random.default_rng(3)
    null, dead, zero = random.random((3, 14, 16)) < 0.07
    rows, columns = np.indices((14, 16))
    present = (rows + columns > 3) & (rows != 6)
    values[USUAL.z < 40 + 5 * columns[..., None]] = 0
    values[2:5, 8:12, 60:70] = 0
    values[9, 9, 50:53] = values[null] = np.nan
    values[zero], values[dead] = 0, random.normal(0, 99, (dead.sum(), 96))
    empty = (null | dead | zero | ~present)[..., None] | np.isnan(values)
    return values, {"dead": dead, "present": present}, empty


def test_gaps_of_every_kind(dips):
    values, file, empty = damaged()
    result = dips(values, file=file, output={"variables": ALL})
    values, empty = (each[result.inline - 100] for each in (values, empty))
    assert_array_equal(np.isnan(result.dip), empty)
    assert errors(result, 20, 140)[~empty].max() < TOLERANCE
    assert result.flags.values[empty].all()
    muted = ~empty & (values == 0)
    assert (result.flags.values[muted] == Flag.NO_REFLECTOR).all()
    assert not result.dip_confidence.values[muted].any()
    assert (result.flags.values[~empty & ~muted] == 0).mean() > 0.98


def test_a_line_with_no_neighbours_has_no_dip(dips):
    values = USUAL.planes(20, 140)
    values[1:9] = np.nan
    result = dips(values)
    assert np.isnan(result.dip[0]).all()
    assert (result.flags[0] == Flag.NO_REFLECTOR).all()
    assert errors(result, 20, 140)[9:].max() < TOLERANCE


@pytest.mark.parametrize("in_time", [False, True])
def test_blocks_windows_and_laziness_give_equal_bits(dips, tmp_path, in_time):
    values, file, _ = damaged()
    values += (values != 0) * np.random.default_rng(0).normal(0, 0.3, values.shape)
    job = {"vertical": DEPTH, "inputs": {}, "output": {"variables": ALL}}
    if in_time:
        vp = USUAL.write(tmp_path / "vp.sgy", 2000 + USUAL.z + USUAL.x / 9)
        job |= {"vertical": TIME, "inputs": {"vp": {"path": vp, "unit": "m/s"}}}
    whole = dips(values, file=file, cluster={"block": [14, 16]}, **job)
    for block in ([1, 16], [5, 3]):
        xr.testing.assert_equal(dips(values, file=file, cluster={"block": block}, **job), whole)
    window = {"inline": [108, 111], "crossline": [208, 209], job["vertical"]["domain"]: [100, 200]}
    part = dips(values, file=file, window=window, **job)
    for name in ALL:
        assert_array_equal(part[name], whole[name][7:11, 8:10, 25:51])
    job["inputs"]["amplitude"] = str(tmp_path / "seismic.sgy")
    lazy = lazy_results(make_plan(*load_jobs({"workflow": "structure", **job})), {})
    assert_array_equal(lazy["dip_azimuth"].compute(), whole.dip_azimuth)


def test_feet(dips):
    flag, metres = {"binary": {3255: ("h", 2)}}, {"binary": {3255: ("h", 1)}}
    result = dips(USUAL.planes(20, 140), file=flag, vertical=FEET)
    assert errors(result, 20, 140).max() < TOLERANCE
    assert "taken to be in ft" in result.notes
    values = reflections(USUAL.z * 0.3048 - USUAL.relief(10, 140), 25)
    for job in ({"file": flag, "map_unit": "m"}, {"file": metres}, {"file": flag, "bins": BINS}):
        assert errors(dips(values, vertical=FEET, **job), 10, 140).max() < TOLERANCE


def test_an_unknown_unit_of_the_coordinates_is_not_taken_for_metres(dips, tmp_path):
    dataset = dips(USUAL.planes(20, 140))[["dip"]].rename(dip="amplitude").drop_encoding()
    dataset["amplitude"] = dataset.amplitude.dims, USUAL.planes(20, 140)
    for name in ("cdp_x", "cdp_y"):
        dataset[name] = (dataset[name] / 0.3048).assign_attrs(units="Clarke's foot")
    dataset.to_zarr(tmp_path / "feet.zarr", consolidated=False)
    for each in (dataset, pipeline.open_cube(tmp_path / "feet.zarr")):
        with pytest.raises(JobError, match="not a known unit; add `map_unit"):
            pipeline.compute(each, "structure")
    assert errors(pipeline.compute(dataset, "structure", map_unit="ft"), 20, 140).max() < TOLERANCE


def test_bins_stand_in_for_coordinates(dips):
    result = dips(USUAL.planes(20, 140), file={"positions": None}, bins=BINS)
    assert errors(result, 20, 140).max() < TOLERANCE
    assert "inline lies 25 m towards 110°, and the next crossline lies 12.5 m" in result.notes


@pytest.mark.parametrize(("shape", "direction"), [((1, 30, 96), 20), ((30, 1, 96), 110)])
def test_a_2d_line_gives_a_flagged_apparent_dip(dips, shape, direction):
    survey = Survey(shape)
    result = dips(survey.planes(30, direction + 240), survey)
    apparent = np.degrees(np.arctan(np.tan(np.radians(30)) / 2))
    assert errors(result, apparent, direction + 180).max() < 0.2
    assert (result.flags == Flag.DOUBTFUL_DIP).all()
    assert "apparent dip" in result.notes


def test_a_2d_line_may_bend(dips):
    def arc(inlines, crosslines):
        return 1000 * np.sin(crosslines / 50), 1000 * np.cos(crosslines / 50)

    survey = Survey((1, 60, 96))
    x = arc(None, survey.crosslines[:, None])[0]
    result = dips(reflections(survey.z - 0.3 * x, 80), survey, {"positions": arc})
    turn = survey.crosslines[:, None] / 50
    along = 0.3 * np.cos(turn)
    dip, azimuth = attitude(along * np.cos(turn), -along * np.sin(turn))
    assert np.where(dip > 1, errors(result, dip, azimuth), 0)[:, 3:-3].max() < 0.2


def test_time_with_a_constant_velocity(dips):
    values = reflections(USUAL.z * 1.5 - USUAL.relief(25, 300), 90)
    result = dips(values, vertical=TIME, inputs={"vp": "3 km/s"})
    assert errors(result, 25, 300).max() < TOLERANCE


@pytest.mark.parametrize("start", [0, 800])
def test_time_below_a_velocity_that_changes_sideways(dips, tmp_path, start):
    """With v = v₀(x) + k z, the depth of a time is v₀ (exp(k t / 2) − 1) / k."""
    survey = Survey((14, 16, 300), start=start)
    surface = 2000 + 0.5 * survey.x
    depth = surface * np.expm1(0.6 * survey.z / 2000) / 0.6
    vp = survey.write(tmp_path / "vp.sgy", surface + 0.6 * depth)
    values = reflections(depth - survey.relief(12, 200), 80)
    job = {"vertical": TIME, "inputs": {"vp": {"path": vp, "unit": "m/s"}}}
    if start:
        assert "give `overburden.depth_at_top`" in dips(values, survey, **job).notes
        top = survey.write_horizon(tmp_path / "top.xyz", depth[..., :1])
        job["overburden"] = {"depth_at_top": top}
    assert errors(dips(values, survey, **job), 12, 200).max() < TOLERANCE


def test_time_below_a_sloping_sea_in_which_the_velocity_is_null(dips, tmp_path):
    survey = Survey((14, 16, 200))
    seabed = 160 + 4.0 * np.arange(14)[:, None, None]  # in ms, and on a sample
    depth = 0.75 * np.minimum(survey.z, seabed) + 1.25 * np.maximum(survey.z - seabed, 0)
    vp = survey.write(
        tmp_path / "vp.sgy", np.where(survey.z < seabed, np.nan, np.full(survey.shape, 2500))
    )
    values = reflections(depth - survey.relief(12, 200), 80)
    job = {"vertical": TIME, "inputs": {"vp": {"path": vp, "unit": "m/s"}}}
    with pytest.raises(JobError, match="give the `mean_velocity` above"):
        dips(values, survey, **job)
    result = dips(values, survey, overburden={"mean_velocity": "1500 m/s"}, **job)
    in_water = np.broadcast_to(survey.z < seabed, survey.shape)
    assert_array_equal(np.isnan(result.dip), in_water)
    assert result.flags.values[in_water].all()
    assert errors(result, 12, 200)[~in_water].max() < TOLERANCE


def test_a_line_off_the_usual_step_costs_only_itself(dips):
    present = np.zeros((30, 16), bool)
    present[[0, *range(3, 30, 4)]] = True
    survey = Survey((30, 16, 96), next_inline=(6.25, 110))
    result = dips(survey.planes(20, 140), survey, {"present": present})
    assert errors(result, 20, 140)[1:].max() < TOLERANCE
    assert np.isnan(result.dip[0]).all()
    assert "the inlines are mostly 4 apart" in result.notes


@pytest.mark.parametrize("seed", range(6))
def test_chance_matches_far_past_aliasing_are_flagged(dips, seed):
    survey = Survey((10, 10, 250), (50, 33), (25, 123))
    result = dips(reflections(survey.z - survey.relief(45, 40), 80, seed), survey)
    assert (result.flags == 0).mean() < 0.02


def test_a_hole_in_the_velocity_is_flagged(dips, tmp_path):
    vp = np.full(USUAL.shape, 2000.0)
    vp[3, 3], vp[6, 6, 40:50], vp[9, 9, 80:] = np.nan, np.nan, np.nan
    inputs = {"vp": {"path": USUAL.write(tmp_path / "vp.sgy", vp), "unit": "m/s"}}
    result = dips(USUAL.planes(20, 140), vertical=TIME, inputs=inputs)
    assert np.nanmax(errors(result, 20, 140)) < TOLERANCE
    assert result.flags.values[np.isnan(vp) | np.isnan(result.dip.values)].all()
    assert np.isnan(result.dip).sum() == 96 + 16


def test_a_dataset_gives_the_bits_of_a_run(dips, tmp_path):
    values = USUAL.planes(20, 140) + np.random.default_rng(0).normal(0, 0.3, USUAL.shape)
    vp = USUAL.write(tmp_path / "vp.sgy", 2000 + USUAL.z + USUAL.x / 9)
    expected = dips(values, vertical=TIME, inputs={"vp": {"path": vp, "unit": "m/s"}})
    dataset = pipeline.open_cube(tmp_path / "seismic.sgy", domain="time", variable="amplitude")
    dataset["vp"] = pipeline.open_cube(vp, domain="time", unit="m/s").vp
    turned = dataset.isel(inline=slice(None, None, -1)).transpose("time", "crossline", "inline")
    for each in (dataset.chunk(inline=3, crossline=7), turned.compute()):
        result = pipeline.compute(each, workflow="structure")
        assert result.dip.chunks
        for name in expected:
            assert_array_equal(result[name].transpose(*expected[name].dims), expected[name])


@pytest.mark.slow
def test_a_dataset_that_is_held_by_a_cluster(dips, tmp_path):
    from distributed import Client

    expected = dips(USUAL.planes(20, 140))
    options = {"domain": "depth", "vertical_unit": "m", "variable": "amplitude"}
    dataset = pipeline.open_cube(tmp_path / "seismic.sgy", **options).chunk(inline=5)
    with Client(processes=False, n_workers=2, threads_per_worker=1, dashboard_address=None):
        for each in (dataset, dataset.persist()):
            assert_array_equal(pipeline.compute(each, "structure").dip, expected.dip)


def test_the_folded_and_faulted_synthetic_survey():
    """The earth's own `level` is constant along a bed, so its gradient gives the true dip."""
    survey = synthetic_survey((48, 72, 551), domain="time").isel(inline=slice(17, 32))
    result = pipeline.compute(survey[["amplitude", "vp"]], "structure").isel(inline=7).compute()
    depth, along = survey.depth[7].values, np.arange(72) / 71

    def change(crosslines, inlines, metres):
        ends = [
            StructureMaps(along + sign * crosslines / 71, (24 + sign * inlines) / 47, 0).level(
                depth + sign * metres
            )
            for sign in (1, -1)
        ]
        return (ends[0] - ends[1]) / (75 * (crosslines + inlines) + metres)

    true = np.degrees(np.arctan(np.hypot(change(0.2, 0, 0), change(0, 0.2, 0)) / change(0, 0, 2)))
    trusted = result.flags.values == 0
    assert trusted.mean() > 0.9
    assert np.percentile(abs(result.dip.values - true)[trusted], 98) < TOLERANCE
    assert np.isfinite(result.dip).all()
    assert (result.flags[:, :10] == Flag.NO_REFLECTOR).all()  # the sea


def scattered(inlines, crosslines):
    return np.random.default_rng(0).uniform(1000, 9000, (2, *inlines.shape))


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"vertical": TIME}, "needs the interval velocity; add `vp`"),
        ({"inputs": {"velocity": "2 km/s"}}, "inputs.velocity: .* is called `vp`"),
        ({"inputs": {"amplitude": None}}, "give an `amplitude` cube, or a list of `horizons`"),
        ({"inputs": {"amplitude": 3}}, "expected a post-stack cube"),
        ({"well": {}}, "remove `well`"),
        ({"file": {"positions": None}}, "no map coordinates.*give `bins"),
        ({"file": {"positions": scattered}}, "from a regular grid"),
        ({"file": {"positions": lambda i, j: (9 * (i + j), 7 * (i + j))}}, "do not spread"),
        ({"file": {"positions": lambda i, j: (i / 9, j / 9), "words": {89: 3}}}, "longitude"),
        ({"file": {"binary": {3255: ("h", 0)}}, "vertical": FEET}, "add `map_unit"),
        ({"bins": {"next_inline": BINS["next_inline"]}}, "bins.next_crossline: this is required"),
        ({"bins": dict.fromkeys(BINS, BINS["next_inline"])}, "nearly parallel"),
        ({"overburden": {"depth_at_top": "5 m"}}, "for cubes in time"),
        ({"survey": Survey((1, 1, 96))}, "only one trace"),
        ({"survey": Survey((4, 4, 9))}, "16 samples or more"),
        ({"values": 0.0}, "every trace is null, zero or constant"),
        (
            {
                "vertical": TIME,
                "inputs": {"vp": {"table": [[0, 2], [9, 3]], "unit": "km/s", "depth_unit": "km"}},
            },
            "a table against depth cannot give the velocity",
        ),
    ],
)
def test_refusals(dips, job, message):
    with pytest.raises(JobError, match=message):
        dips(**{"values": job.get("survey", USUAL).planes(5, 0), **job})


def test_uneven_samples_are_refused(tmp_path):
    path = store(tmp_path / "even.zarr", amplitude=USUAL.planes(5, 0))["amplitude"]
    uneven = xr.open_zarr(path, consolidated=False).drop_isel(depth=[7])
    uneven.load().drop_encoding().to_zarr(path := tmp_path / "uneven.zarr", consolidated=False)
    with pytest.raises(JobError, match="not evenly spaced"):
        run_to_zarr(tmp_path / "o.zarr", workflow="structure", inputs={"amplitude": str(path)})


@pytest.mark.parametrize("form", ["zarr", "segy"])
@pytest.mark.parametrize("dip", [0, 1, 25])
def test_the_output_is_the_bedding_of_a_stress_job(dips, tmp_path, form, dip):
    dips((USUAL.z > 60) * USUAL.planes(dip, 140), output={"segy": str(tmp_path / "segy")})
    paths = {"zarr": f"{tmp_path}/out.zarr", "segy": f"{tmp_path}/segy/{{}}.sgy"}
    rock = {"vs": "1800 m/s", "density": "2400 kg/m3", "epsilon": 0.2, "delta": 0.1, "gamma": 0.2}
    rock["vp"] = {"path": USUAL.write(tmp_path / "vp.sgy", 3200.0), "unit": "m/s"}
    found, expected = (
        run_to_zarr(tmp_path / "s.zarr", medium="tti", vertical=DEPTH, inputs=rock, bedding=bedding)
        for bedding in (
            {name: paths[form].format(name) for name in ("dip", "dip_azimuth")},
            {"dip": dip, "dip_azimuth": 140},
        )
    )
    for name in ("shmin", "shmax"):
        assert_allclose(found[name], expected[name], rtol=2e-3, equal_nan=False)


class Interruption(Progress):
    def __init__(self, blocks, action):
        self.blocks, self.action = blocks, action

    def advance(self, done, total):
        if done >= self.blocks and self.action:
            action, self.action = self.action, None
            action()


def fail():
    raise OSError("a fault made by the test")


def job_on(folder, **cluster):
    return {
        "workflow": "structure",
        "vertical": DEPTH,
        "inputs": {"amplitude": str(folder / "seismic.sgy")},
        "output": {"zarr": str(folder / "resumed.zarr")},
        "cluster": {"block": [2, 8], "workers": 1, **cluster},
    }


@pytest.mark.parametrize("blocks", [5, 19])
def test_an_interrupted_run_resumes(dips, tmp_path, monkeypatch, blocks):
    values, file, _ = damaged()
    expected = dips(values, file=file)
    with pytest.raises(OSError, match="made by the test"):
        run_job(*load_jobs(job_on(tmp_path)), False, Interruption(blocks, fail))
    kept = len(list(tmp_path.glob("resumed.zarr.partial/*-stages/0-[0-9]*.npz")))
    assert kept >= min(blocks, 14)
    calls, gather = [], AmplitudeLevels.gather
    monkeypatch.setattr(AmplitudeLevels, "gather", lambda *each: calls.append(1) or gather(*each))
    pipeline.run(job_on(tmp_path))
    assert len(calls) == 14 - kept
    record = json.loads((tmp_path / "resumed.zarr.run.json").read_text("utf-8"))
    assert record["blocks"]["resumed"] >= blocks - 14
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "resumed.zarr"), expected)


@pytest.mark.slow
def test_workers_are_killed_and_the_run_is_resumed(dips, tmp_path):
    def kill():
        for child in set(psutil.Process().children()) - others:
            if "spawn_main" in " ".join(child.cmdline()):
                killed.append(child.kill())

    values, file, _ = damaged()
    expected, others, killed = dips(values, file=file), set(psutil.Process().children()), []
    (job,) = load_jobs(job_on(tmp_path, kind="local"))
    with pytest.raises(OSError, match="made by the test"):
        run_job(job, False, Interruption(3, fail))
    run_job(job, False, Interruption(16, kill))
    assert killed
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "resumed.zarr"), expected)


def test_a_real_stack_sheared_by_a_known_amount(dips, public_data):
    """A shift of one more sample on each crossline must add that much to the slopes."""
    stack = pipeline.open_cube(public_data / "segy/segyio/f3.sgy")["f3"].values
    survey = Survey((*stack.shape[:2], 100), (25, 0), (25, 90))
    east = []
    for shear in (0, 1):
        values = np.zeros(survey.shape)
        for column in range(stack.shape[1]):
            values[:, column, shear * column :][:, :75] = stack[:, column]
        result = dips(values, survey, output={"variables": ALL})
        slope = np.tan(np.radians(result.dip)) * np.sin(np.radians(result.dip_azimuth))
        # This shallow part of F3 is so noisy that every dip is flagged.
        east.append(float(slope.where(result.dip_confidence > 0.5).median()))
    assert east[1] - east[0] == pytest.approx(4 / 25, rel=0.1)
