import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features
from numpy.testing import assert_allclose, assert_array_equal

from stresscube.kernels.seismic.sums import PackedMatrix, combined_rows

WORKFLOWS = Path(__file__).parents[2] / "pipeline" / "workflows"


@pytest.mark.parametrize("shape", [(1, 1), (37, 64), (130, 201)])
def test_a_product_is_right_and_each_row_is_the_same_alone(shape):
    random = np.random.default_rng(0)
    matrix, rows = random.normal(size=shape), random.normal(size=(4, 5, shape[0]))
    packed = PackedMatrix(matrix)
    whole = packed.product(rows)
    assert_allclose(whole, rows @ matrix, atol=3e-5)
    for place in np.ndindex(4, 5):
        assert_array_equal(packed.product(rows[place]), whole[place])


def test_a_combination_is_right_and_does_not_depend_on_the_others():
    random = np.random.default_rng(0)
    weights, series = random.normal(size=(1, 7, 5)), random.normal(size=(3, 5, 43))
    whole = combined_rows(weights, series)
    assert_allclose(whole, weights @ series, atol=3e-6)
    assert_array_equal(combined_rows(weights[:, 6:], series[2:]), whole[2:, 6:])


@pytest.mark.slow
@pytest.mark.skipif(not get_host_cpu_features().get("avx2"), reason="needs a processor with AVX2")
def test_blocks_do_not_matter_with_openblas_haswell_kernels():
    """Those kernels round a row of a product by its place in the matrix."""
    environment = os.environ | {"OPENBLAS_CORETYPE": "Haswell"}
    code = (
        "import numpy, threadpoolctl\n"
        "print(*(each.get('architecture') for each in threadpoolctl.threadpool_info()))"
    )
    if "Haswell" not in subprocess.check_output(
        [sys.executable, "-c", code], env=environment, text=True
    ):
        pytest.skip("this NumPy does not use an OpenBLAS that can choose its kernels")
    names = ("azimuthal_inversion", "timelapse", "forward", "rock_physics")
    files = [WORKFLOWS / f"test_{name}.py" for name in names]
    command = [sys.executable, "-m", "pytest", "-q", "-k", "not_depend or blind_traces", *files]
    outcome = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout
