"""Transversely isotropic tensors in the basis of Walpole (1981), and Hill's tensor."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ..arrays import Array, Real
from ..compiling import formula
from ..elasticity import Stiffness

ROOT_TWO = 2**0.5


class Walpole(NamedTuple):
    """A 2 × 2 block and two scalars, which multiply and invert separately.

    The product of two symmetric tensors is not symmetric, hence six numbers.
    """

    areal: Real  # C11 + C12
    upper: Real  # √2 C13
    lower: Real  # √2 C31
    axial: Real  # C33
    horizontal_shear: Real  # 2 C66
    vertical_shear: Real  # 2 C44


IDENTITY = Walpole(1.0, 0.0, 0.0, 1.0, 1.0, 1.0)


@formula
def pack(c11: Real, c33: Real, c13: Real, c44: Real, c66: Real) -> Walpole:
    return Walpole(2 * (c11 - c66), ROOT_TWO * c13, ROOT_TWO * c13, c33, 2 * c66, 2 * c44)


@formula
def unpack(tensor: Walpole) -> Stiffness:
    return Stiffness(
        (tensor.areal + tensor.horizontal_shear) / 2,
        tensor.axial,
        (tensor.upper + tensor.lower) / (2 * ROOT_TWO),
        tensor.vertical_shear / 2,
        tensor.horizontal_shear / 2,
    )


@formula
def isotropic(bulk_modulus: Real, shear_modulus: Real) -> Walpole:
    lame = bulk_modulus - 2 * shear_modulus / 3
    p_modulus = lame + 2 * shear_modulus
    return pack(p_modulus, p_modulus, lame, shear_modulus, shear_modulus)


@formula
def scaled(factor: Real, a: Walpole) -> Walpole:
    return Walpole(
        factor * a[0], factor * a[1], factor * a[2], factor * a[3], factor * a[4], factor * a[5]
    )


@formula
def plus(a: Walpole, factor: Real, b: Walpole) -> Walpole:
    """Return a + factor · b."""
    return Walpole(
        a[0] + factor * b[0],
        a[1] + factor * b[1],
        a[2] + factor * b[2],
        a[3] + factor * b[3],
        a[4] + factor * b[4],
        a[5] + factor * b[5],
    )


@formula
def product(a: Walpole, b: Walpole) -> Walpole:
    return Walpole(
        a.areal * b.areal + a.upper * b.lower,
        a.areal * b.upper + a.upper * b.axial,
        a.lower * b.areal + a.axial * b.lower,
        a.lower * b.upper + a.axial * b.axial,
        a.horizontal_shear * b.horizontal_shear,
        a.vertical_shear * b.vertical_shear,
    )


@formula
def inverse(a: Walpole) -> Walpole:
    factor = 1 / (a.areal * a.axial - a.upper * a.lower)
    return Walpole(
        factor * a.axial,
        -factor * a.upper,
        -factor * a.lower,
        factor * a.areal,
        1 / a.horizontal_shear,
        1 / a.vertical_shear,
    )


@formula
def relative_size(change: Walpole, tensor: Walpole) -> Real:
    """Sum the changes in a stiffness, each over its own part. NaN stays NaN."""
    block = abs(change.areal) + abs(change.upper) + abs(change.axial)
    return (
        block / abs(tensor.areal + tensor.axial)
        + abs(change.horizontal_shear / tensor.horizontal_shear)
        + abs(change.vertical_shear / tensor.vertical_shear)
    )


@formula
def is_positive_definite(a: Walpole) -> Real:
    block = (a.axial > 0) & (a.areal * a.axial > a.upper * a.lower)
    return block & (a.horizontal_shear > 0) & (a.vertical_shear > 0)


@functools.cache
def spheroid(aspect_ratio: float) -> Array:
    """Return the nodes z and the weights that integrate over a spheroid of aspect ratio α ≤ 1.

    The integrals run over u from 0 to 1, with z = α² (1/u² − 1). They vary fastest near
    u = α √(C44/C33), so Gauss–Legendre nodes are drawn towards zero by a sinh.
    """
    count = 32 if aspect_ratio >= 0.01 else 96
    scale = aspect_ratio * min(aspect_ratio, 0.3)
    stretch = math.asinh(1 / scale)
    nodes, weights = (each[count:] for each in np.polynomial.legendre.leggauss(2 * count))
    u = scale * np.sinh(stretch * nodes)
    weights = weights * np.cosh(stretch * nodes)
    return np.array([aspect_ratio**2 * (1 / u**2 - 1), weights / weights.sum()])


@formula
def hill_tensor(host: Walpole, shape: Array) -> Walpole:
    """Return Hill's tensor P, in 1/GPa, for a `spheroid` in a host in GPa (after Mura, 1987).

    With ⟨⟩ the integral over u, and h = C13 + C44::

        g1 = C11 z + C44      g2 = C66 z + C44      g3 = C44 z + C33      D = g1 g3 − h² z
        P1111 + P1122 = ⟨z g3/D⟩/2      P3333 = ⟨g1/D⟩      P1133 = −h ⟨z/D⟩/2
        P1212 = ⟨z g3/D + z/g2⟩/8       P1313 = ⟨(g3 − 2hz + z g1)/D + 1/g2⟩/8

    Parameters
    ----------
    host
        The stiffness C, in GPa.
    shape
        The inclusions' `spheroid`.
    """
    c11, c33, c13, c44, c66 = unpack(host)
    linear = c11 * c33 - c13 * (c13 + 2 * c44)
    over_d, z_over_d, z2_over_d, z_over_g2 = _moments(c11 * c44, linear, c33 * c44, c66, c44, shape)
    over_g2 = (1 - c66 * z_over_g2) / c44
    z_g3_over_d = c44 * z2_over_d + c33 * z_over_d
    p1212 = (z_g3_over_d + z_over_g2) / 8
    p1313 = (c11 * z2_over_d - 2 * c13 * z_over_d + c33 * over_d + over_g2) / 8
    p3333 = c11 * z_over_d + c44 * over_d
    return pack(z_g3_over_d / 4 + p1212, p3333, -(c13 + c44) * z_over_d / 2, p1313, p1212)


@formula
def concentration(hill: Walpole, contrast: Walpole) -> Walpole:
    """Return Q = [I + P (Cn − C)]⁻¹, the strain in an inclusion over the strain far from it.

    Parameters
    ----------
    hill
        P, in 1/GPa.
    contrast
        The inclusion's stiffness Cn less the host's, in GPa.
    """
    return inverse(plus(IDENTITY, 1.0, product(hill, contrast)))


# These sums vectorise only if they may be reordered.
@register_jitable(error_model="numpy", fastmath={"contract", "reassoc"})
def _moments(
    quadratic: float, linear: float, constant: float, c66: float, c44: float, shape: Array
) -> tuple[float, float, float, float]:
    """Return ⟨1/D⟩, ⟨z/D⟩, ⟨z²/D⟩ and ⟨z/g2⟩ from the coefficients of D."""
    over_d = z_over_d = z2_over_d = z_over_g2 = 0.0
    for node in range(shape.shape[1]):
        z = shape[0, node]
        d, g2 = (quadratic * z + linear) * z + constant, c66 * z + c44
        shared = shape[1, node] / (d * g2)
        over_d += shared * g2
        z_over_d += shared * g2 * z
        z2_over_d += shared * g2 * z * z
        z_over_g2 += shared * d * z
    return over_d, z_over_d, z2_over_d, z_over_g2
