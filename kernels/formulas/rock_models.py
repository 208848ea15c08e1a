"""Public formulas for the rock: stiffness, anisotropy, upscaling and rock physics models."""

import functools
import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import elasticity, empirical, three_parameter
from ..arrays import Array
from ..backus import averaged_logs, running_mean
from ..elasticity import Stiffness, ThomsenRock
from ..rock_physics.hybrid import FELDSPAR, QUARTZ, HybridModel, compose
from ..rock_physics.lookup import stiffness_of
from .broadcasting import Values, only_where, per_sample, per_trace


def stiffness_from_thomsen(
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    epsilon: ArrayLike = 0,
    delta: ArrayLike = 0,
    gamma: ArrayLike = 0,
) -> Stiffness:
    """Compute the stiffnesses of transversely isotropic rock from Thomsen's parameters.

    The definitions are inverted exactly, not for weak anisotropy::

        C33 = ρVp²      C11 = C33·(1 + 2ε)      C13 = √((C33 − C44)(C33 − C44 + 2δ·C33)) − C44
        C44 = ρVs²      C66 = C44·(1 + 2γ)

    Parameters
    ----------
    vp, vs : array_like
        Velocities along the symmetry axis, in m/s.
    density : array_like
        ρ, in kg/m³.
    epsilon, delta, gamma : array_like, optional
        ε, δ and γ, dimensionless.

    Returns
    -------
    c11, c33, c13, c44, c66 : ndarray or DataArray
        In GPa. NaN where the rock is neither a stable solid nor water.

    References
    ----------
    Thomsen (1986).

    Examples
    --------
    >>> from stresscube.kernels import stiffness_from_thomsen
    >>> stiffness = stiffness_from_thomsen(4000, 2300, 2550, epsilon=0.2, delta=0.08, gamma=0.15)
    >>> print(f"{stiffness.c11:.2f} {stiffness.c13:.2f}")
    57.12 16.91
    """

    def formula(*rock: Array) -> list[Array]:
        stiffness = elasticity.stiffness_from_velocities(*rock)
        return only_where(_is_physical(*rock), *stiffness)

    given = ThomsenRock(vp, vs, density, epsilon, delta, gamma)._asdict()
    return Stiffness(*per_sample(formula, Stiffness._fields, given))


def thomsen_from_stiffness(
    c11: ArrayLike,
    c33: ArrayLike,
    c13: ArrayLike,
    c44: ArrayLike,
    c66: ArrayLike,
    density: ArrayLike,
) -> ThomsenRock:
    """Compute the velocities and Thomsen's parameters of transversely isotropic rock.

    With axis 3 the axis of symmetry::

        Vp = √(C33/ρ)      ε = (C11 − C33)/(2·C33)
        Vs = √(C44/ρ)      γ = (C66 − C44)/(2·C44)
        δ = ((C13 + C44)² − (C33 − C44)²)/(2·C33·(C33 − C44))

    Parameters
    ----------
    c11, c33, c13, c44, c66 : array_like
        The stiffnesses, in GPa.
    density : array_like
        ρ, in kg/m³.

    Returns
    -------
    vp, vs, density, epsilon, delta, gamma : ndarray or DataArray
        In m/s and kg/m³, and dimensionless. NaN where the rock is neither a stable solid nor
        water, and where C13 + C44 < 0, which δ cannot express.

    References
    ----------
    Thomsen (1986).

    Examples
    --------
    >>> from stresscube.kernels import thomsen_from_stiffness
    >>> rock = thomsen_from_stiffness(c11=56, c33=40, c13=16, c44=12, c66=15, density=2500)
    >>> print(rock.vp, rock.epsilon, rock.delta, rock.gamma)
    4000.0 0.2 0.0 0.125
    """

    def formula(*arrays: Array) -> list[Array]:
        rock = elasticity.rock_from_measured_stiffness(Stiffness(*arrays[:5]), arrays[5])
        return only_where(_is_physical(*rock), *rock)

    given = Stiffness(c11, c33, c13, c44, c66)._asdict() | {"density": density}
    return ThomsenRock(*per_sample(formula, ThomsenRock._fields, given))


def three_parameter_stiffness(
    horizontal_youngs_modulus: ArrayLike,
    vertical_youngs_modulus: ArrayLike,
    horizontal_poissons_ratio: ArrayLike,
    *,
    model: Literal["upscaled", "annie", "mannie"],
) -> Stiffness:
    """Complete the five stiffnesses of a shale from two Young's moduli and a Poisson's ratio.

    Each model supplies two constraints::

        upscaled:  C13/C33 = νh/(1 − νh)      C44/C33 = (1 − 2νh)/(2(1 − νh))
        annie:     C13 = C12                  C11 = C33 + 2(C66 − C44)
        mannie:    C13 = 0.8·C12              C11 = 1.1·(C33 + 2(C66 − C44))

    Parameters
    ----------
    horizontal_youngs_modulus, vertical_youngs_modulus : array_like
        Eh and Ev, along and across the bedding, in GPa.
    horizontal_poissons_ratio : array_like
        νh, dimensionless.
    model : {"upscaled", "annie", "mannie"}
        The first is a stack of isotropic layers with one Poisson's ratio, and needs Eh ≥ Ev.

    Returns
    -------
    c11, c33, c13, c44, c66 : ndarray or DataArray
        In GPa. NaN where the model has no stable solution.

    References
    ----------
    Dontsov (2023), equations 7 and 9 to 13.

    Examples
    --------
    >>> from stresscube.kernels import three_parameter_stiffness
    >>> stiffness = three_parameter_stiffness(35, 25, 0.2, model="annie")
    >>> print(f"{stiffness.c11:.2f} {stiffness.c44:.2f}")
    41.25 9.20
    """
    if model not in ("upscaled", "annie", "mannie"):
        raise ValueError(f"`model` is {model!r}; give 'upscaled', 'annie' or 'mannie'")
    given = {
        "horizontal_youngs_modulus": horizontal_youngs_modulus,
        "vertical_youngs_modulus": vertical_youngs_modulus,
        "horizontal_poissons_ratio": horizontal_poissons_ratio,
    }
    formula = functools.partial(three_parameter.three_parameter_stiffness, model)
    return Stiffness(*per_sample(formula, Stiffness._fields, given))


def backus_average(
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    epsilon: ArrayLike = 0,
    delta: ArrayLike = 0,
    gamma: ArrayLike = 0,
    *,
    length: float,
    depth: ArrayLike | None = None,
    axis: int | None = None,
    dim: str | None = None,
) -> ThomsenRock:
    """Upscale logs of thin, flat layers to the transversely isotropic rock that long waves see.

    With ⟨·⟩ the mean by thickness over a window centred on each sample::

        C33 = ⟨1/c33⟩⁻¹      C13 = C33·⟨c13/c33⟩      C11 = ⟨c11 − c13²/c33⟩ + C13²/C33
        C44 = ⟨1/c44⟩⁻¹      C66 = ⟨c66⟩              ρ = ⟨ρ⟩

    A sample is a layer that reaches halfway to its neighbours, so sampling may be uneven. Samples
    that are incomplete, unstable or water take no part in the averages.

    Parameters
    ----------
    vp, vs : array_like
        Vertical velocities, in m/s.
    density : array_like
        In kg/m³.
    epsilon, delta, gamma : array_like, optional
        Thomsen's parameters of the layers themselves, dimensionless.
    length : float
        Of the window, in m.
    depth : array_like, optional
        True vertical depth, in m: one row, or a value for each sample. By default a DataArray's
        coordinate `depth`.
    axis : int, optional
        The vertical axis of NumPy arrays; by default the last.
    dim : str, optional
        The vertical dimension of DataArrays; by default that of `depth`, or "depth".

    Returns
    -------
    vp, vs, density, epsilon, delta, gamma : ndarray or DataArray
        In m/s and kg/m³, and dimensionless. NaN at incomplete and unstable samples; water is
        left as it is.

    References
    ----------
    Backus (1962).

    Examples
    --------
    Fast and slow layers, 1 m thick, in turn:

    >>> from stresscube.kernels import backus_average
    >>> vp, vs = [4000, 3000] * 50, [2400, 1500] * 50
    >>> rock = backus_average(vp, vs, 2400, length=20, depth=range(100))
    >>> print(f"{rock.vp[50]:.0f} m/s, γ = {rock.gamma[50]:.3f}")
    3394 m/s, γ = 0.119
    """
    if np.ndim(length) or not 0 < length < math.inf:
        raise ValueError(f"`length` is {length}; give one positive length, in m")

    def formula(depth: Array, *rock: Array) -> list[Array]:
        logs, averaged = np.array(rock), np.full((len(rock), *depth.shape), np.nan)
        for trace, depths in enumerate(depth):
            if (placed := np.isfinite(depths)).any():
                mean_over = functools.partial(running_mean, depths[placed], length=float(length))
                averaged[:, trace, placed] = averaged_logs(logs[:, trace, placed], mean_over)
        return only_where(_is_physical(*rock), *averaged)

    logs = ThomsenRock(vp, vs, density, epsilon, delta, gamma)._asdict()
    return ThomsenRock(*per_trace(formula, ThomsenRock._fields, depth, logs, {}, axis, dim))


def hybrid_rock_model(
    shale_fraction: ArrayLike,
    porosity: ArrayLike,
    *,
    water_saturation: ArrayLike = 1,
    feldspar_share: ArrayLike = 0,
    kerogen_fraction: ArrayLike = 0,
) -> ThomsenRock:
    """Model the velocities and anisotropy of cracked sand with thin shale, from its composition.

    The sand has Hudson's horizontal cracks and is saturated after Brown and Korringa. The shale is
    clay, water and kerogen in domains that compaction aligns. Phases are mixed self-consistently
    at half and half, and then differentially, with Q the strain concentration of a spheroid::

        (1 − v)·dC/dv = (Ci − C)·Q

    Minerals, fluids and texture are the defaults of `workflow: rock_physics`, where they can be
    changed, and which also flags the samples with too many cracks for Hudson's theory.

    Parameters
    ----------
    shale_fraction : array_like
        The shale's share of the rock's volume, with its water and kerogen, from 0 to 1.
    porosity : array_like
        Total porosity, as a fraction below the critical porosity of 0.4.
    water_saturation : array_like, optional
        Water's share of the sand's pores, from 0 to 1. Gas fills the rest.
    feldspar_share : array_like, optional
        Feldspar's share of the sand grains, from 0 to 1. The rest is quartz.
    kerogen_fraction : array_like, optional
        Kerogen's share of the rock's volume, from 0 to 1. It lies in the shale.

    Returns
    -------
    vp, vs, density, epsilon, delta, gamma : ndarray or DataArray
        Vertical velocities in m/s, density in kg/m³, and Thomsen's parameters. NaN where the
        fractions are impossible or the porosity is critical.

    References
    ----------
    Li et al. (2025), Solid Earth 16, 315–332; Hornby, Schwartz and Hudson (1994).

    Examples
    --------
    >>> from stresscube.kernels import hybrid_rock_model
    >>> rock = hybrid_rock_model(0.2, 0.15, water_saturation=0.4, feldspar_share=0.5)
    >>> print(f"{rock.vp:.0f} m/s, {rock.density:.0f} kg/m³, ε = {rock.epsilon:.2f}")
    3134 m/s, 2324 kg/m³, ε = 0.34
    """

    def formula(*arrays: Array) -> list[Array]:
        shale, pores, water, kerogen, feldspar = arrays
        model = HybridModel()
        mixed = compose(model, shale, pores, water, kerogen, [QUARTZ, FELDSPAR], [feldspar])
        rock = elasticity.rock_from_stiffness(stiffness_of(model, mixed), mixed.density)
        return only_where(np.isfinite(rock.vp), *rock)

    given = {"shale_fraction": shale_fraction, "porosity": porosity}
    given |= {"water_saturation": water_saturation, "kerogen_fraction": kerogen_fraction}
    given["feldspar_share"] = feldspar_share
    return ThomsenRock(*per_sample(formula, ThomsenRock._fields, given))


def mudrock_vs(vp: ArrayLike) -> Values:
    """Estimate Vs of brine-filled clastic rock from the mudrock line.

    It is wrong in carbonate, salt and gas sand::

        Vs = (Vp − 1360 m/s)/1.16

    Parameters
    ----------
    vp : array_like
        In m/s.

    Returns
    -------
    ndarray or DataArray
        Vs, in m/s. NaN where Vp is 1360 m/s or less.

    References
    ----------
    Castagna et al. (1985).

    Examples
    --------
    >>> from stresscube.kernels import mudrock_vs
    >>> mudrock_vs([1000, 3680]).round()
    array([  nan, 2000.])
    """

    def formula(vp: Array) -> list[Array]:
        vs = empirical.mudrock_vs(vp)
        return only_where(vs > 0, vs)

    return per_sample(formula, ["vs"], {"vp": vp})[0]


def gardner_density(vp: ArrayLike) -> Values:
    """Estimate the density of brine-filled sedimentary rock by Gardner's relation.

    It is wrong in salt and gas sand::

        ρ = 310·Vp^¼

    Parameters
    ----------
    vp : array_like
        In m/s.

    Returns
    -------
    ndarray or DataArray
        ρ, in kg/m³.

    References
    ----------
    Gardner et al. (1974).

    Examples
    --------
    >>> from stresscube.kernels import gardner_density
    >>> print(gardner_density(4096))
    2480.0
    """
    return per_sample(lambda vp: [empirical.gardner_density(vp)], ["density"], {"vp": vp})[0]


def _is_physical(*rock: Array) -> Array:
    """Return where the six properties of a `ThomsenRock` are all known, and possible together."""
    stiffness = elasticity.stiffness_from_velocities(*rock)
    return elasticity.is_physical(rock[0], rock[1], stiffness) & np.isfinite(sum(rock))
