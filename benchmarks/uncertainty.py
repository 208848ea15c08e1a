"""What percentiles cost, beside one plain calculation and beside Monte Carlo in NumPy.

    python benchmarks/uncertainty.py

All run on one thread, on the same traces in memory. The peer draws random numbers, calls the same
stress kernel and keeps every draw for `np.percentile`. Errors are against 16,384 such draws.
"""

import time
import timeit
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from stresscube.kernels.overburden import WEIGHT
from stresscube.kernels.stress import FractureSet, Load, Rock, Strain, Stresses, horizontal_stress
from stresscube.pipeline.workflows.block import Block
from stresscube.pipeline.workflows.dispatch import calculation_for, parse_job

TRACES, SAMPLES, STEP = 16, 1000, 4.0
DEPTH = STEP * np.arange(1, SAMPLES + 1)
SHARES = {"vp": 0.03, "vs": 0.05, "density": 0.02, "normal_weakness": 0.2}
OUTPUTS = ("shmin", "shmax", "dhsr")
PERCENTS = (10, 50, 90)


def make_cubes() -> dict[str, np.ndarray]:
    means = {"vp": 4000, "vs": 2100, "density": 2500, "normal_weakness": 0.2}
    noise = np.random.default_rng(0).uniform(0.95, 1.05, (len(means), TRACES, SAMPLES))
    return {name: np.float32(mean * noise[at]) for at, (name, mean) in enumerate(means.items())}


def ours(cubes: dict[str, np.ndarray], draws: int | None) -> tuple[float, float, np.ndarray]:
    def cube(name: str) -> dict[str, object]:
        return {"variable": name} | ({"relative_deviation": SHARES[name]} if draws else {})

    names = [f"{name}_p{percent}" for name in OUTPUTS for percent in PERCENTS] if draws else OUTPUTS
    fractures = {"tangential_weakness": 0.1, "dip": 70, "dip_azimuth": 30}
    content = {
        "inputs": {name: cube(name) for name in ("vp", "vs", "density")} | {"sv": "sv"},
        "fractures": [{"normal_weakness": cube("normal_weakness"), **fractures}],
        "tectonic_strain": {"max": 4e-4, "min": 1e-4, "azimuth": 75},
        "uncertainty": {"draws": draws or 256},
        "output": {"variables": list(names)},
    }
    calculation = calculation_for(parse_job(content, Path(), [*cubes, "sv"]), "depth")
    stored = cubes | {"sv": vertical_stress()}
    values = {
        each.key: stored[each.variable] if each.variable else np.float32([[each.converted]])
        for each in calculation.needs
    }

    def run() -> np.ndarray:
        flags = np.zeros(cubes["vp"].shape, np.uint32)
        results = calculation.compute(Block(dict(values), DEPTH, flags, np.float32([DEPTH])))
        return np.array([results[name] for name in names])

    return measured(run)


def peer(cubes: dict[str, np.ndarray], draws: int) -> np.ndarray:
    def row(value: float) -> np.ndarray:
        return np.full((1, SAMPLES), value, np.float32)

    normals = np.random.default_rng(draws).standard_normal((len(SHARES), draws, 1), np.float32)
    found = []
    for trace in range(len(cubes["vp"])):
        vp, vs, density, weakness = (
            cubes[name][trace] * (1 + share * normal)
            for (name, share), normal in zip(SHARES.items(), normals, strict=True)
        )
        results = np.empty((len(OUTPUTS), draws, SAMPLES), np.float32)
        horizontal_stress(
            Rock(vp, vs, density, row(0), row(0), row(0)),
            None,
            [FractureSet(weakness, row(0.1), row(70), row(30))],
            Load(vertical_stress(), row(0), row(1)),
            Strain(row(4e-4), row(1e-4), row(75), row(1)),
            Stresses(*results, *[row(0)[:0]] * 3),
            np.zeros((draws, SAMPLES), np.uint32),
        )
        percentile = np.nanpercentile if np.isnan(results).any() else np.percentile
        found.append(percentile(results, PERCENTS, axis=1).swapaxes(0, 1).reshape(-1, SAMPLES))
    return np.stack(found, axis=1)


def vertical_stress() -> np.ndarray:
    return np.float32([WEIGHT * 2500 * DEPTH])


def measured(run: Callable[[], np.ndarray]) -> tuple[float, float, np.ndarray]:
    """Return the CPU seconds, the peak megabytes and the result."""
    tracemalloc.start()
    run()  # which also compiles
    tracemalloc.reset_peak()
    result = run()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return min(timeit.repeat(run, timer=time.process_time, repeat=3, number=1)), peak, result


def main() -> None:
    cubes = make_cubes()
    truth = peer({name: each[:1] for name, each in cubes.items()}, 16_384)
    widths = (truth[2::3] - truth[0::3]).repeat(3, axis=0)
    plain = ours(cubes, None)[0]
    print(f"One plain calculation: {1e9 * plain / (TRACES * SAMPLES):.1f} ns a sample")
    print("draws  program     ns/sample/draw  × plain  × ours  peak MB  RMS error, % of P90 − P10")
    for draws in (64, 256, 1024):
        rows = {"stresscube": ours(cubes, draws)}
        rows["numpy"] = measured(lambda draws=draws: peer(cubes, draws))
        for name, (seconds, peak, result) in rows.items():
            error = np.sqrt(np.mean(((result[:, :1] - truth) / widths) ** 2))
            assert error < 1 / np.sqrt(draws) + 0.01, f"{name} does not agree with Monte Carlo"
            print(
                f"{draws:5}  {name:10}  {1e9 * seconds / (TRACES * SAMPLES * draws):14.1f}"
                f"  {seconds / plain:7.0f}  {seconds / rows['stresscube'][0]:6.1f}"
                f"  {peak:7.0f}  {100 * error:9.1f}"
            )


if __name__ == "__main__":
    main()
