"""Exact plane-wave reflection coefficients between rocks of any symmetry, at any azimuth.

Where the plane of incidence and the interface are mirror planes there is a closed form for P, SV
and SH. Elsewhere P is found numerically. Signs are as in `reflectivity`.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Real
from ..compiling import inlined, kernel
from .reflectivity import Wave
from .stiffness_matrices import pole, traction

_ASYMMETRY = 1e-4  # as a share of C33
_ITERATIONS = 40

_Matrix = tuple[float, float, float, float]  # 2 × 2, row by row


class PlaneModuli(NamedTuple):
    """The stiffnesses and density that govern waves in the x1–x3 plane, in any one set of units."""

    c11: Real
    c13: Real
    c33: Real
    c55: Real
    c66: Real
    c44: Real
    density: Real


def exact_coefficient(
    wave: Wave, upper: tuple[Array, Array], lower: tuple[Array, Array], angle: Real, azimuth: float
) -> Array:
    """Return the coefficient at a welded contact, by matching displacement and traction.

    The result is NaN past a critical angle, and for a shear wave that splits.

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    upper, lower
        Each a (..., 6, 6) stiffness from `stiffness_matrices` and a density, in any one set of
        units.
    angle
        The incident phase angle, in degrees.
    azimuth
        That in which the wave travels, in degrees clockwise from north.
    """
    above, below = turned(upper[0], azimuth), turned(lower[0], azimuth)
    planes = _plane(above, upper[1]), _plane(below, lower[1])
    result = mirror_coefficient(wave, *planes, angle)  # a hundred times as fast, where it holds
    general = np.broadcast_to(splits_shear(above) | splits_shear(below), result.shape)
    if wave != "P" or not general.any():
        return np.where(general, np.nan, result)
    above, below = (
        np.broadcast_to(each, (*result.shape, 6, 6))[general] for each in (above, below)
    )
    contrast = np.broadcast_to(np.divide(lower[1], upper[1], dtype=float), result.shape)[general]
    angles = np.broadcast_to(np.radians(angle, dtype=float), result.shape)[general]
    result[general] = _compressional(above, below, contrast, angles)
    return result


def mirror_coefficient(wave: Wave, upper: PlaneModuli, lower: PlaneModuli, angle: Real) -> Array:
    """Return the plane-wave coefficient at an incident phase angle in degrees (Graebner 1992).

    Signs are as in `reflectivity`. Past a critical angle the result is NaN.

    For SH it is (Z₁ − Z₂)/(Z₁ + Z₂), with Z = √(C44(ρ − C66·p²)) and p the horizontal slowness.

    Parameters
    ----------
    wave
        P, SV or SH, the same going down and up.
    upper, lower
        The two media, in any one set of units.
    angle
        θ, in degrees.
    """
    sine = np.sin(np.radians(angle)) ** 2
    if wave == "SH":
        return _horizontal_shear(upper, lower, sine)
    shape = np.broadcast(*upper, *lower, sine).shape
    above, below = (tuple(_flat(each, shape) for each in rock) for rock in (upper, lower))
    return _coupled(above, below, _flat(sine, shape), wave == "P").reshape(shape)


def turned(stiffness: Array, azimuth: float) -> Array:
    """Return the stiffness on axes whose x1 points along the azimuth (Bond's transformation)."""
    axes = np.array([pole(90, azimuth), pole(90, azimuth + 90), [0, 0, 1]])
    bond = (axes @ traction(axes))[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]
    return bond @ stiffness @ bond.T


def splits_shear(rocks: Array) -> Array:
    """Tell where `turned` rock lacks the mirrors that keep SV and SH apart."""
    rows, columns = [0, 0, 0, 2, 2, 2, 3, 3, 4], [3, 4, 5, 3, 4, 5, 4, 5, 5]
    return np.abs(rocks[..., rows, columns]).max(axis=-1) > _ASYMMETRY * rocks[..., 2, 2]


def _plane(rocks: Array, density: Array) -> PlaneModuli:
    c11, c13, c33, c55, c66, c44 = np.moveaxis(
        rocks[..., [0, 0, 2, 4, 5, 3], [0, 2, 2, 4, 5, 3]], -1, 0
    )
    return PlaneModuli(c11, c13, c33, c55, c66, c44, density)


@kernel
def _compressional(upper: Array, lower: Array, contrast: Array, angles: Array) -> Array:
    """Match displacement and traction b = (u, τ), which obey q·b = A·b (Stroh 1962).

    S = sign(A) is +1 on down-going waves and −1 on up-going ones, so the reflected field solves
    (S₁ + S₂)·b = (I − S₂)·incident. Unlike eigenvectors, S stays well defined where the two shear
    waves have one speed. Units are those in which the upper rock has C33 = 1 and density 1.
    """
    result = np.zeros(len(upper))
    above, below = np.empty((3, 3, 3)), np.empty((3, 3, 3))
    first, second, work = np.empty((6, 6)), np.empty((6, 6)), np.empty((6, 6))
    incident, reflected = np.empty(6), np.empty(6)
    for n in range(len(upper)):
        if contrast[n] == 1 and _same(upper[n], lower[n]):
            continue
        angle = angles[n]
        _blocks(upper[n], upper[n, 2, 2], above)
        _blocks(lower[n], upper[n, 2, 2], below)
        speed = np.sqrt(_fastest_wave(above, np.sin(angle), np.cos(angle), incident))
        p = np.sin(angle) / speed
        if not (
            _directions(above, 1.0, p, first, work)
            and _directions(below, contrast[n], p, second, work)
        ):
            result[n] = np.nan
            continue
        _fastest_wave(above, p, np.cos(angle) / speed, incident)
        flux = _up_going_wave(above, p, -np.cos(angle) / speed, reflected)
        for i in range(6):
            for j in range(6):
                first[i, j] += second[i, j]
        _invert(first)
        for j in range(6):
            source = incident[j]
            for k in range(6):
                source -= second[j, k] * incident[k]
            for i in range(6):  # waves are orthogonal under u·τ′ + τ·u′, which picks out P
                result[n] += reflected[(i + 3) % 6] * first[i, j] * source / flux
    return result


@kernel
def _same(upper: Array, lower: Array) -> bool:
    differences = 0
    for i in range(6):
        for j in range(6):
            differences += upper[i, j] != lower[i, j]
    return differences == 0


@kernel
def _blocks(stiffness: Array, unit: float, blocks: Array) -> None:
    """Fill in Q = Ci1k1, R = Ci1k3 and T = Ci3k3."""
    along, down = (0, 5, 4), (4, 3, 2)
    for i in range(3):
        for k in range(3):
            blocks[0, i, k] = stiffness[along[i], along[k]] / unit
            blocks[1, i, k] = stiffness[along[i], down[k]] / unit
            blocks[2, i, k] = stiffness[down[i], down[k]] / unit


@kernel
def _fastest_wave(blocks: Array, p: float, q: float, wave: Array) -> float:
    """Fill in (u, τ) of P by power iteration, and return its Christoffel eigenvalue."""
    x, y, z, size = p, 0.0, q, 0.0
    for _ in range(10 * _ITERATIONS):
        for i in range(3):
            wave[3 + i] = wave[i] = 0.0
            for k, u in enumerate((x, y, z)):
                wave[3 + i] += (p * blocks[1, k, i] + q * blocks[2, i, k]) * u
                wave[i] += p * (p * blocks[0, i, k] + q * blocks[1, i, k]) * u
            wave[i] += q * wave[3 + i]
        size = np.sqrt(wave[0] * wave[0] + wave[1] * wave[1] + wave[2] * wave[2])
        before = x, y, z
        x, y, z = wave[0] / size, wave[1] / size, wave[2] / size
        if not abs(x - before[0]) + abs(y - before[1]) + abs(z - before[2]) > 1e-11:
            break
    wave[0], wave[1], wave[2] = x, y, z
    return size


@kernel
def _up_going_wave(blocks: Array, p: float, q: float, wave: Array) -> float:
    """Find reflected P by Newton's method on its vertical slowness, and return 2·u·τ."""
    flux = 0.0
    for _ in range(_ITERATIONS):
        excess = _fastest_wave(blocks, p, q, wave) - 1
        flux = 2 * (wave[0] * wave[3] + wave[1] * wave[4] + wave[2] * wave[5])
        if flux < 0 and abs(excess) < 1e-10:
            break
        q = q - excess / flux if flux < 0 else q - 1
    return flux


@kernel
def _directions(blocks: Array, density: float, p: float, sign: Array, work: Array) -> bool:
    """Fill in sign(A), or return False if some wave cannot travel at this horizontal slowness."""
    if not _fastest_wave(blocks, p + 1e-30, 0.0, work[0]) < density:
        return False
    _system(blocks, density, p, sign)
    for _ in range(_ITERATIONS):  # Newton's iteration, scaled by the determinant
        for i in range(6):
            for j in range(6):
                work[i, j] = sign[i, j]
        scale, change = abs(_invert(work)) ** (1 / 6), 0.0
        for i in range(6):
            for j in range(6):
                new = (sign[i, j] / scale + work[i, j] * scale) / 2
                change += abs(new - sign[i, j])
                sign[i, j] = new
        if change < 1e-5:
            return True
    return False


@kernel
def _system(blocks: Array, density: float, p: float, system: Array) -> None:
    """Fill in A = [[−p·T⁻¹Rᵀ, T⁻¹], [ρ − p²(Q − R·T⁻¹Rᵀ), −p·R·T⁻¹]]."""
    compliance = blocks[2].copy()
    _invert(compliance)
    for i in range(3):
        for j in range(3):
            coupling = 0.0
            for k in range(3):
                coupling -= p * compliance[i, k] * blocks[1, j, k]
            system[i, j] = system[3 + j, 3 + i] = coupling
            system[i, 3 + j] = compliance[i, j]
    for i in range(3):
        for j in range(3):
            system[3 + i, j] = density * (i == j) - p * p * blocks[0, i, j]
            for k in range(3):
                system[3 + i, j] -= p * blocks[1, i, k] * system[k, j]


@kernel
def _invert(matrix: Array) -> float:
    """Invert in place by Gauss and Jordan with pivoting; return the determinant up to sign."""
    size, determinant, swaps = len(matrix), 1.0, 0
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        swaps = swaps * size + pivot  # a stack of digits, to save allocating an array
        for j in range(size):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        determinant *= matrix[k, k]
        scale, matrix[k, k] = 1 / matrix[k, k], 1.0
        for j in range(size):
            matrix[k, j] *= scale
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    for k in range(size - 1, -1, -1):
        swaps, pivot = swaps // size, swaps % size
        for i in range(size):
            matrix[i, k], matrix[i, pivot] = matrix[i, pivot], matrix[i, k]
    return determinant


def _flat(values: Real, shape: tuple[int, ...]) -> Array:
    if np.shape(values) != shape:
        values = np.full(shape, values)
    return np.ascontiguousarray(values, float).ravel()


def _horizontal_shear(upper: PlaneModuli, lower: PlaneModuli, sine: Real) -> Array:
    slowness = sine * upper.density / (upper.c66 * sine + upper.c44 * (1 - sine))  # squared
    with np.errstate(invalid="ignore", divide="ignore"):
        above, below = (np.sqrt(m.c44 * (m.density - m.c66 * slowness)) for m in (upper, lower))
        return np.asarray((above - below) / (above + below))


@kernel
def _coupled(
    upper: tuple[Array, ...], lower: tuple[Array, ...], sines: Array, compressional: bool
) -> Array:
    """With X and Y of `_waves`, R = (A − B)(A + B)⁻¹, A = X₁⁻¹X₂, B = Y₁⁻¹Y₂.

    Schoenberg and Protázio (1992). `sines` holds sin²θ.
    """
    result = np.empty(len(upper[0]))
    branch = 1.0 if compressional else -1.0
    for i in range(len(result)):
        c11, c13, c33, c55, density = (
            upper[0][i],
            upper[1][i],
            upper[2][i],
            upper[3][i],
            upper[6][i],
        )
        sine = sines[i]
        split = (c11 - c55) * sine - (c33 - c55) * (1 - sine)
        root = np.sqrt(split * split + 4 * (c13 + c55) * (c13 + c55) * sine * (1 - sine))
        p = np.sqrt(2 * density * sine / (c11 * sine + c33 * (1 - sine) + c55 + branch * root))
        x1, y1 = _waves(c11, c13, c33, c55, density, p)
        x2, y2 = _waves(lower[0][i], lower[1][i], lower[2][i], lower[3][i], lower[6][i], p)
        a, b = _divide(x1, x2), _divide(y1, y2)
        s0, s1, s2, s3 = a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]
        p_to_p = (a[0] - b[0]) * s3 - (a[1] - b[1]) * s2
        s_to_s = (a[3] - b[3]) * s0 - (a[2] - b[2]) * s1
        result[i] = (p_to_p if compressional else s_to_s) / (s0 * s3 - s1 * s2)
    return result


@inlined
def _waves(
    c11: float, c13: float, c33: float, c55: float, density: float, p: float
) -> tuple[_Matrix, _Matrix]:
    """Return X = (u₁, σ₃₃) and Y = (u₃, σ₁₃) of down-going P and SV; going up negates Y.

    The columns need no normalising, which cancels between like waves.
    """
    along, across, coupling = density - c11 * p * p, density - c55 * p * p, (c13 + c55) * p
    middle = c33 * along + c55 * across + coupling * coupling
    larger = middle + np.sqrt(middle * middle - 4 * c33 * c55 * along * across)
    qp, qs = np.sqrt(2 * along * across / larger), np.sqrt(larger / (2 * c33 * c55))
    p1, p3 = coupling * qp, along - c55 * qp * qp
    s1, s3 = across - c33 * qs * qs, coupling * qs
    return (
        (p1, s1, c13 * p * p1 + c33 * qp * p3, c13 * p * s1 + c33 * qs * s3),
        (p3, s3, c55 * (qp * p1 + p * p3), c55 * (qs * s1 + p * s3)),
    )


@inlined
def _divide(left: _Matrix, right: _Matrix) -> _Matrix:
    """Return left⁻¹·right."""
    scale = 1 / (left[0] * left[3] - left[1] * left[2])
    return (
        (left[3] * right[0] - left[1] * right[2]) * scale,
        (left[3] * right[1] - left[1] * right[3]) * scale,
        (left[0] * right[2] - left[2] * right[0]) * scale,
        (left[0] * right[3] - left[2] * right[1]) * scale,
    )
