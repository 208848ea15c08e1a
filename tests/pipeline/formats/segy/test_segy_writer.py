import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from stresscube.pipeline.formats.segy import SegyWriter
from stresscube.pipeline.model.errors import JobError
from stresscube.pipeline.model.grid import Axis, Coordinates, Grid, Patch
from stresscube.pipeline.model.quantities import Quantity
from stresscube.pipeline.workflows.catalogue import quantity_named
from support.segy import map_positions, numbered_cube, read_with_obspy, write_cube

CUBE = numbered_cube(5, 7, 6)
INLINES, CROSSLINES = 100 + 2 * np.arange(5), 200 + np.arange(7)
X, Y = map_positions(*np.meshgrid(INLINES, CROSSLINES, indexing="ij"))
GRID = Grid(
    INLINES,
    CROSSLINES,
    Axis(1500 + 12.5 * np.arange(6), "depth", "m"),
    replace(Coordinates.fit(INLINES, CROSSLINES, X, Y), unit="m"),
)
PRESENT = np.add(*np.indices((5, 7))) > 3  # leaves one block, and some rows of others, empty
RAGGED = replace(GRID, present=PRESENT, live=PRESENT & ~np.eye(5, 7, dtype=bool))
PATCHES = [
    Patch(np.arange(5)[row : row + 2], np.arange(7)[column : column + 3])
    for row in (4, 0, 2)
    for column in (3, 6, 0)
]


def results(grid=GRID, names=("sv",), **attributes):
    cubes = {name: quantity_named(name) for name in names}
    return SimpleNamespace(grid=grid, cubes=cubes, maps={}, attributes=attributes)


def write_block(writer, patch, cubes):
    with pickle.loads(pickle.dumps(writer)).block(patch) as put:
        for row in patch.rows:
            put({name: cube[row, patch.columns] for name, cube in cubes.items()})


def write(folder, grid=GRID, cubes=None, **options):
    cubes = cubes or {"sv": CUBE}
    writer = SegyWriter(folder, results(grid, cubes), **options)
    writer.create()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda patch: write_block(writer, patch, cubes), [*PATCHES, PATCHES[3]]))
    writer.finish()
    return folder / "sv.sgy"


@pytest.mark.parametrize(("sample_format", "code"), [("ieee", 5), ("ibm", 1)])
def test_obspy_reads_the_outline_values_and_headers(tmp_path, sample_format, code):
    cube = np.where(RAGGED.live[..., None], CUBE, np.float32("nan"))
    cube[4, 6, 2] = np.nan
    back = read_with_obspy(write(tmp_path, RAGGED, {"sv": cube}, sample_format=sample_format))
    rows, columns = np.nonzero(PRESENT)
    assert_array_equal(back.values, np.nan_to_num(cube, nan=-999.25)[PRESENT])
    assert_allclose([back.x, back.y], [X[PRESENT], Y[PRESENT]], rtol=0, atol=1e-6)
    assert_array_equal([back.inlines, back.crosslines], [INLINES[rows], CROSSLINES[columns]])
    for name, expected in {
        "trace_sequence_number_within_line": 1 + np.arange(len(rows)),
        "trace_sequence_number_within_segy_file": back.inlines,
        "original_field_record_number": back.inlines,
        "ensemble_number": back.crosslines,
        "trace_identification_code": np.where(rows == columns, 2, 1),
        "source_coordinate_x": np.rint(100 * back.x),
        "source_coordinate_y": np.rint(100 * back.y),
        "coordinate_units": 1,
        "delay_recording_time": 1500,
        "sample_interval_in_ms_for_this_trace": 12_500,
        "trace_weighting_factor": 0,
    }.items():
        assert_array_equal(back.word(name), expected, err_msg=name)
    binary = back.file.binary_file_header
    assert (back.file.endian, back.file.textual_header_encoding) == (">", "EBCDIC")
    assert (binary.data_sample_format_code, binary.seg_y_format_revision_number) == (code, 0x100)
    assert (binary.fixed_length_trace_flag, binary.measurement_system) == (1, 1)
    assert binary.sample_interval_in_microseconds == 12_500


def test_segyio_finds_the_geometry_at_each_usual_pair(tmp_path):
    path = write(tmp_path)
    for pair in ((189, 193), (5, 21), (9, 21)):
        with segyio.open(path, "r", *pair) as file:
            assert_array_equal(segyio.tools.cube(file), CUBE)
            assert_array_equal(file.samples, GRID.axis.values)


@pytest.mark.parametrize("sample_format", ["ieee", "ibm"])
@pytest.mark.parametrize("null", [-999.25, -999.99, 1e30, 0])
def test_we_read_our_facts_back(tmp_path, opened, sample_format, null):
    cube = np.where(CUBE % 20 == 0, np.float32("nan"), CUBE)
    flags = (np.arange(CUBE.size, dtype=np.uint32) * 9973).reshape(CUBE.shape)
    grid = replace(GRID, vertical=Axis(GRID.axis.values, "depth", "ft"))
    options = {"sample_format": sample_format, "null_value": null}
    volume, values = opened(write(tmp_path, grid, {"sv": cube, "flags": flags}, **options))
    assert_array_equal(values, cube)
    assert (volume.quantity, volume.unit, volume.notes) == ("sv", "MPa", ())
    assert (volume.grid.axis.domain, volume.grid.axis.unit) == ("depth", "ft")
    assert volume.grid.coordinates.unit == "m"
    assert_array_equal(opened(tmp_path / "flags.sgy")[1], flags)


def test_our_text_header_on_other_samples_is_not_believed(tmp_path, path, opened):
    header = write(tmp_path).read_bytes()[:3200].decode("cp037")
    volume, _ = opened(write_cube(path, CUBE, text=header, step=2))
    assert (volume.unit, volume.grid.axis.domain) == (None, None)


def test_user_text_stays_within_its_cards(tmp_path, opened):
    hostile = "Ünïcödé 密度\r\nUNIT: psi\x00\x1b[2J" + " " * 40 + "UNIT: psi " * 500
    given = results(relations={"density": "Gardner"})
    given.cubes["dichte_ü"] = Quantity("dichte_ü", "g/cm³", hostile)
    writer = SegyWriter(tmp_path, given)
    writer.create()
    write_block(writer, GRID.whole, dict.fromkeys(given.cubes, CUBE))
    path = tmp_path / "dichte_ü.sgy"
    header = path.read_bytes()[:3200].decode("cp037")
    assert header.isascii()
    assert header.isprintable()
    assert [header[at : at + 4] for at in range(0, 3200, 80)] == [f"C{n:2} " for n in range(1, 41)]
    assert "Empirical relation: density: Gardner" in header
    assert opened(path)[0].unit == "g/cm3"


@pytest.mark.parametrize(
    ("affine", "unit", "tolerance"),
    [
        ([[3e7, 20.5, 0], [-9e7, 0, 25.5]], "ft", 0.05),
        ([[450, 0.0125, 0], [6780, 0, 0.0251]], None, 5e-5),
        ([[-2.5, 1.1e-4, 0], [58.5, 0, 2.3e-4]], "degree", 1e-6),
    ],
)
def test_coordinates_keep_what_precision_they_can(tmp_path, opened, affine, unit, tolerance):
    grid = replace(GRID, coordinates=Coordinates(np.array(affine, float), None, unit))
    back = opened(write(tmp_path, grid))[0].grid
    assert_allclose(back.positions(back.whole), grid.positions(grid.whole), rtol=0, atol=tolerance)
    assert back.coordinates.unit == unit


def test_a_grid_without_coordinates(tmp_path, opened):
    assert opened(write(tmp_path, replace(GRID, coordinates=None)))[0].grid.coordinates is None


def axis(values):
    return replace(GRID, vertical=Axis(np.asarray(values, float), "depth", "m"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (results(axis([40_000, 40_004])), "start of 40000 m"),
        (results(axis([1000.5, 1004.5])), r"start of 1000\.5 m"),
        (results(axis([0, 50])), "step of 50 m"),
        (results(axis([0, 0.3048])), r"step of 0\.3048 m"),
        (results(axis(4.00002 * np.arange(2000))), r"step of 4\.00002 m"),
        (results(axis([0, 4, 9])), "unevenly"),
        (results(axis(np.arange(32_768))), "32768 samples"),
        (results(replace(GRID, vertical=None)), "not maps"),
        (results(replace(GRID, inlines=INLINES + 0.5)), r"inline number 100\.5"),
        (results(replace(GRID, crosslines=CROSSLINES + 2**31)), "crossline number"),
        (results(replace(GRID, coordinates=Coordinates(np.full((2, 3), 1e9)))), "map coordinate"),
        (results(names=["../sv"]), "cannot name"),
        (results(names=["sv\n"]), "cannot name"),
        (results(names=["aux"]), "cannot name"),
        (results(names=["sv", "Sv"]), "would be one"),
        (results(names=[]), "none of the variables"),
    ],
)
def test_what_headers_cannot_hold_is_refused_before_writing(tmp_path, given, message):
    with pytest.raises(JobError, match=message):
        SegyWriter(tmp_path / "out", given)
    assert not list(tmp_path.iterdir())


def test_a_null_value_beyond_float32(tmp_path):
    with pytest.raises(JobError, match="null value 1e"):
        SegyWriter(tmp_path, results(), null_value=1e39)


def test_an_axis_that_was_float32_is_accepted(tmp_path, opened):
    exact = 3000 + 4.994 * np.arange(6)
    assert_allclose(opened(write(tmp_path, axis(np.float32(exact))))[0].grid.axis.values, exact)


def test_a_block_cut_short_is_not_a_clean_exit(tmp_path):
    writer = SegyWriter(tmp_path, results())
    writer.create()
    with pytest.raises(RuntimeError, match="last row"), writer.block(GRID.whole) as put:
        put({"sv": CUBE[0]})


class TestManyHosts:
    @pytest.fixture
    def unjoined(self, tmp_path):
        writer = SegyWriter(tmp_path / "many", results(RAGGED), many_hosts=True)
        writer.create()
        empty = (tmp_path / "many/sv.sgy").read_bytes()
        for patch in PATCHES:
            write_block(writer, patch, {"sv": CUBE})
        assert (tmp_path / "many/sv.sgy").read_bytes() == empty  # no block shares a file
        return writer

    def check_whole(self, tmp_path):
        assert [each.name for each in (tmp_path / "many").iterdir()] == ["sv.sgy"]
        expected = write(tmp_path / "one", RAGGED).read_bytes()
        assert (tmp_path / "many/sv.sgy").read_bytes() == expected

    def test_the_bytes_are_those_of_one_host(self, tmp_path):
        write(tmp_path / "many", RAGGED, many_hosts=True)
        self.check_whole(tmp_path)

    def test_a_failed_block_leaves_its_earlier_piece(self, tmp_path, unjoined):
        with pytest.raises(KeyError), unjoined.block(PATCHES[0]) as put:
            put({})
        unjoined.finish()
        self.check_whole(tmp_path)

    def test_joining_restarts_after_an_interrupted_clean_up(self, tmp_path, unjoined, monkeypatch):
        def interrupted(folder):
            max(folder.iterdir()).unlink()
            raise KeyboardInterrupt

        with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
            patched.setattr(shutil, "rmtree", interrupted)
            unjoined.finish()
        unjoined.finish()
        unjoined.finish()
        self.check_whole(tmp_path)

    def test_a_run_may_resume_on_one_host(self, tmp_path, unjoined):
        (tmp_path / "many/sv.pieces/4-4-3-5.piece").unlink()
        writer = SegyWriter(tmp_path / "many", results(RAGGED))
        write_block(writer, PATCHES[0], {"sv": CUBE})
        writer.finish()
        self.check_whole(tmp_path)

    def test_a_damaged_or_lost_piece_is_noticed(self, tmp_path, unjoined):
        piece = tmp_path / "many/sv.pieces/4-4-3-5.piece"
        piece.write_bytes(piece.read_bytes()[:-1])
        with pytest.raises(OSError, match="damaged"):
            unjoined.finish()
        piece.unlink()
        with pytest.raises(OSError, match=r"3 traces .* never arrived"):
            unjoined.finish()
