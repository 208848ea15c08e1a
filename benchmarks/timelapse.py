"""The time-lapse inversion beside a dense NumPy solve of the same posterior, on one core.

    python benchmarks/timelapse.py [TRACES]

Each trace has 256 samples, rock of its own and three P stacks. Every time includes building the
tangent operator and the posterior deviation. The aim is 1 ms a trace.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial

for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_threads] = "1"

import numpy as np  # noqa: E402

from stresscube.kernels.arrays import Array  # noqa: E402
from stresscube.kernels.seismic import third_order, timelapse, wavelets  # noqa: E402
from stresscube.kernels.seismic.timelapse import NoiseModel, noise_level  # noqa: E402

SAMPLES, BLOCK, STEP, DEVIATION, LENGTH = 256, 32, 2.0, 0.5, 40.0
PULSE = wavelets.minimum_phase(25, STEP)
VIEWS = [third_order.StackView("P", angle, 0.97, 0.03) for angle in (10, 20, 30)]
SANDSTONE = np.array([9.3, 4.1, 2062, -9550, -1370, 1062])


def operators(rocks: Array) -> Array:
    """Return U and L as (traces, 2, stacks, samples)."""
    rock = third_order.NonlinearRock(*rocks)
    pairs = [third_order.sensitivities(rock, view, "tangent") for view in VIEWS]
    return np.array(pairs).transpose(2, 1, 0, 3)


def banded(families: list[list[int]], rocks: Array, surveys: Array, noise: NoiseModel) -> Array:
    inversion = timelapse.prepare([PULSE] * 3, SAMPLES, STEP, DEVIATION, LENGTH, families)
    found = []
    for first in range(0, len(surveys), BLOCK):
        part = slice(first, first + BLOCK)
        baseline, monitor = surveys[part].swapaxes(0, 1)
        free = np.tile([0, SAMPLES], (len(baseline), 1))
        change = timelapse.invert(
            inversion, operators(rocks[:, part]), baseline, monitor, noise, free
        )
        found.append(np.stack([change.mean, change.deviation], axis=1))
    return np.concatenate(found)


def dense(rocks: Array, surveys: Array, noise: NoiseModel) -> Array:
    lags = np.abs(np.subtract.outer(np.arange(SAMPLES), np.arange(SAMPLES)))
    precision = np.linalg.inv(DEVIATION**2 * np.exp(-lags * STEP / LENGTH))
    convolution, found = wavelets.convolution_matrix(PULSE, SAMPLES), []
    for (above, below), (baseline, monitor) in zip(operators(rocks), surveys, strict=True):
        matrix = convolution * below[:, None]
        matrix[..., :-1] += convolution[:, 1:] * above[:, None, 1:]
        level = noise_level(noise, monitor - baseline)
        matrix = matrix.reshape(-1, SAMPLES) / level
        covariance = np.linalg.inv(matrix.T @ matrix + precision)
        mean = covariance @ (matrix.T @ (monitor - baseline).ravel() / level)
        found.append([mean, np.sqrt(np.diag(covariance))])
    return np.array(found)


def timed(
    invert: Callable[[Array, Array, NoiseModel], Array], *given: Array
) -> tuple[float, Array]:
    rocks, surveys = given
    noise = NoiseModel(0.3, float(np.diff(surveys, axis=1).std()))
    invert(rocks[:, :2], surveys[:2], noise)  # compiles
    best = np.inf
    for _ in range(3):
        started = time.process_time()
        found = invert(rocks, surveys, noise)
        best = min(best, time.process_time() - started)
    return best / len(found), found


def main(traces: int) -> None:
    random = np.random.default_rng(0)
    rocks = SANDSTONE[:, None, None] * random.uniform(0.93, 1.07, (6, traces, 16)).repeat(
        16, axis=2
    )
    rocks *= random.uniform(0.995, 1.005, rocks.shape)
    stress = random.uniform(0, 1, (traces, 1, 16)).repeat(16, axis=2)
    rock, (above, below) = third_order.NonlinearRock(*rocks), operators(rocks).swapaxes(0, 1)
    before = np.stack([third_order.baseline_reflectivity(rock, view) for view in VIEWS], axis=1)
    after = before + above * np.roll(stress, 1, axis=2) + below * stress
    surveys = wavelets.convolve(np.stack([before, after], axis=1), PULSE)

    slow, expected = timed(dense, rocks, surveys)
    print(f"{'dense NumPy':30}{slow * 1e3:6.2f} ms a trace")
    for name, families in {"stresscube": [], "stresscube, with time shifts": [[0, 1, 2]]}.items():
        seconds, found = timed(partial(banded, families), rocks, surveys)
        print(f"{name:30}{seconds * 1e3:6.2f} ms a trace   {slow / seconds:.1f} times as fast")
        np.testing.assert_allclose(found, expected, atol=0.02 if families else 1e-8)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 128)
