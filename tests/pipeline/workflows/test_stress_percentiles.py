import shutil
import tracemalloc
from importlib.resources import files
from statistics import NormalDist

import numpy as np
import pytest
import xarray as xr

from stresscube import configs, pipeline
from stresscube.kernels.flags import Flag
from stresscube.pipeline.cli.synthetic_files import write_survey
from stresscube.pipeline.model.errors import JobError
from stresscube.synthetic_data.reference import reference_stress
from support.stress import GRAVITY, ROCK, at_a_point, computed, dataset, fracture, write_job

P90 = NormalDist().inv_cdf(0.9)
STRAIN = {"max": 8e-4, "min": 2e-4, "azimuth": 75}


def about(value, deviation):
    return {"value": value, "standard_deviation": deviation}


def shared(name, share):
    return {"variable": name, "relative_deviation": share}


def percentiles(name):
    return f"{name}_p10 {name}_p50 {name}_p90"


@pytest.mark.parametrize(
    ("draws", "count", "tolerance"),
    [(256, 20_000, 0.06), pytest.param(4096, 200_000, 0.015, marks=pytest.mark.slow)],
)
def test_percentiles_equal_plain_monte_carlo_on_the_reference(draws, count, tolerance):
    """The tolerance is a share of the distance from P10 to P90."""
    normal = np.random.default_rng(1).standard_normal((7, count))
    shear = 0.7 * normal[0] + np.sqrt(1 - 0.7**2) * normal[1]
    truth = reference_stress(
        4000 * (1 + 0.04 * normal[0]),
        2300 * (1 + 0.05 * shear),
        2550,
        80,
        fractures=[(0.2 + 0.04 * normal[2], 0.1, 80 + 15 * normal[3], 30 + 20 * normal[4])],
        pore_pressure=35 + 3 * normal[5],
        strain=(8e-4 + 1e-4 * normal[6], 2e-4, 75),
    )
    names = ("shmin", "shmax", "dhsr")
    found = at_a_point(
        " ".join([*map(percentiles, names), "low_dhsr_probability flags"]),
        ROCK,
        inputs={"vp": shared("vp", 0.04), "vs": shared("vs", 0.05)},
        fractures=[fracture(about(0.2, 0.04), 0.1, about(80, 15), about(30, 20))],
        pore_pressure=about("35 MPa", "30 bar"),
        tectonic_strain=STRAIN | {"max": about(8e-4, 1e-4)},
        uncertainty={
            "draws": draws,
            "dhsr_threshold": 0.19,
            "correlations": [{"between": ["vp", "inputs.vs"], "coefficient": 0.7}],
        },
    )
    for name in names:
        wanted = np.nanpercentile(truth[name], [10, 50, 90])
        ours = [found[each] for each in percentiles(name).split()]
        assert ours == pytest.approx(wanted, abs=tolerance * np.ptp(wanted))
    share = np.mean(truth["dhsr"] < 0.19)
    assert 0.2 < share < 0.8
    assert found["low_dhsr_probability"] == pytest.approx(share, abs=tolerance)
    assert found["flags"] == 0


@pytest.mark.parametrize("draws", [256, 1000])
def test_a_density_error_has_one_sign_all_down_the_trace(draws):
    cube = dataset((1, 2, 30), **ROCK, spread=np.array([[50], [100]]))
    cube["spread"].attrs["units"] = "kg/m3"
    inputs = {"density": {"variable": "density", "standard_deviation": "spread"}}
    found = computed(cube, percentiles("sv"), inputs=inputs, uncertainty={"draws": draws})
    weight = 1e-6 * GRAVITY * cube.depth.values
    for name, normal in zip(percentiles("sv").split(), (-P90, 0, P90), strict=True):
        wanted = (2550 + normal * np.array([[50], [100]])) * weight
        np.testing.assert_allclose(found[name][0], wanted, atol=0.02 * 100 * weight[-1])


def test_in_time_a_velocity_error_moves_the_depth_and_so_the_tables():
    cube = dataset((1, 1, 11), domain="time", step=100, **ROCK)
    table = {"table": [[0, 1], [4000, 41]], "unit": "MPa", "depth_unit": "m"}
    found = computed(
        cube, "pore_pressure_p90 sv_p90", inputs={"vp": shared("vp", 0.1)}, pore_pressure=table
    )
    depth = 2000 * (1 + 0.1 * P90)
    assert found["pore_pressure_p90"][0, 0, -1] == pytest.approx(1 + depth / 100, rel=2e-3)
    assert found["sv_p90"][0, 0, -1] == pytest.approx(2550e-6 * GRAVITY * depth, rel=2e-3)


def test_an_estimated_input_has_its_own_error_on_top_of_its_source():
    normal = np.random.default_rng(2).standard_normal((2, 100_000))
    vp = 4000 * (1 + 0.05 * normal[0])
    vs = (vp - 1360) / 1.16 * (1 + 0.04 * normal[1])
    inputs = {"vp": shared("vp", 0.05), "vs": {"relation": "mudrock", "relative_deviation": 0.04}}
    found = at_a_point(percentiles("shmin"), {"vp": 4000, "density": 2550}, inputs=inputs)
    wanted = np.percentile(80 * (1 - 2 * (vs / vp) ** 2), [10, 50, 90])
    assert list(found.values()) == pytest.approx(wanted, abs=0.04 * np.ptp(wanted))


def test_the_top_of_a_zone_can_be_uncertain():
    zones = [{"top": about("100 m", "100 ft"), "biot": 0}]  # P10 and P90 lie 39 m from it
    job = {"inputs": {"sv": "sv"}, "pore_pressure": "30 MPa", "zones": zones}
    found = computed(dataset((1, 1, 20), sv=80, **ROCK), "shmin_p10 shmin_p90", **job)
    either = (found["shmin_p90"] - found["shmin_p10"])[0, 0] > 10
    assert list(10 * np.flatnonzero(either)) == list(range(70, 131, 10))


def test_directions_wrap():
    strain = STRAIN | {"azimuth": about(3, 10)}
    found = at_a_point(percentiles("shmax_azimuth"), ROCK, tectonic_strain=strain)
    assert list(found.values()) == pytest.approx([183 - 10 * P90, 3, 3 + 10 * P90], abs=0.2)


def test_a_strain_of_zero_with_a_deviation_is_not_skipped():
    found = at_a_point("shmin shmax_p90 shmin_p10", ROCK, tectonic_strain={"max": about(0, 1e-4)})
    change = 2550 * 4000**2 * 1e-6 * 1e-4 * P90 * (1 - (1 - 2 * (2300 / 4000) ** 2) ** 2)
    assert found["shmax_p90"] - found["shmin"] == pytest.approx(change, rel=0.02)
    assert found["shmin_p10"] - found["shmin"] == pytest.approx(-change, rel=0.02)


def test_impossible_draws_are_left_out_and_flagged():
    half = at_a_point(
        "dhsr_p50 flags", ROCK, fractures=[fracture(about(0, 0.1), 0.1, 90, 0)]
    )  # the median of the positive half of a normal distribution is its upper quartile
    weakness = 0.1 * NormalDist().inv_cdf(0.75)
    wanted = reference_stress(*ROCK.values(), 80, fractures=[(weakness, 0.1, 90, 0)])["dhsr"]
    assert half["dhsr_p50"] == pytest.approx(wanted, rel=0.02)
    assert half["flags"] == Flag.DRAWS_REJECTED

    sets = [fracture(about(0, 0.1), about(0, 0.1), 90, azimuth) for azimuth in (0, 60)]
    few = at_a_point("dhsr dhsr_p50 flags", ROCK, fractures=sets)
    assert few["dhsr"] == 0 and np.isnan(few["dhsr_p50"]) and few["flags"] == Flag.DRAWS_REJECTED


def test_water_stays_water_and_nulls_stay_null():
    values = {"vp": [1500, 4000, np.nan, 4000], "vs": [0, 2300, 2300, 2300], "density": 2000}
    cube = dataset(
        (1, 1, 4), sv=20, spread=[100, 100, 100, np.nan], weak=[0, 0.2, 0.2, 0.2], **values
    )
    cube["spread"].attrs["units"] = "m/s"
    inputs = {"sv": "sv", "vs": {"variable": "vs", "standard_deviation": "spread"}}
    found = computed(
        cube,
        "shmin shmin_p10 dhsr_p90 flags",
        inputs=inputs,
        fractures=[fracture({"variable": "weak", "standard_deviation": 0.03}, 0.1, 90, 0)],
    )
    found = {name: each[0, 0] for name, each in found.items()}
    assert found["shmin_p10"][0] == 20 and found["dhsr_p90"][0] == 0
    assert found["shmin_p10"][1] < found["shmin"][1]
    assert np.isnan(found["shmin_p10"][2:]).all() and np.isfinite(found["shmin"][3])
    assert list(found["flags"]) == [0, 0, Flag.MISSING_INPUT, Flag.MISSING_INPUT]


def varied_cube():
    vp = np.random.default_rng(3).uniform(3800, 4200, (3, 4, 12))
    return dataset(vp.shape, **ROCK | {"vp": vp})


def test_results_depend_on_the_seed_but_not_on_chunks_or_other_outputs():
    inputs = {"vp": shared("vp", 0.03), "density": shared("density", 0.02)}

    def run(cube, variables="shmin_p10 sv_p90", **job):
        return computed(cube, variables, inputs=inputs, **job)

    whole = run(cube := varied_cube())
    np.testing.assert_equal(run(cube.chunk(inline=1, crossline=3)), whole)
    np.testing.assert_equal(run(cube, "sv_p90")["sv_p90"], whole["sv_p90"])
    part = run(cube.isel(inline=[2], crossline=[1]))
    np.testing.assert_equal(part["shmin_p10"][0, 0], whole["shmin_p10"][2, 1])
    other = run(cube, uncertainty={"seed": 1})["shmin_p10"]
    assert not np.array_equal(other, whole["shmin_p10"])
    np.testing.assert_allclose(other, whole["shmin_p10"], rtol=0.03)


def test_memory_does_not_grow_with_the_draws():
    cube, peaks = dataset((1, 1, 1000), **ROCK), []
    for draws in (512, 512, 8192):  # the first compiles
        job = {"inputs": {"vp": shared("vp", 0.03)}, "uncertainty": {"draws": draws}}
        lazy = pipeline.stress(cube, variables=["shmin_p10"], **job)
        tracemalloc.start()
        lazy.compute(scheduler="synchronous")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert 1e6 < peaks[2] < 1.1 * peaks[1]


def test_defaults_hold_the_percentiles_and_notes_say_what_was_assumed_or_unused():
    job = {"inputs": {"vp": shared("vp", 0.03)}, "friction": about(0.6, 0.1)}
    result = pipeline.stress(varied_cube(), **job)
    assert {"shmin", "shmin_p10", "dhsr_p50", "sv_p90", "low_dhsr_probability"} < set(result)
    assert result["shmin_p10"].attrs["units"] == "MPa"
    assert "P10 is the low value" in result.attrs["notes"]
    assert "deviation of `friction` is not used" in result.attrs["notes"]
    assert "`inputs.vp`" not in result.attrs["notes"]
    plain = pipeline.stress(varied_cube(), variables=["shmin"], **job)
    assert "`inputs.vp` is not used" in plain.attrs["notes"]


def correlated(*triples):
    pairs = [{"between": pair, "coefficient": value} for *pair, value in triples]
    inputs = {name: shared(name, 0.02) for name in ROCK}
    return {"inputs": inputs, "uncertainty": {"correlations": pairs}}


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"variables": ["shmin_p10"]}, "needs an input with a `standard_deviation`"),
        ({"variables": ["sv_p10"], "biot": about(0.9, 0.05)}, "on a value that it depends on"),
        ({"variables": ["shmin_p11"], "biot": about(0.9, 0.05)}, "did you mean `shmin_p10`"),
        ({"inputs": {"vp": about("4 km/s", "40 us/ft")}}, "as a velocity"),
        ({"inputs": {"vp": about("4 km/s", 100)}}, "no unit"),
        ({"biot": about(0.9, -0.1)}, "should be 0 to 1"),
        ({"biot": about(0.9, about(0.1, 0.1))}, "of its own"),
        (
            {"tectonic_strain": STRAIN | {"azimuth": {"value": 9, "relative_deviation": 0.1}}},
            "share",
        ),
        (correlated(("vp", "biot", 0.5)), "not among the values with a deviation"),
        (correlated(("vp", "vs", 0.5), ("vs", "vp", 0.4)), "each pair once"),
        (correlated(("vp", "vs", 0.9), ("vp", "density", 0.9)), "contradict"),
    ],
)
def test_mistakes_are_named(job, message):
    with pytest.raises(JobError, match=message):
        pipeline.stress(varied_cube(), **job)


@pytest.mark.parametrize(
    "cluster", [{}, pytest.param({"kind": "local", "workers": 2}, marks=pytest.mark.slow)]
)
def test_a_job_with_a_window_and_a_map_gives_what_the_dataset_does(cli, tmp_path, cluster):
    cube = varied_cube()
    cube["spread"] = (0.02 * cube["density"]).assign_attrs(units="kg/m3")
    cube.to_zarr(tmp_path / "in.zarr", consolidated=False)
    inputs = {name: {"path": "in.zarr"} for name in ROCK}
    inputs["density"]["standard_deviation"] = {"path": "in.zarr", "variable": "spread"}
    maps = [{"variable": "shmin_p90", "on": "100 m", "path": "map.txt"}]
    output = {"variables": ["sv_p10"], "zarr": "out.zarr", "maps": maps}
    job = write_job(
        tmp_path, inputs=inputs, window={"depth": [50, 110]}, output=output, cluster=cluster
    )
    outcome = cli("run", job)
    assert outcome.status == 0, outcome.err
    density = {"variable": "density", "standard_deviation": "spread"}
    wanted = computed(cube, "sv_p10 shmin_p90", inputs={"density": density})
    stored = xr.open_zarr(tmp_path / "out.zarr")
    np.testing.assert_array_equal(stored["sv_p10"], wanted["sv_p10"][..., 5:])
    rows = [line.split() for line in (tmp_path / "map.txt").read_text().splitlines()]
    mapped = [float(row[-1]) for row in rows if row[0].isdigit()]
    assert mapped == pytest.approx(wanted["shmin_p90"][..., 10].ravel(), rel=1e-4)


@pytest.mark.slow
def test_the_shipped_job_brackets_its_central_values(cli, tmp_path):
    write_survey(tmp_path / "demo")
    (folder := tmp_path / "configs").mkdir()
    outcome = cli("run", shutil.copy(files(configs) / "uncertainty.yaml", folder))
    assert outcome.status == 0, outcome.err
    rock = xr.open_zarr(folder / "out/uncertainty.zarr").sel(depth=slice(300, None))
    for name in ("sv", "shmin", "shmax", "dhsr"):
        assert ((rock[f"{name}_p10"] < rock[name]) & (rock[name] < rock[f"{name}_p90"])).all()
