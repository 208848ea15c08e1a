"""Every public function of the pipeline is documented, and its example runs."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

from stresscube import pipeline
from stresscube.pipeline.version import VERSION

FUNCTIONS = [name for name in pipeline.__all__ if inspect.isfunction(getattr(pipeline, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_is_complete_and_its_example_runs(name):
    function = getattr(pipeline, name)
    text = inspect.getdoc(function)
    assert re.findall(r"^(\w+)\n-+$", text, re.M) == ["Parameters", "Returns", "Raises", "Examples"]
    listed = re.findall(
        r"^\**(\w+)(?: :|$)", text.split("Parameters\n")[1].split("Returns\n")[0], re.M
    )
    assert listed == list(inspect.signature(function).parameters)
    failed, attempted = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    )
    assert attempted and not failed


def test_the_version():
    assert pipeline.__version__ == VERSION


def test_the_package_and_the_engine_import_nothing_heavy():
    code = """if True:
        import sys, stresscube.pipeline
        assert "numpy" not in sys.modules
        from stresscube.pipeline.interface.engine import StresscubeBackend
        StresscubeBackend().guess_can_open("a.nc")
        print(*sys.modules)
    """
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numba", "pydantic", "segyio", "stresscube.kernels"}
