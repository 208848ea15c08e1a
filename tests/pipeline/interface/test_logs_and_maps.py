from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from stresscube import pipeline
from stresscube.pipeline.job.loading import read_job
from support.stress import ROCK, dataset

CONFIGS = Path(__file__).parents[3] / "configs"


def test_a_well_gives_the_numbers_of_its_job():
    outputs = {"output.csv": Path("well.csv").absolute(), "output.las": None}
    pipeline.run(CONFIGS / "well.yaml", settings=outputs)
    expected, job = pd.read_csv("well.csv"), read_job(CONFIGS / "well.yaml").content
    logs = CONFIGS / "logs"
    well = pipeline.open_well(
        logs / "example.las", kelly_bushing=31, deviation=logs / "example_survey.csv"
    )
    assert well.DT.dims == ("md",) and well.tvdss.units == well.md.units == "m"
    job |= {
        "inputs": {"vp": "DT", "vs": well.DTS, "density": "RHOB"},
        "well": {"backus_length": "20 m"},
        "output": {"variables": job["output"]["variables"]},
    }
    result = pipeline.compute(well.isel(md=slice(None, None, -1)), **job)
    assert result.shmin.notnull().sum() > 200
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, rtol=1e-6, err_msg=name)


def test_a_table_of_logs_in_feet_with_nulls_and_text():
    rows = [
        "md (ft),VP (m/s),VS (m/s),DENSITY (g/cm3),zone",
        "100,3000,1500,2,a",
        "110,-999.25,-1,2,b",
    ]
    Path("logs").write_text("\n".join(rows))
    unplaced = pipeline.open_well("logs", null_value=-1)
    assert list(unplaced) == ["VP", "VS", "DENSITY"] and "'zone' was left out" in unplaced.notes
    np.testing.assert_allclose(unplaced.md, [30.48, 33.528])
    np.testing.assert_array_equal(unplaced.to_array()[:, 1], [np.nan, np.nan, 2])
    with pytest.raises(pipeline.JobError, match="give `open_well` the `kelly_bushing`"):
        pipeline.compute(unplaced)
    well = pipeline.open_well("logs", kelly_bushing="100 ft", x=5e5, y=6e6)
    np.testing.assert_allclose([well.tvdss, well.x], [[0, 3.048], [5e5, 5e5]], atol=1e-9)
    sv = pipeline.compute(well, variables=["sv"]).sv
    np.testing.assert_allclose(sv, [0, 2000 * 9.80665 * 3.048e-6], rtol=1e-5, atol=1e-9)
    with pytest.raises(pipeline.JobError, match="did you mean `kelly_bushing`"):
        pipeline.open_well("logs", kellybushing=3)


def test_a_result_keeps_the_wells_assumptions_and_passes_over_gamma_rays():
    header = "md (m),VP (m/s),VS (m/s),DENSITY (g/cm3),GAMMA (gAPI)"
    Path("logs.csv").write_text(f"{header}\n0,3000,1500,2,60\n10,3000,1500,2,90")
    result = pipeline.compute(pipeline.open_well("logs.csv", kelly_bushing=0))
    assert "taken as vertical" in result.notes
    np.testing.assert_allclose(result.shmin, result.sv / 2, rtol=1e-6, equal_nan=False)


@pytest.fixture
def cube():
    cube = dataset((5, 5, 20), start=100, **ROCK)
    x, y = xr.broadcast(5e5 + 25.0 * cube.inline, 6e6 + 12.5 * cube.crossline)
    return cube.assign_coords(cdp_x=x, cdp_y=y)


def seabed(inline, crossline):
    return 2.0 * inline + crossline


def write_map(kind):
    """A plane on every fourth inline, and on crosslines that reach past the survey."""
    inline, crossline = (each.ravel() for each in np.meshgrid([10, 14], [18, 24, 30]))
    columns = {"lines": {"inline": inline, "crossline": crossline}}
    columns["points"] = {"x": 5e5 + 25.0 * inline, "y": 6e6 + 12.5 * crossline}
    columns["both"] = columns["lines"] | columns["points"]
    table = pd.DataFrame(columns.get(kind, columns["lines"]) | {"z (m)": seabed(inline, crossline)})
    table.to_csv("seabed.txt", index=False, header=kind != "bare")


@pytest.mark.parametrize("kind", ["lines", "points", "both", "bare"])
def test_a_map_in_either_form_is_the_source_that_its_file_is(cube, kind):
    write_map(kind)
    own, placed = (pipeline.open_map("seabed.txt", like, unit="m") for like in (None, cube))
    assert own.dims == (("point",) if kind == "points" else ("inline", "crossline"))
    assert (own.name, own.size, own.units) == ("seabed", 6, "m")
    np.testing.assert_allclose(placed, seabed(cube.inline, cube.crossline), rtol=1e-6)
    expected, *others = (
        pipeline.compute(
            cube, variables=["sv"], overburden={"water_depth": source, "mean_density": "2 g/cm3"}
        ).sv.values
        for source in ({"path": "seabed.txt", "unit": "m"}, own, placed)
    )
    assert np.ptp(expected[..., -1]) > 0.1
    for found in others:
        np.testing.assert_array_equal(found, expected)


def test_elevations_stores_and_other_orders(cube):
    write_map("both")
    turned = cube.isel(inline=slice(None, None, -1)).transpose().vp
    placed = pipeline.open_map("seabed.txt", turned, positive="up")
    assert placed.sel(inline=11, crossline=22) == -seabed(11, 22) and placed.units == "m"
    pipeline.write(pipeline.open_map("seabed.txt").to_dataset(), zarr="map.zarr")
    xr.testing.assert_equal(pipeline.open_map("map.zarr", cube), -placed)


def test_directions_are_interpolated_round_the_circle(cube):
    rows = [f"{i},{j},{350 if i == 10 else 20}" for i in (10, 14) for j in (20, 28)]
    Path("strike.csv").write_text("\n".join(["inline,crossline,z (degree)", *rows]))
    with pytest.raises(pipeline.JobError, match="give `quantity`"):
        pipeline.open_map("strike.csv", cube)
    placed = pipeline.open_map("strike.csv", cube, quantity="dip_azimuth")
    np.testing.assert_allclose(placed.sel(inline=12) % 360, 5, atol=1e-4)


def test_what_is_not_a_map_or_a_well_is_refused(cube):
    Path("table.csv").write_text("depth (m),biot\n0,1\n9,1\n")
    pipeline.write(cube[["vp"]], segy="vp.sgy")
    write_map("lines")
    for call, message in [
        (lambda: pipeline.open_map("table.csv"), "is not a map"),
        (lambda: pipeline.open_map("vp.sgy"), "is a cube"),
        (lambda: pipeline.open_map("absent.csv"), "does not exist"),
        (lambda: pipeline.open_map("seabed.txt", quantity="dipazimuth"), "`dip_azimuth`"),
        (
            lambda: pipeline.open_map("seabed.txt", cube.assign_coords(inline=cube.inline + 99)),
            "no value where",
        ),
        (lambda: pipeline.open_well("seabed.txt"), "holds no logs"),
        (lambda: pipeline.open_well("vp.sgy"), "holds no logs"),
    ]:
        with pytest.raises(pipeline.JobError, match=message):
            call()
