"""Reference values of the hybrid model, and slow calculations that share no code with it."""

import numpy as np
from scipy.integrate import solve_ivp

from stresscube.kernels.rock_physics.hybrid import FELDSPAR, QUARTZ, HybridModel, compose, evaluate

# Shale fraction, feldspar share, porosity, saturation, crack aspect; C11 C33 C13 C44 C66; density.
REFERENCE_ROWS = [
    ((0, 0.5, 0, 1, 0.01), (72.0473, 72.0473, 19.5473, 26.2500, 26.2500), 2635.00),
    ((0, 0.5, 0.06, 0.4, 0.01), (60.5903, 47.6247, 12.9586, 20.1527, 22.4385), 2510.38),
    ((0, 0.5, 0.06, 1, 0.01), (61.9306, 51.5829, 15.2619, 20.1527, 22.4385), 2539.90),
    ((1, 0.5, 0.1, 1, 0.01), (24.5488, 18.5461, 11.4147, 4.22021, 6.03478), 2400.00),
    ((0.5, 0.5, 0.05, 0.5, 0.01), (44.0878, 33.0233, 14.4962, 10.1604, 14.0732), 2505.12),
    ((0.2, 0.5, 0.15, 0.4, 0.01), (38.1247, 22.8172, 8.32009, 9.52132, 13.6045), 2323.76),
    ((0.4, 0.5, 0.1, 0.5, 0.05), (40.2939, 30.5223, 13.0486, 9.69303, 13.1978), 2421.30),
    ((0.6, 0.5, 0.05, 0.6, 0.1), (41.3329, 32.4298, 15.1159, 9.16787, 12.6078), 2500.74),
    ((0, 1, 0.2, 0, 0.01), (26.8535, 17.1630, 8.24207, 5.94796, 7.74000), 2142.00),
]

# Table 4 of Li et al. (2025): Vp, Vs, density, ε, δ, γ.
BACKGROUND = (5700, 3485, 2610, 0, 0, 0)
THIN_SHALE = (4754, 2763, 2550, 0.009, 0.019, 0.02)
FRACTURED = {
    0.02: (5514, 3622, 2590, 0.0654, 0.0717, 0.0372),
    0.06: (4691, 3313, 2530, 0.2657, 0.263, 0.1235),
    0.10: (3912, 3011, 2460, 0.6593, 0.553, 0.2298),
    0.14: (3205, 2712, 2400, 1.676, 1.01, 0.36),
}
MINERALS = [QUARTZ, FELDSPAR]
DEFAULT_MODEL = HybridModel()

_PAIRS = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
_BASIS = np.zeros((6, 3, 3))  # Mandel's, in which tensors multiply as matrices
for _row, (_i, _j) in enumerate(_PAIRS):
    _BASIS[_row, _i, _j] = _BASIS[_row, _j, _i] = 1 if _i == _j else 0.5**0.5


def modelled(shale, feldspar, porosity, saturation, model=DEFAULT_MODEL, kerogen=0.0):
    """Return the stiffnesses as (5, n), and the rock."""
    shale, feldspar, porosity, saturation, kerogen = (
        np.atleast_1d(np.asarray(each, float))
        for each in (shale, feldspar, porosity, saturation, kerogen)
    )
    rock = compose(model, shale, porosity, saturation, kerogen, MINERALS, [feldspar])
    return evaluate(model, np.array(np.broadcast_arrays(*rock.composition))), rock


def matrix(c11, c33, c13, c44, c66):
    result = np.diag([c11, c11, c33, 2 * c44, 2 * c44, 2.0 * c66])
    result[0, 1] = result[1, 0] = c11 - 2 * c66
    result[:2, 2] = result[2, :2] = c13
    return result


def isotropic_matrix(bulk, shear):
    return matrix(bulk + 4 * shear / 3, bulk + 4 * shear / 3, bulk - 2 * shear / 3, shear, shear)


def five(mandel):
    return np.array([mandel[0, 0], mandel[2, 2], mandel[0, 2], mandel[3, 3] / 2, mandel[5, 5] / 2])


def _tensor(mandel):
    return np.einsum("ab,aij,bkl->ijkl", mandel, _BASIS, _BASIS)


def _mandel(tensor):
    return np.einsum("ijkl,aij,bkl->ab", tensor, _BASIS, _BASIS)


def _sphere(count):
    """Polar cosines and azimuths, with weights; six azimuths are exact for rank four."""
    cosines, weights = np.polynomial.legendre.leggauss(count)
    cosines, azimuths = np.meshgrid(cosines, np.arange(6) * np.pi / 3, indexing="ij")
    return cosines.ravel(), azimuths.ravel(), weights.repeat(6) / 12


_COSINES, _AZIMUTHS, _WEIGHTS = _sphere(160)
_SINES = np.sqrt(1 - _COSINES**2)
_NORMALS = np.column_stack([_SINES * np.cos(_AZIMUTHS), _SINES * np.sin(_AZIMUTHS), _COSINES])


def slow_hill(host, aspect):
    """Average the inverse of the acoustic tensor over the sphere."""
    strains = np.einsum("aij,nj->nai", _BASIS, _NORMALS / [1, 1, aspect])
    acoustic = strains.transpose(0, 2, 1) @ host @ strains
    return np.tensordot(_WEIGHTS, strains @ np.linalg.solve(acoustic, strains.swapaxes(1, 2)), 1)


def slow_mix(first, second, fraction, aspect):
    """Self-consistent, then differential in t, with 6 × 6 matrices and SciPy's integrator."""

    def strain_in(phase, host, hill):
        return np.linalg.inv(np.eye(6) + hill @ (phase - host))

    def slope(_, flat):
        host = flat.reshape(6, 6)
        return ((majority - host) @ strain_in(majority, host, slow_hill(host, aspect))).ravel()

    host, change = (first + second) / 2, 1
    while change > 1e-10:
        hill = slow_hill(host, aspect)
        one, two = strain_in(first, host, hill), strain_in(second, host, hill)
        previous, host = host, (first @ one + second @ two) @ np.linalg.inv(one + two)
        change = np.abs(host - previous).max()
    majority = first if fraction < 0.5 else second
    end = -np.log(2 * min(fraction, 1 - fraction))
    return solve_ivp(slope, (0, end), host.ravel(), rtol=1e-9, atol=1e-9).y[:, -1].reshape(6, 6)


def slow_orientation_average(domain, compaction):
    """Rotate the domain to every normal, and weigh the results."""
    across = np.column_stack([-np.sin(_AZIMUTHS), np.cos(_AZIMUTHS), 0 * _AZIMUTHS])
    frames = np.stack([np.cross(across, _NORMALS), across, _NORMALS], axis=2)
    weights = _WEIGHTS * (_COSINES**2 + compaction**2 * _SINES**2) ** -1.5
    turned = np.einsum(
        "nia,njb,nkc,nld,abcd->nijkl", *[frames] * 4, _tensor(domain), optimize="greedy"
    )
    return _mandel(np.tensordot(weights / weights.sum(), turned, 1))


def five_layers(porosity, frequency=30.0, times=None):
    """Return a trace over 50 m each of background, shale, background, fractures, background.

    Time is in ms, from zero at the top.
    """
    times = np.arange(151.0) if times is None else times
    layers = np.array([BACKGROUND, THIN_SHALE, BACKGROUND, FRACTURED[porosity], BACKGROUND])
    impedance = layers[:, 0] * layers[:, 2]
    reflections = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    arrivals = np.cumsum(2000 * 50 / layers[:-1, 0])
    phase = (np.pi * frequency / 1000 * (times[:, None] - arrivals)) ** 2
    return (((1 - 2 * phase) * np.exp(-phase)) @ reflections).astype(np.float32)
