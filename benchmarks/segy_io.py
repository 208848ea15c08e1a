"""Scanning, reading and writing an IBM-float SEG-Y cube on one core, beside segyio.

In the scan, segyio only fetches five header words; ours also checks and fits the geometry.

python benchmarks/segy_io.py [INLINES]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import segyio

from stresscube.pipeline.formats.interfaces import ReadOptions
from stresscube.pipeline.formats.segy import SegyWriter, open_segy
from stresscube.pipeline.model.grid import Axis, Coordinates, Grid
from stresscube.pipeline.workflows.catalogue import quantity_named

CROSSLINES, SAMPLES, REPEATS = 250, 1000, 3
AFFINE = np.array([[450_000, 20.123, 7.777], [6_780_000, -15.111, 10.333]])
# Sixteenths, which IBM floats hold exactly, so that both writers must store the same numbers.
ROW = (np.random.default_rng(0).integers(24_000, 72_000, (CROSSLINES, SAMPLES)) / 16).astype("f4")
WORDS = (189, 193, 181, 185, 29)


def write(folder: Path, grid: Grid) -> None:
    results: Any = SimpleNamespace(grid=grid, cubes={"vp": quantity_named("vp")}, attributes={})
    writer = SegyWriter(folder, results, "ibm")
    writer.create()
    with writer.block(grid.whole) as put:
        for inline in grid.inlines:
            put({"vp": ROW + np.float32(inline)})
    writer.finish()


def write_with_segyio(path: Path, grid: Grid) -> None:
    spec = segyio.spec()
    spec.format, spec.sorting = 1, segyio.TraceSortingFormat.INLINE_SORTING
    spec.ilines, spec.xlines, spec.samples = grid.inlines, grid.crosslines, grid.axis.values
    positions = np.rint(100 * np.asarray(grid.positions(grid.whole))).astype(int)
    with segyio.create(path, spec) as file:
        for row, inline in enumerate(grid.inlines):
            file.iline[inline] = ROW + np.float32(inline)
            file.header[row * CROSSLINES : (row + 1) * CROSSLINES] = [
                dict(zip(WORDS, (inline, crossline, x, y, 1), strict=True))
                for crossline, x, y in zip(grid.crosslines, *positions[:, row], strict=True)
            ]


def scan(path: Path) -> list[int]:
    return open_segy(str(path), ReadOptions()).grid.inlines.tolist()


def scan_with_segyio(path: Path) -> list[int]:
    with segyio.open(path, ignore_geometry=True) as file:
        file.mmap()
        words = [file.attributes(byte)[:] for byte in WORDS]
    return np.unique(words[0]).tolist()


def compare(task: str, ours: Callable[[], Any], theirs: Callable[[], Any]) -> None:
    seconds: list[list[float]] = [[], []]
    for _ in range(REPEATS):
        answers = []
        for times, function in zip(seconds, (ours, theirs), strict=True):
            start = time.process_time()
            answers.append(function())
            times.append(time.process_time() - start)
        assert np.array_equal(*answers), f"{task}: the results differ"
    fast, slow = map(min, seconds)
    print(f"{task:6} stresscube {fast:6.3f} s   segyio {slow:6.3f} s   {slow / fast:5.1f} times")


def main(folder: Path, inlines: int) -> None:
    axis = Axis(4.0 * np.arange(SAMPLES), "depth", "m")
    grid = Grid(1 + np.arange(inlines), 1 + np.arange(CROSSLINES), axis, Coordinates(AFFINE))
    ours, theirs = folder / "vp.sgy", folder / "segyio.sgy"
    print(f"{inlines} x {CROSSLINES} x {SAMPLES} samples; processor time, best of {REPEATS}")
    compare("write", lambda: write(folder, grid), lambda: write_with_segyio(theirs, grid))
    compare("scan", lambda: scan(ours), lambda: scan_with_segyio(ours))
    volume = open_segy(str(ours), ReadOptions())
    with segyio.open(theirs) as file:
        compare(
            "read",
            lambda: [row[-1].copy() for row in volume.stream(grid.whole)],
            lambda: [row[-1].copy() for row in file.iline],
        )
        pairs = zip(volume.stream(grid.whole), file.iline, strict=True)
        assert all(np.array_equal(*pair) for pair in pairs), "the two files differ"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 800)
