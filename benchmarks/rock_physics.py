"""Rock physics on one core: NumPy, direct evaluation and the table.

    python benchmarks/rock_physics.py [SAMPLES]

The inputs are random in every sample, which is the worst case for the table's use of the cache.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from stresscube.kernels.arrays import Array
from stresscube.kernels.elasticity import Stiffness, thomsen_parameters, velocity
from stresscube.kernels.rock_physics import sand, shale, tensors
from stresscube.kernels.rock_physics.hybrid import FELDSPAR, QUARTZ, HybridModel, MixedRock, compose
from stresscube.kernels.rock_physics.lookup import TOLERANCE, build_table, stiffness_of
from stresscube.kernels.rock_physics.tensors import (
    Walpole,
    inverse,
    isotropic,
    plus,
    product,
    relative_size,
    scaled,
    unpack,
)

MODEL, MINERALS = HybridModel(), [QUARTZ, FELDSPAR]
BLOCK = 20_000  # samples at a time, as in one inline of a job
NUMPY_SAMPLES = 4_000
DIRECT_SAMPLES = 100_000


# The NumPy version shares the closed-form equations, and takes all samples through fixed steps.
def numpy_mix(first: Walpole, second: Walpole, fraction: Array, aspect_ratio: float) -> Walpole:
    shape = tensors.spheroid(aspect_ratio)
    mixture, change = scaled(0.5, plus(first, 1, second)), 1
    while change > 1e-7:
        tensor = tensors.hill_tensor(mixture, shape)
        one, two = (
            tensors.concentration(tensor, plus(each, -1, mixture)) for each in (first, second)
        )
        stress = plus(product(first, one), 1, product(second, two))
        previous, mixture = mixture, product(stress, inverse(plus(one, 1, two)))
        change = np.max(relative_size(plus(mixture, -1, previous), mixture))
    majority = Walpole(
        *(np.where(fraction < 0.5, *pair) for pair in zip(first, second, strict=True))
    )

    def slope(host: Walpole) -> Walpole:
        contrast = plus(majority, -1, host)
        return product(contrast, tensors.concentration(tensors.hill_tensor(host, shape), contrast))

    steps = 16
    step = -np.log(2 * np.minimum(fraction, 1 - fraction)) / steps
    for _ in range(steps):
        k1 = slope(mixture)
        k2 = slope(plus(mixture, step / 2, k1))
        k3 = slope(plus(mixture, step / 2, k2))
        k4 = slope(plus(mixture, step, k3))
        mixture = plus(mixture, step / 6, plus(plus(k1, 1, k4), 2, plus(k2, 1, k3)))
    return mixture


def numpy_stiffness(rock: MixedRock) -> Stiffness:
    fraction, porosity, _, fluid, bulk, shear = (np.float64(each) for each in rock.composition)
    frame = 1 - (1 - MODEL.crack_share) * porosity / MODEL.critical_porosity
    cracks = sand.crack_density(MODEL.crack_share * porosity, MODEL.crack_aspect_ratio)
    cracks = np.minimum(cracks, sand.crack_density_limit(bulk, shear))
    dry = sand.dry_cracks(frame * bulk, frame * shear, cracks)
    clay, water = isotropic(*MODEL.clay[:2]), isotropic(*MODEL.water[:2])
    domain = numpy_mix(clay, water, porosity, MODEL.domain_aspect_ratio)
    alignment = np.vectorize(shale.alignment)(MODEL.critical_porosity / porosity)
    phases = (
        sand.saturate(dry, porosity, bulk, fluid),
        shale.orientation_average(domain, *alignment),
    )
    return unpack(numpy_mix(*phases, fraction, MODEL.mixing_aspect_ratio))


def measure(solve: Callable[[MixedRock], Stiffness], inputs: Array) -> tuple[float, Array]:
    """Return the best time for a sample, from the four inputs to all outputs, and Vp and Vs."""
    best, results = np.inf, np.empty((5, inputs.shape[1]), np.float32)
    for _ in range(4):  # the first may compile
        start = time.process_time()
        for first in range(0, inputs.shape[1], BLOCK):
            fraction, porosity, saturation, feldspar = inputs[:, first : first + BLOCK]
            rock = compose(MODEL, fraction, porosity, saturation, 0.0, MINERALS, [feldspar])
            stiffness = solve(rock)
            speeds = (velocity(each, rock.density) for each in (stiffness.c33, stiffness.c44))
            results[:, first : first + BLOCK] = (*speeds, *thomsen_parameters(stiffness))
        best = min(best, time.process_time() - start)
    return best / inputs.shape[1], results[:2]


def main(samples: int) -> None:
    lowest, highest = [[0.001], [0.001], [0], [0]], [[0.999], [0.3], [1], [1]]
    inputs = np.random.default_rng(1).uniform(lowest, highest, (4, samples)).astype(np.float32)
    direct, exact = measure(lambda rock: stiffness_of(MODEL, rock), inputs[:, :DIRECT_SAMPLES])
    start = time.process_time()
    corners = (
        np.array([0, 0, 0, MODEL.hydrocarbon.bulk_modulus, 0]),
        np.array([1, MODEL.critical_porosity, 0, MODEL.water.bulk_modulus, 1]),
    )
    table = build_table(MODEL, MINERALS, *corners)
    print(
        f"Table: {table.nodes.nbytes / 1e6:.1f} MB, built in {time.process_time() - start:.1f} s, "
        f"checked to {table.error:.2%}"
    )
    rows: dict[str, tuple[Any, ...]] = {
        "NumPy": (*measure(numpy_stiffness, inputs[:, :NUMPY_SAMPLES]), 1e-4),
        "direct": (direct, exact, 0),
        "table": (*measure(lambda rock: stiffness_of(MODEL, rock, table), inputs), TOLERANCE),
    }
    print(f"{'':8}{'µs/sample':>12}{'samples/s':>14}{'× NumPy':>10}{'velocity vs direct':>20}")
    for name, (seconds, speeds, allowed) in rows.items():
        shared = min(speeds.shape[1], exact.shape[1])
        error = np.abs(speeds[:, :shared] / exact[:, :shared] - 1).max()
        ratio = rows["NumPy"][0] / seconds
        print(f"{name:8}{seconds * 1e6:12.3f}{1 / seconds:14,.0f}{ratio:10.1f}{error:20.1e}")
        if not error <= allowed:
            sys.exit(f"{name} differs from direct evaluation by more than {allowed:g}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2_000_000)
