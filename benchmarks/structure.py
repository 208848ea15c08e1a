"""Dips from amplitudes beside a SciPy structure tensor: speed, memory and accuracy.

    python benchmarks/structure.py [INLINES]

The cube holds dipping Ricker reflectors. SciPy's tensor is in float32, with Gaussian filters as
wide as ours. It runs on one thread, and so do our kernels and our job. Linux or macOS.
"""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_threads] = "1"

import numpy as np  # noqa: E402
from scipy.ndimage import gaussian_filter  # noqa: E402
from survey import STRESSCUBE, measure  # noqa: E402

from stresscube import pipeline  # noqa: E402
from stresscube.kernels.arrays import Array  # noqa: E402
from stresscube.kernels.structure import attitude, conditioning, reflectors  # noqa: E402

CROSSLINES, SAMPLES, STEP, RADIUS = 200, 500, 4.0, 3
STEPS = np.array([[20.0, -15.0], [7.5, 10.0]])  # to the next inline and crossline: 25 m by 12.5 m
MATRIX = attitude.gradient_matrix(STEPS) * np.float32(STEP)
PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]


def positions(shape: tuple[int, ...]) -> Array:
    return np.einsum("ax,aij->xij", STEPS, np.indices(shape[:2]))


def planes(shape: tuple[int, ...], dip: float, azimuth: float, wavelength: float) -> Array:
    """Return reflections of unit variance, with a peak wavelength in m."""
    frequency = np.fft.rfftfreq(2**17, 1 / 200)  # in cycles for each peak wavelength
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=2**17))
    trace = np.fft.irfft(spectrum * frequency**2 * np.exp(-(frequency**2)))
    x, y = positions(shape)
    turn = np.radians(azimuth)
    relief = np.tan(np.radians(dip)) * (x * np.sin(turn) + y * np.cos(turn))
    cube, places = np.empty(shape, np.float32), np.arange(2**17) / 200 * wavelength
    for row, each in zip(cube, relief, strict=True):
        depth = places[2**16] + STEP * np.arange(shape[2]) - each[:, None]
        row[:] = np.interp(depth, places, trace / trace.std())
    return cube


def angles(slopes: Array) -> Array:
    east, north = np.tensordot(MATRIX, slopes, 1)
    return np.degrees([np.arctan(np.hypot(east, north)), np.arctan2(east, north)])


def ours(cube: Array) -> Array:
    levels = conditioning.trace_levels(cube.reshape(-1, cube.shape[2]))
    halo = [(RADIUS + reflectors.GUESS_RADIUS,) * 2] * 2
    slopes = reflectors.reflector_slopes(
        np.pad(cube, [*halo, (0, 0)], constant_values=np.nan),
        np.pad(1 / levels.deviation.reshape(cube.shape[:2]), halo),
        RADIUS,
        conditioning.node_spacing(np.median(levels.wavelength), cube.shape[2]),
    ).slopes
    found = np.empty_like(slopes)
    attitude.dip_and_azimuth(slopes, np.tile(MATRIX, (*cube.shape[:2], 1, 1)), *found)
    return found


def tensor(cube: Array) -> list[Array]:
    gradients = [gaussian_filter(cube, 1, order=order) for order in np.eye(3, dtype=int)]
    window = {"sigma": (1.6, 1.6, 7.3), "radius": (RADIUS, RADIUS, 16)}
    return [gaussian_filter(gradients[i] * gradients[j], **window) for i, j in PAIRS]


def with_eigh(cube: Array) -> Array:
    matrices = np.empty((*cube.shape, 3, 3), np.float32)
    for (i, j), part in zip(PAIRS, tensor(cube), strict=True):
        matrices[..., i, j] = matrices[..., j, i] = part
    normals = np.array([np.linalg.eigh(row)[1][..., -1] for row in matrices])
    return angles(np.moveaxis(-normals[..., :2] / normals[..., 2:], -1, 0))


def with_closed_form(cube: Array) -> Array:
    xx, yy, zz, xy, xz, yz = tensor(cube)
    mean = (xx + yy + zz) / 3
    a, b, c = xx - mean, yy - mean, zz - mean
    size = np.sqrt((a * a + b * b + c * c + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
    determinant = a * (b * c - yz * yz) - xy * (xy * c - yz * xz) + xz * (xy * yz - b * xz)
    largest = 2 * size * np.cos(np.arccos(np.clip(determinant / (2 * size**3), -1, 1)) / 3)
    a, b = a - largest, b - largest
    return angles(np.array([b * xz - xy * yz, a * yz - xy * xz]) / (a * b - xy * xy))


def errors(found: Array, dip: float, azimuth: float) -> Array:
    return np.maximum(abs(found[0] - dip), abs((found[1] - azimuth + 180) % 360 - 180))


def timed(method: Callable[[Array], Array], cube: Array, repeats: int) -> float:
    """Return the least processor time, after checking the answer."""
    method(cube[:12, :12])
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        found = method(cube)
        seconds.append(time.process_time() - started)
    assert np.median(errors(found, 20, 140)) < 0.5
    return min(seconds)


def write_job(folder: Path, inlines: int) -> None:
    import xarray as xr

    cube, lines = planes((inlines, CROSSLINES, SAMPLES), 20, 140, 64), ("inline", "crossline")
    x, y = positions(cube.shape) + 1000
    coordinates = {name: 1 + np.arange(size) for name, size in zip(lines, x.shape, strict=True)}
    dataset = xr.Dataset({"amplitude": ((*lines, "depth"), cube)}, coordinates).assign_coords(
        cdp_x=(lines, x),
        cdp_y=(lines, y),
        depth=("depth", STEP * np.arange(SAMPLES), {"units": "m"}),
    )
    pipeline.write(dataset, segy=folder / "in", overwrite=True)
    job = {"workflow": "structure", "inputs": {"amplitude": "in/amplitude.sgy"}}
    (folder / "job.yaml").write_text(json.dumps(job | {"output": {"segy": "out"}}), "utf-8")


def whole_job(inlines: int) -> None:
    """The cube is made in a child, because a child's peak memory starts from its parent's."""
    with tempfile.TemporaryDirectory() as folder:
        measure((sys.executable, __file__, inlines, folder))
        for workers in (1, 2):
            run = (*STRESSCUBE, "run", f"{folder}/job.yaml", "--set", f"cluster.workers={workers}")
            cost = min(measure((*run, "--overwrite")) for _ in range(2))
            print(
                f"job of {inlines} inlines on {workers} threads: {cost.seconds:.2f} s, "
                f"{cost.processor:.2f} s CPU, {cost.megabytes:.0f} MB"
            )


def accuracy() -> None:
    shape = (24, 24, 250)
    print("Largest error on planes, edges included, in degrees: ours, and SciPy's")
    for dip, wavelength in ((2, 24), (10, 24), (30, 72), (45, 125), (60, 220)):
        cubes = {each: planes(shape, dip, each, wavelength) for each in range(7, 360, 30)}
        worst = [
            max(errors(method(cube), dip, azimuth).max() for azimuth, cube in cubes.items())
            for method in (ours, with_closed_form)
        ]
        print(f"  dip {dip:2}°, wavelength {wavelength:3} m: {worst[0]:.2f} {worst[1]:.1f}")
    print("Dip of 20° in noise: median and standard deviation, ours and SciPy's")
    white = np.random.default_rng(1).normal(size=shape).astype(np.float32)
    banded = gaussian_filter(white, (0, 0, 3.6), order=(0, 0, 2))
    for name, noise in (("white", white), ("in the signal's band", banded / banded.std())):
        for ratio in (4, 2, 1):
            cube = planes(shape, 20, 140, 64) + noise / ratio
            dips = [method(cube)[0, 5:-5, 5:-5, 20:-20] for method in (ours, with_closed_form)]
            found = ", ".join(f"{np.median(each):.1f} ± {each.std():.1f}" for each in dips)
            print(f"  {name}, signal to noise {ratio}: {found}")


def main() -> None:
    inlines = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    if len(sys.argv) > 2:
        return write_job(Path(sys.argv[2]), inlines)
    for size in (inlines, 3 * inlines):
        whole_job(size)
    cube = planes((inlines, CROSSLINES, SAMPLES), 20, 140, 64)
    own = timed(ours, cube, 3)
    print(f"{cube.size / 1e6:g} million samples; kernels: {own:.2f} s CPU")
    for name, method, repeats in (("eigh", with_eigh, 1), ("a closed form", with_closed_form, 2)):
        seconds = timed(method, cube, repeats)
        print(f"SciPy with {name}: {seconds:.2f} s CPU, {seconds / own:.1f} times as long")
    return accuracy()


if __name__ == "__main__":
    main()
