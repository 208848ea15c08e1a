import pytest

from stresscube.pipeline import JobError
from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.wavelet_files import read_wavelet


def read(tmp_path, text, encoding="utf-8", **options):
    (path := tmp_path / "wavelet.csv").write_text(text, encoding=encoding)
    return [each.tolist() for each in read_wavelet(str(path), ReadOptions(**options))]


@pytest.mark.parametrize(
    "text",
    [
        "time,amplitude\n-2,-0.5\n0,1\n2,0.25\n",
        "-2 -0.5\n0 1\n2 0.25\n",
        "Wavelet from well A\nAmplitude;TWT [ms]\n-0,5;-2\n1;0\n0,25;2\n",
        "time (s),w\n-0.002,-0.5\n0,1\n0.002,0.25\n",
        "sample,time_ms,amplitude\n1,2,0.25\n2,0,1\n3,-2,-0.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_forms_of_one_wavelet(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [[-2, 0, 2], [-0.5, 1, 0.25]]


def test_one_of_several_columns(tmp_path):
    text = "time,near,far\n0,1,4\n2,2,5\n4,3,6\n"
    assert read(tmp_path, text, variable="far")[1] == [4, 5, 6]
    with pytest.raises(JobError, match="`variable`"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n3\n", "a column of times"),
        ("-0.002,0\n0,1\n0.002,0\n", "likely in seconds"),
        ("0,0\n2,1\n4,1\n8,0\n", "line 4: time 8 follows 4"),
        ("0,0\n0,1\n0,1\n", "evenly sampled"),
        ("0,0\n2,0\n4,0\n", "every amplitude"),
        ("time,amplitude\n0,0\n2,\n4,1\n", "line 3"),
        ("time (m),amplitude\n0,0\n2,1\n4,1\n", "unit of length"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(JobError, match=message):
        read(tmp_path, text)
