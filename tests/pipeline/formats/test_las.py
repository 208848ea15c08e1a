import lasio
import numpy as np
import pytest

from stresscube.pipeline.formats.las import read_las
from stresscube.pipeline.inputs.log_files import open_logs
from stresscube.pipeline.inputs.text_sources import TextFiles
from stresscube.pipeline.job.well import Well
from stresscube.pipeline.model.errors import JobError
from support.wells import las_text, source

CURVES = ["DEPT.M", "DT.US/F", "RHOB.G/C3"]
ROWS = [(1000, 80, 2.4), (1001, -999.25, 2.5)]


def read(tmp_path, text):
    (tmp_path / "a.las").write_text(text)
    return read_las(str(tmp_path / "a.las"))


def curve(path, variable):
    asked = source(path, "anything", variable=variable)
    (file,) = open_logs(Well(), [asked], [], TextFiles(), False, [])
    return file.depths, file.curve(asked)[1]


def test_the_header_gives_units_name_and_kelly_bushing(tmp_path):
    logs = read(tmp_path, las_text(CURVES, ROWS, "WELL. A-1 :\nEKB.FT 100 :\n"))
    assert [column.unit for column in logs.table.columns] == ["M", "US/F", "G/C3"]
    assert (logs.name, logs.kelly_bushing, logs.null_value) == ("A-1", 30.48, -999.25)


@pytest.mark.parametrize("line", ["EKB.M 0 :", "EKB.M -999.25 :", "EKB. 31 :", "EKB.M :"])
def test_placeholders_are_no_kelly_bushing(tmp_path, line):
    assert read(tmp_path, las_text(CURVES, ROWS, line + "\n")).kelly_bushing is None


def test_numbers_that_touch_are_parted(tmp_path):
    logs = read(tmp_path, las_text(CURVES, [("1000-999.25", "2.4E-0")]))
    assert [column.numbers()[0] for column in logs.table.columns] == [1000, -999.25, 2.4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (las_text(CURVES, [*ROWS, (1002, 81)]), "line 13 has 2 values for 3 columns"),
        (las_text(CURVES, [*ROWS, (1002,)]).replace("NO", "YES"), "line 13.*3 values"),
        (las_text(CURVES, []), "no data"),
        (las_text([], ROWS), "no ~Curve"),
        (las_text(CURVES, [*ROWS, *ROWS, (1002, 1, 1)]), "line 13: the depth turns back"),
        (las_text(["TIME.S", *CURVES[1:]], ROWS), "unit of time"),
        (las_text(["DEPT.", *CURVES[1:]], ROWS), "has no unit"),
    ],
)
def test_broken_files_are_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "a.las").write_text(text)
    with pytest.raises(JobError, match=cause):
        curve(tmp_path / "a.las", "DT")


@pytest.mark.parametrize(
    ("name", "variable", "top", "value"),
    [
        ("1001178549", "IDGR", 1783.5 * 0.3048, 50.6465),
        ("autodepthindex_point_one_inch", None, 890160 * 0.00254, 0.8662),
        ("autodepthindex_F", "DD", 0, 0.730568506467),
        ("comma_decimal_mark", "SFLU", 1669.75, 123.45),
        ("encodings_cp1252", "RHOB", 1669.75, 2550),
        ("encodings_utf16lebom", "ºᶟᵌᴬń", 1669.75, 2550),
        ("index_null", "DT", 999, np.nan),
        ("missing_null", "DT", 1669.75, 123.45),
        ("mnemonic_duplicate", "SFLU:2", 1669.75, 125.45),
        ("null_policy_9999", "DT", 1669.75, 10000),
        ("sample", "DT", 1669.75, 123.45),
        ("sample_2.0", "NPHI", 1669.75, 0.45),
        ("sample_2.0_wrapped", "RHOB", 909.875, 2712.646),
        ("sample_3.0", "YME", 1669.75, 2.85e12),
        ("sample_bracketed_units", "DT", 1669.75, 123.45),
        ("sample_rev", "DT", 1660, 133.45),
    ],
)
def test_awkward_public_files(public_data, name, variable, top, value):
    depths, values = curve(public_data / "lasio" / f"{name}.las", variable)
    assert np.all(np.diff(depths) > 0)
    np.testing.assert_allclose([depths[0], values[0]], [top, value])


def test_a_real_depth_that_equals_the_null_is_kept(public_data):
    assert curve(public_data / "lasio/index_null.las", "DT")[0].tolist() == [999, 999.25, 999.5]


@pytest.mark.parametrize(
    ("name", "variable", "cause"),
    [
        ("header_only", "DT", "no data"),
        ("mnemonic_duplicate", "SFLU", "SFLU:1, SFLU:2"),
    ],
)
def test_public_files_that_are_refused(public_data, name, variable, cause):
    with pytest.raises(JobError, match=cause):
        curve(public_data / "lasio" / f"{name}.las", variable)


@pytest.mark.parametrize(
    "name", ["forge/16_A_78_32_aniso_6000_10942.las", "poseidon/Boreas1Decim.las"]
)
def test_real_logs_equal_lasio(public_data, name):
    logs, theirs = read_las(str(public_data / name)), lasio.read(public_data / name)
    ours = np.column_stack([column.numbers() for column in logs.table.columns])
    np.testing.assert_array_equal(np.where(ours == logs.null_value, np.nan, ours), theirs.data)
