import os
import subprocess
import sys
from pathlib import Path

import pytest

from stresscube.kernels import compiling

VECTOR_CHECK = """
import re
import numpy as np
from stresscube.kernels.cleaning import CleaningRules, clean
from stresscube.kernels.stress import *
from stresscube.kernels.stress import loops

one, none = np.ones((1, 8), np.float32), np.ones((0, 8), np.float32)
flags, load = np.zeros((1, 8), np.uint32), Load(one, one, one)
for results in (Stresses(*[one] * 6), Stresses(*[one] * 3, *[none] * 3)):
    horizontal_stress(Rock(*[one] * 6), None, [], load, Strain(*[one] * 4), results, flags)
clean(one[0], CleaningRules(*one[0, :5]), False, flags[0])
stages = (loops._start_with_rock, loops._add_fractures, loops._stress_under_unit_load,
          loops._write_elastic_ratio, loops._apply_load, loops._apply_strain,
          loops._write_stresses)
for loop in (clean, loops.flat_bedding_and_one_set, *stages):
    code = loop.inspect_llvm(loop.signatures[0])
    assert re.search(r"f(mul|div|add) [a-z ]*<[0-9]+ x float>", code), loop
    assert not re.search(r"f(mul|div|add) [a-z ]*(<[0-9]+ x )?double", code), loop
assert loops.any_medium.targetoptions["nogil"]
"""


@pytest.mark.slow
def test_the_hot_loops_are_vectorised_and_stay_in_float32(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}  # cached code cannot be inspected
    subprocess.run([sys.executable, "-c", VECTOR_CHECK], env=environment, check=True)


@pytest.mark.slow
def test_a_change_in_an_imported_equation_is_not_hidden_by_the_cache(tmp_path):
    package = tmp_path / "physics"
    package.mkdir()
    (package / "compiling.py").write_bytes(Path(compiling.__file__).read_bytes())
    (package / "loop.py").write_text(
        "from .compiling import kernel\nfrom .law import law\n"
        "@kernel\ndef loop(x):\n    return law(x)\n"
    )
    for factor in (2, 30):
        (package / "law.py").write_text(
            f"from .compiling import inlined\n@inlined\ndef law(x):\n    return {factor} * x\n"
        )
        command = [sys.executable, "-c", "from physics.loop import loop; print(loop(1))"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == factor
