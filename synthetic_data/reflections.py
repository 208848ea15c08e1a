"""Seismic data of the synthetic earth: primaries from the exact coefficient, without noise.

The azimuthal stacks see all of the rock: its bedding anisotropy, and fractures that dip and turn.
The time-lapse pair sees its isotropic part, with the delays that the change in stress causes.
"""

from collections.abc import Collection

import numpy as np

from ..kernels.arrays import Array
from ..kernels.elasticity import modulus
from ..kernels.fractures import FractureSet
from ..kernels.seismic import third_order
from ..kernels.seismic.layers import Layers, coefficient, stressed_layers
from ..kernels.seismic.reflectivity import ElasticMedium
from ..kernels.seismic.stiffness_matrices import solid_vs
from ..kernels.seismic.wavelets import Pulse, convolve, delayed, ricker
from .geology import SyntheticRock

FREQUENCY = 25.0  # of the Ricker wavelet, in Hz
STRESS_AZIMUTH = 0.0

_AZIMUTHAL = {
    f"p_{angle}_{azimuth:03}": (angle, azimuth)
    for angle in (10, 25, 40)
    for azimuth in range(0, 180, 30)
}
_REPEATED = {
    f"{survey}_{angle}_{azimuth:03}": (survey, angle, azimuth)
    for survey in ("baseline", "monitor")
    for angle in (10, 20, 30)
    for azimuth in (0, 90)
}
UNITS = {"c111": "GPa", "c112": "GPa", "c123": "GPa", "stress_change": "MPa"}
SEISMIC = {"azimuthal": tuple(_AZIMUTHAL), "timelapse": (*_REPEATED, *UNITS)}

_PROPERTIES = (*ElasticMedium._fields, *FractureSet._fields, "shale_fraction")
_SAMPLES_IN_A_PART = 2**14  # each needs several stiffness matrices
_STRESS_PER_WEAKNESS = 8.0  # MPa: the stress changes most where fractures drain the shale


def seismic_cubes(rock: SyntheticRock, names: Collection[str], step: float) -> dict[str, Array]:
    """Return these of the cubes in `SEISMIC`, for rock sampled every `step` ms."""
    properties = np.array([getattr(rock, name) for name in _PROPERTIES], float)
    count = max(_SAMPLES_IN_A_PART // properties.shape[2], 1)
    pulse, parts = ricker(FREQUENCY, step), []
    for first in range(0, properties.shape[1], count):
        *rows, shale_fraction = properties[:, first : first + count]
        medium, fractures = ElasticMedium(*rows[:6]), FractureSet(*rows[6:])
        part = _azimuthal(Layers(medium, sets=(fractures,)), names, pulse)
        stress = _STRESS_PER_WEAKNESS * fractures.normal_weakness
        parts.append(
            part | _repeated(ElasticMedium(*medium[:3]), shale_fraction, stress, names, pulse)
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def _azimuthal(lower: Layers, names: Collection[str], pulse: Pulse) -> dict[str, Array]:
    upper = lower.above()
    return {
        name: convolve(np.nan_to_num(coefficient("exact", "P", upper, lower, *view)), pulse)
        for name, view in _AZIMUTHAL.items()
        if name in names
    }


def _repeated(
    rock: ElasticMedium, shale_fraction: Array, stress: Array, names: Collection[str], pulse: Pulse
) -> dict[str, Array]:
    nonlinear = _nonlinear(rock, shale_fraction)
    found = dict(zip(UNITS, (*nonlinear[3:], stress), strict=True))
    for name in _REPEATED.keys() & names:
        survey, angle, azimuth = _REPEATED[name]
        change = stress * (survey == "monitor")
        lower = stressed_layers(rock, nonlinear, change, STRESS_AZIMUTH)
        series = np.nan_to_num(coefficient("exact", "P", lower.above(), lower, angle, azimuth))
        delays = third_order.delays(nonlinear, change, "P", azimuth - STRESS_AZIMUTH)
        found[name] = convolve(delayed(series, delays), pulse)
    return found


def _nonlinear(rock: ElasticMedium, shale_fraction: Array) -> third_order.NonlinearRock:
    """Constants of a plausible size, about a thousand times the shear modulus."""
    shear_modulus = modulus(solid_vs(rock.vp, rock.vs), rock.density)
    c111 = -shear_modulus * (1200 - 500 * shale_fraction)
    p_modulus = modulus(rock.vp, rock.density)
    return third_order.NonlinearRock(
        p_modulus, shear_modulus, rock.density, c111, 0.2 * c111, 0.05 * c111
    )
