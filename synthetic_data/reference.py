"""An independent reference implementation of the stress model, to test the kernels against.

Everything is float64 and in rank-4 tensors, turned by plain rotations. It shares no code and no
algebra (Voigt factors, Bond matrices, closed forms) with the kernels, on purpose.
Axes are north, east, down; compression is positive.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]

_PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))
_HORIZONTAL = [0, 1, 5]
# Horizontal stresses closer than this share of their size have no direction.
_EQUAL_STRESSES = 1e-9


def _symmetric_basis() -> Values:
    """Six orthonormal symmetric 3 × 3 tensors, in which inverting a tensor inverts a matrix."""
    basis = np.zeros((6, 3, 3))
    for index, (i, j) in enumerate(_PAIRS):
        basis[index, i, j] = basis[index, j, i] = 1 if i == j else np.sqrt(0.5)
    return basis


_BASIS = _symmetric_basis()
_BASIS_PAIRS = np.einsum("aij,bkl->abijkl", _BASIS, _BASIS)


def reference_stress(
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    sv: ArrayLike,
    *,
    epsilon: ArrayLike = 0,
    delta: ArrayLike = 0,
    gamma: ArrayLike = 0,
    bedding: Sequence[ArrayLike] = (0, 0),
    fractures: Sequence[Sequence[ArrayLike]] = (),
    pore_pressure: ArrayLike = 0,
    biot: ArrayLike = 1,
    static_ratio: ArrayLike = 1,
    strain: Sequence[ArrayLike] = (0, 0, 0),
) -> dict[str, Values]:
    """Compute the horizontal stresses in laterally uniform ground, by plain tensor algebra.

    The compliance is that of a transversely isotropic background (Thomsen 1986) plus linear-slip
    fractures (Schoenberg and Sayers 1995). Horizontal planes carry Sv and no shear, and the
    horizontal strain is the tectonic one. With h the horizontal components and σ′ = σ − α·p::

        S_hh · σ′_h = e_h − S_h3 · (Sv − α·p)

    All arguments broadcast. This is a slow, independent check; for work, use
    `stresscube.kernels.horizontal_stress`.

    Parameters
    ----------
    vp, vs, density
        Of the unfractured rock along its bedding normal, in m/s and kg/m³. Vs = 0 is water.
    sv, pore_pressure
        In MPa.
    epsilon, delta, gamma
        Thomsen's parameters.
    bedding
        Dip and dip azimuth, in degrees.
    fractures
        For each set: normal weakness, tangential weakness, dip and dip azimuth.
    biot, static_ratio
        Biot's coefficient, and static over dynamic stiffness.
    strain
        The larger and the smaller tectonic strain, and the azimuth of the larger.

    Returns
    -------
    dict
        ``shmin`` and ``shmax`` in MPa, ``shmax_azimuth`` in [0, 180) degrees, ``dhsr``,
        ``dhsr_effective`` and ``dhsr_elastic``. NaN where the rock is not physical.

    References
    ----------
    Thomsen (1986); Schoenberg and Sayers (1995); Cheng, Chen and Sun (2025).

    Examples
    --------
    One set of vertical fractures that dips towards 30°, so that SHmax lies along its strike:

    >>> from stresscube.synthetic_data import reference_stress
    >>> stress = reference_stress(4000, 2300, 2550, 80, fractures=[(0.2, 0.1, 90, 30)])
    >>> [f"{stress[name]:.2f}" for name in ("shmin", "shmax", "shmax_azimuth")]
    ['22.19', '25.86', '120.00']
    """
    vp, vs, density, sv = _floats(vp, vs, density, sv)
    pore_pressure, biot, static_ratio = _floats(pore_pressure, biot, static_ratio)
    with np.errstate(all="ignore"):
        moduli = density * vp**2 / 1e6, density * vs**2 / 1e6
        compliance = _rotated(_background(*moduli, *_floats(epsilon, delta, gamma)), *bedding)
        for fracture in fractures:
            compliance = compliance + _fracture(*moduli, *_floats(*fracture))
        matrix = _as_matrix(compliance)
        support = biot * pore_pressure
        effective = _horizontal_stress(
            matrix / static_ratio[..., None, None], _strain(*_floats(*strain)), sv - support
        )
        elastic = _horizontal_stress(matrix, np.zeros((3, 3)), np.ones(()))
        smaller, larger, azimuth = _principal(effective)
        results = {
            "shmin": smaller + support,
            "shmax": larger + support,
            "shmax_azimuth": azimuth,
            "dhsr": _ratio(smaller + support, larger + support),
            "dhsr_effective": _ratio(smaller, larger),
            "dhsr_elastic": _elastic_ratio(elastic, bedding, fractures),
        }
    in_water: dict[str, ArrayLike] = {"shmin": sv, "shmax": sv, "shmax_azimuth": np.nan}
    return {
        name: np.where(vs == 0, in_water.get(name, 0.0), np.broadcast_to(values, smaller.shape))
        for name, values in results.items()
    }


def _floats(*values: ArrayLike) -> list[Values]:
    return [np.asarray(value, np.float64) for value in values]


def _as_matrix(tensor: Values) -> Values:
    return np.tensordot(tensor, _BASIS_PAIRS, ([-4, -3, -2, -1], [2, 3, 4, 5]))


def _inverse(matrix: Values) -> Values:
    """The inverse of symmetric matrices; NaN for those that are not positive definite."""
    identity = np.eye(matrix.shape[-1])
    usable = np.isfinite(matrix).all(axis=(-2, -1), keepdims=True)
    usable &= np.linalg.eigvalsh(np.where(usable, matrix, identity))[..., :1, None] > 0
    return np.where(usable, np.linalg.inv(np.where(usable, matrix, identity)), np.nan)


def _background(c33: Values, c44: Values, epsilon: Values, delta: Values, gamma: Values) -> Values:
    """The compliance of the unfractured rock, with its bedding normal along the third axis."""
    c11, c66 = c33 * (1 + 2 * epsilon), c44 * (1 + 2 * gamma)
    c13 = np.sqrt((c33 - c44) * (c33 - c44 + 2 * delta * c33)) - c44
    components = {
        (0, 0, 0, 0): c11,
        (1, 1, 1, 1): c11,
        (2, 2, 2, 2): c33,
        (0, 0, 1, 1): c11 - 2 * c66,
        (0, 0, 2, 2): c13,
        (1, 1, 2, 2): c13,
        (0, 2, 0, 2): c44,
        (1, 2, 1, 2): c44,
        (0, 1, 0, 1): c66,
    }
    stiffness = np.zeros((*np.broadcast(*components.values()).shape, 3, 3, 3, 3))
    for (i, j, k, m), value in components.items():
        for first in ((i, j), (j, i)):
            for second in ((k, m), (m, k)):
                stiffness[..., *first, *second] = stiffness[..., *second, *first] = value
    return np.tensordot(_inverse(_as_matrix(stiffness)), _BASIS_PAIRS)


def _frame(dip: ArrayLike, dip_azimuth: ArrayLike) -> Values:
    """A plane's down-dip direction, strike and normal, as the columns of a rotation."""
    dip, azimuth = np.broadcast_arrays(*(np.radians(angle) for angle in _floats(dip, dip_azimuth)))
    down_dip = np.stack(
        [np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), np.sin(dip)], axis=-1
    )
    strike = _direction(azimuth + np.pi / 2)
    return np.stack([down_dip, strike, np.cross(down_dip, strike)], axis=-1)


def _direction(radians: Values) -> Values:
    return np.stack([np.cos(radians), np.sin(radians), np.zeros_like(radians)], axis=-1)


def _rotated(tensor: Values, dip: ArrayLike, dip_azimuth: ArrayLike) -> Values:
    rotation = _frame(dip, dip_azimuth)
    pairs = np.einsum("...ia,...jb->...ijab", rotation, rotation).reshape(
        *rotation.shape[:-2], 9, 9
    )
    turned = pairs @ tensor.reshape(*tensor.shape[:-4], 9, 9) @ pairs.swapaxes(-1, -2)
    return turned.reshape(*turned.shape[:-2], 3, 3, 3, 3)


def _fracture(
    p_modulus: Values,
    shear_modulus: Values,
    normal_weakness: Values,
    tangential_weakness: Values,
    dip: Values,
    dip_azimuth: Values,
) -> Values:
    """The compliance that one set of fractures adds."""
    normal = _frame(dip, dip_azimuth)[..., 2]
    dyad = normal[..., :, None] * normal[..., None, :]
    across = _excess_compliance(normal_weakness, p_modulus)
    along = _excess_compliance(tangential_weakness, shear_modulus)
    slip = across * dyad + along * (np.eye(3) - dyad)
    terms = ("ik,...jl", "jk,...il", "il,...jk", "jl,...ik")
    return np.mean([np.einsum(f"...{term}->...ijkl", slip, dyad) for term in terms], axis=0)


def _excess_compliance(weakness: Values, modulus: Values) -> Values:
    physical = (weakness >= 0) & (weakness < 1)
    return np.where(physical, weakness / (modulus * (1 - weakness)), np.nan)[..., None, None]


def _strain(larger: Values, smaller: Values, azimuth: Values) -> Values:
    along, across = _direction(np.radians(azimuth)), _direction(np.radians(azimuth + 90))
    dyads = "...,...i,...j->...ij"
    return np.einsum(dyads, larger, along, along) + np.einsum(dyads, smaller, across, across)


def _horizontal_stress(compliance: Values, strain: Values, vertical: Values) -> Values:
    """The 2 × 2 horizontal stress that gives ``strain`` under the ``vertical`` stress."""
    rows = compliance[..., _HORIZONTAL, :]
    left = np.einsum("aij,...ij->...a", _BASIS[_HORIZONTAL], strain)
    left = left - rows[..., 2] * vertical[..., None]
    stress = np.einsum("...ab,...b->...a", _inverse(rows[..., _HORIZONTAL]), left)
    return np.einsum("...a,aij->...ij", stress, _BASIS[_HORIZONTAL, :2, :2])


def _principal(stress: Values) -> tuple[Values, Values, Values]:
    """The smaller and the larger principal value, and the azimuth of the larger."""
    known = np.isfinite(stress).all(axis=(-2, -1))
    values, vectors = np.linalg.eigh(np.nan_to_num(stress))
    smaller, larger = (np.where(known, values[..., index], np.nan) for index in (0, 1))
    azimuth = np.degrees(np.arctan2(vectors[..., 1, 1], vectors[..., 0, 1])) % 180 % 180
    distinct = larger - smaller > _EQUAL_STRESSES * np.abs(larger)
    return smaller, larger, np.where(distinct, azimuth, np.nan)


def _ratio(other: Values, base: Values) -> Values:
    return np.where(base > 0, (base - other) / base, np.nan)


def _elastic_ratio(
    stress: Values, bedding: Sequence[ArrayLike], fractures: Sequence[Sequence[ArrayLike]]
) -> Values:
    """Signed, strike against dip direction, where only one plane sets a direction."""
    unsigned = _ratio(*_principal(stress)[:2])
    bedding_dips = bool(np.any(np.asarray(bedding[0]) != 0))
    if len(fractures) + bedding_dips != 1:
        return unsigned
    (azimuth,) = _floats(fractures[0][3] if fractures else bedding[1])
    directions = (_direction(np.radians(azimuth + turn))[..., :2] for turn in (0, 90))
    along_dip, along_strike = (
        np.einsum("...i,...ij,...j->...", direction, stress, direction) for direction in directions
    )
    return _ratio(along_dip, along_strike)
