from dataclasses import replace

import numpy as np
import pytest

from stresscube.pipeline.inputs.text_sources import open_text
from stresscube.pipeline.model.errors import JobError
from stresscube.pipeline.model.grid import Coordinates, Grid
from support.wells import (
    CROSSLINES,
    INLINES,
    map_position,
    plane,
    source,
    survey_grid,
    write_columns,
)

GRID = survey_grid()
IL, XL = np.meshgrid(INLINES, CROSSLINES, indexing="ij")
X, Y = map_position(IL, XL)
TRUTH = plane(X, Y)


def opened(path, grid=GRID, **keys):
    return open_text(source(path, **keys), grid).read(grid.whole)[..., 0]


def cards(template):
    return "".join(
        template.format(*row) for row in zip(*map(np.ravel, (IL, XL, X, Y, TRUTH)), strict=True)
    )


EXPORTS = {
    "lines": "Inline,Xline,Z\n" + cards("{0},{1},{4}\n"),
    "whole metres": "Easting;Northing;Depth (m)\n" + cards("{2:.0f};{3:.0f};{4}\n"),
    "bare lines": cards("{0} {1} {4} 7\n"),
    "bare xy": cards("{2} {3} {4}\n"),
    "bare ijxyz": cards("{0} {1} {2} {3} {4}\n"),
    "bare xyijz": cards("{2} {3} {0} {1} {4}\n"),
    "charisma": cards("INLINE :  {0} XLINE :  {1}  {2} {3} {4}\n"),
    "petrel": "# Unit in depth: m\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nEND HEADER\n"
    + cards("{2} {3} {4}\n"),
    "openworks": "@File_Version: 4\n#End_of_Horizon_ASCII_Header_\n"
    + cards("{0} {1} {2} {3} {4}\n")
    + "EOB\n",
    "iesx": "PROFILE Top A  TYPE 1  4  3d_ci7m.ifdf  m m\nSNAPPING PARAMETERS 5 0 1\n"
    + cards(" {2:.8E} {3:.8E} 0 14 {4} {1}.00 {1}.00 {1} 0.0 I {0} XX\n")
    + "EOD\n",
}


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_exports_of_one_horizon_read_alike(tmp_path, text):
    (tmp_path / "top.dat").write_text(text)
    np.testing.assert_allclose(opened(tmp_path / "top.dat"), TRUTH, rtol=1e-7)


def test_a_zmap_grid_runs_down_its_columns_from_the_north_west(tmp_path):
    x, y = np.meshgrid(np.linspace(499e3, 501e3, 5), np.linspace(6001e3, 5999e3, 3), indexing="ij")
    header = "!\n@top, GRID, 3\n15, 1e30, , 4, 1\n3, 5, 499000, 501000, 5999000, 6001000\n0,0,0\n@"
    np.savetxt(tmp_path / "top.zmap", plane(x, y), "%15.4f", "", header=header, comments="")
    np.testing.assert_allclose(opened(tmp_path / "top.zmap"), TRUTH, rtol=1e-7)


def test_coarse_picks_are_interpolated_but_not_extrapolated_and_nulls_stay(tmp_path):
    picks = TRUTH.copy()
    picks[0, 0] = 1e30
    columns = (each[:10:3, :13:4] for each in (IL, XL, picks))
    expected = TRUTH.copy()
    expected[10:] = expected[:, 13:] = expected[:3, :4] = np.nan
    found = opened(write_columns(tmp_path / "top.csv", "il,xl,z", *columns))
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_scattered_points_are_joined_but_not_across_a_large_hole(tmp_path):
    x, y = np.random.default_rng(0).uniform(-800, 1200, (2, 4000)) + np.array([[5e5], [6e6]])
    kept = np.hypot(x - X[6, 7], y - Y[6, 7]) > 200
    path = write_columns(tmp_path / "top.csv", "x,y,z", x[kept], y[kept], plane(x, y)[kept])
    found, distance = opened(path), np.hypot(X - X[6, 7], Y - Y[6, 7])
    assert np.isnan(found[distance < 120]).all()
    np.testing.assert_allclose(found[distance > 250], TRUTH[distance > 250], rtol=1e-7)


def test_azimuths_are_interpolated_through_north(tmp_path):
    columns = [100, 100, 104, 104], [300, 302, 300, 302], [350, 20, 350, 20]
    path = write_columns(tmp_path / "a.csv", "inline,crossline,dip_azimuth", *columns)
    assert opened(path, quantity="dip_azimuth")[1, 1] == pytest.approx(5)


def test_a_seabed_given_as_elevation_is_interpolated(tmp_path):
    path = write_columns(tmp_path / "a.csv", "inline,crossline,z (m)", 100, [300, 302], [-80, -90])
    assert opened(path, quantity="water_depth", positive="up")[0, 1] == -85


def test_a_flipped_dip_azimuth_keeps_its_strike(tmp_path):
    path = write_columns(tmp_path / "a.csv", "inline,crossline,z", 100, [300, 303], [10, 190])
    assert opened(path, quantity="dip_azimuth")[0, :4].tolist() == [10, 10, 190, 190]


@pytest.mark.parametrize("picked", [np.s_[0], np.s_[:]], ids=["along it", "over an area"])
def test_a_2d_line_takes_a_horizon_by_x_and_y(tmp_path, picked):
    path = write_columns(tmp_path / "top.csv", "x,y,z", X[picked], Y[picked], TRUTH[picked])
    np.testing.assert_allclose(opened(path, survey_grid(INLINES[:1])), TRUTH[:1], rtol=1e-7)


def test_coordinates_win_over_the_line_numbers_of_another_survey(tmp_path):
    path = write_columns(tmp_path / "top.csv", "il,xl,x,y,z", IL + 4, XL, X, Y, TRUTH)
    volume = open_text(source(path), GRID)
    np.testing.assert_allclose(volume.read(GRID.whole)[..., 0], TRUTH, rtol=1e-7)
    assert "disagree" in volume.notes[0]


@pytest.mark.parametrize(
    ("text", "grid", "cause"),
    [
        ("il,xl,z\n1,1,5\n1,2,5\n2,1,5\n", GRID, "inline 1 to 2.*survey has inline 100 to 122"),
        ("il,xl,z\n100,300,5\n100,300,9\n", GRID, "both 5 and 9"),
        (
            EXPORTS["bare xy"].replace(".0 ", ".5 "),
            replace(GRID, coordinates=None),
            "no coordinates",
        ),
        (EXPORTS["iesx"] + EXPORTS["iesx"].replace("Top A", "Base"), GRID, "holds Top A, Base"),
        ("@a, GRID, 3\n15, 1e30, , 4, 1\n3, 5, 0, 1, 0, 1\n@\n1.0 2.0\n", GRID, "holds 2 values"),
        ("md (m),pp\n0,1\n5,2\n", GRID, "kelly bushing"),
        ("depth,pp\n0,1\n5,2\n", GRID, "has no unit"),
        ("a,b\n0,1\n5,2\n", GRID, "needs the columns"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(tmp_path, text, grid, cause):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(JobError, match=cause):
        open_text(source(tmp_path / "a.txt"), grid)


def test_a_table_against_depth_is_in_metres_below_the_datum(tmp_path):
    (tmp_path / "p.csv").write_text(
        "TVDSS [ft];pore_pressure [psi]\n2000;900,5\n1000;-999,25\n0;0\n"
    )
    profile = open_text(source(tmp_path / "p.csv", "pore_pressure"), GRID, datum=10)
    np.testing.assert_allclose(profile[:2], [[10, 314.8, 619.6], [0, np.nan, 900.5]])
    assert profile.unit == "psi"


def grid_through(lines, xy, inlines, crosslines):
    design = np.column_stack([np.ones(len(lines)), lines])
    return Grid(inlines, crosslines, None, Coordinates(np.linalg.lstsq(design, xy)[0].T))


@pytest.mark.parametrize(
    ("name", "nulls", "tolerance"),
    [
        ("IESX", 0, 0.0051),
        ("ILXL_Single-line-header", 0, 1e-4),
        ("XY-and-ILXL_Multi-line-header", 0, 1e-4),
        ("XY_No-header_NULLs", 4, 1e-4),
    ],
)
def test_opendtect_exports(public_data, name, nulls, tolerance):
    folder = public_data / "horizons_opendtect"
    truth = np.loadtxt(folder / "Segment_XY-and-ILXL_Multi-line-header.dat")
    lines = truth[:, 2:4].astype(int)
    grid = grid_through(lines, truth[:, :2], np.arange(376, 483, 2), np.arange(700, 1001, 2))
    found = opened(folder / f"Segment_{name}.dat", grid)
    picks = found[(lines[:, 0] - 376) // 2, (lines[:, 1] - 700) // 2]
    assert np.isnan(picks).sum() == nulls
    assert np.nanmax(np.abs(picks - truth[:, 4])) < tolerance
    filled = 2 * np.argwhere(np.isfinite(found)) + np.array([376, 700])
    assert np.abs(filled[:, None] - lines).max(axis=2).min(axis=1).max() <= 4


def test_the_openworks_export(public_data):
    grid = Grid(np.array([1302, 1331]), np.array([2009, 2025]), None)
    volume = open_text(source(public_data / "horizons_xtgeo/ijxyz1.dat"), grid)
    np.testing.assert_allclose(volume.read(grid.whole)[[0, 1], [1, 0], 0], [1678.75, 5874.8022])
    assert volume.unit == "meters"


def test_the_rms_zmap_export(public_data):
    affine = np.array([[459218.9063, 500, 0], [5925787, 0, -250]])
    grid = Grid(np.arange(4), np.arange(5), None, Coordinates(affine))
    found = opened(public_data / "horizons_xtgeo/zmap_example.zmap", grid)
    corners = found[[0, 0, 3, 3], [0, 4, 0, 4]]
    np.testing.assert_allclose(corners, [41.8596, 46.5453, np.nan, 63.9811], rtol=1e-6)
