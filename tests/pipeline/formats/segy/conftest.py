import pytest

from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.segy import open_segy


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cube.sgy"


@pytest.fixture
def opened():
    """Open a file with options, and return the volume and all its values."""

    def call(path, **options):
        volume = open_segy(str(path), ReadOptions(**options))
        return volume, volume.read(volume.grid.whole)

    return call
