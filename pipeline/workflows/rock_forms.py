"""Reading the rock and its fractures from a block, in whichever form the job gives them."""

from functools import partial

import numpy as np

from ...kernels import elasticity, fractures
from ...kernels.arrays import Array
from ...kernels.backus import averaged_logs, running_mean
from ...kernels.elasticity import (
    Stiffness,
    velocity,
)
from ...kernels.flags import Flag
from ...kernels.stress import FractureSet, Rock
from ...kernels.three_parameter import three_parameter_stiffness
from ..job import rock as forms
from .block import Block

ZERO = np.zeros((1, 1), np.float32)
VERTICAL = np.full((1, 1), 90, np.float32)

# Where nothing depends on the density, any will do. With this one, water has its own velocity.
_ANY_DENSITY = np.full((1, 1), 1000, np.float32)


def read_rock(
    block: Block,
    rock: forms.IsotropicRock,
    anisotropy_model: str | None = None,
    with_density: bool = True,
) -> Rock:
    """Return velocities, density and Thomsen's parameters, as arrays that broadcast.

    Without the density, only Vs/Vp, the anisotropy and what the form gives directly
    (velocities, or moduli) are right.
    """
    density = block[rock.density] if rock.density and with_density else _ANY_DENSITY
    given = [block[getattr(rock, name)] for name in rock.form]
    thomsen = [block[each] for each in rock.thomsen] or [ZERO] * 3
    if rock.form == ("vp", "vs"):
        return Rock(given[0], given[1], density, *thomsen)
    if rock.form in (forms.STIFFNESSES, forms.THREE_PARAMETERS):
        stiffness = _stiffness(block, rock.form, given, anisotropy_model)
        vp, vs, _, *thomsen = elasticity.rock_from_measured_stiffness(stiffness, density)
    else:
        vp, vs = _velocities(rock.form, given[0], given[1], density)
    undefined = ~np.isfinite(vp + vs + sum(thomsen)) & np.isfinite(sum(given, density))
    if rock.form != forms.THREE_PARAMETERS:
        # A null among Thomsen's parameters is a missing input, and says nothing of the rock.
        is_given = np.isfinite(sum(thomsen)) if rock.thomsen else True
        block.flag(undefined & is_given, Flag.UNPHYSICAL_ROCK)
    vp, vs = (np.where(undefined, np.nan, each) for each in (vp, vs))
    return Rock(*(each.astype(np.float32, copy=False) for each in (vp, vs, density, *thomsen)))


def stiffness_of(rock: Rock) -> Stiffness:
    return elasticity.stiffness_from_velocities(*(each.astype(float) for each in rock))


def _stiffness(block: Block, form: forms.Form, given: list[Array], model: str | None) -> Stiffness:
    precise = [each.astype(float) for each in given]
    if form == forms.STIFFNESSES:
        return Stiffness(*precise)
    stiffness = three_parameter_stiffness(str(model), *precise)
    block.flag(np.isnan(stiffness.c11) & np.isfinite(sum(precise)), Flag.PAST_MODEL_LIMIT)
    return stiffness


def _velocities(form: forms.Form, first: Array, second: Array, density: Array) -> list[Array]:
    if form[0] in ("vp", "p_impedance"):
        pair = [first, first / second if form[1] == "vp_vs" else second]
        if form[0] == "vp":
            return pair
        return [elasticity.velocity_from_impedance(each, density) for each in pair]
    if form[0] == "lambda_rho":
        moduli = elasticity.moduli_from_lambda_mu_rho(first, second, density)
    elif form[0] == "youngs_modulus":
        moduli = elasticity.moduli_from_young(first, second)
    else:
        moduli = (first, second)
    return [velocity(each, density) for each in moduli]


def read_fractures(
    block: Block, fracture: forms.ElasticFractures, rock: Rock, oriented: bool = True
) -> FractureSet:
    """Return a set's weaknesses and attitude."""
    return FractureSet(*_weaknesses(block, fracture, rock), *attitude(block, fracture, oriented))


def attitude(
    block: Block, plane: forms.ElasticFractures | forms.BeddingSection, oriented: bool = True
) -> tuple[Array, Array]:
    """Return dip and dip azimuth. Unless the plane is `oriented`, its azimuth is north."""
    return (
        block[plane.dip] if plane.dip else VERTICAL,
        block[plane.dip_azimuth] if plane.dip_azimuth and oriented else ZERO,
    )


def _weaknesses(block: Block, fracture: forms.ElasticFractures, rock: Rock) -> tuple[Array, Array]:
    given = {name: block[getattr(fracture, name)] for name in fracture.form if name != "fill"}
    if fracture.form == forms.WEAKNESSES:
        return given["normal_weakness"], given["tangential_weakness"]
    if fracture.form == forms.COMPLIANCES:
        normal, tangential = given.values()
        return fractures.weaknesses_of_set(normal, tangential, rock.vp, rock.vs, rock.density)
    shear_ratio = elasticity.shear_ratio_of(rock.vp, rock.vs)
    if fracture.crack_density:
        normal, tangential = fractures.weaknesses_of_cracks(given["crack_density"], shear_ratio)
        return normal if fracture.fill == "dry" else ZERO, tangential
    by_position = {forms.HTI_THOMSEN.index(name): values for name, values in given.items()}
    return fractures.weaknesses_from_hti_thomsen(by_position, shear_ratio)


def backus_average(rock: Rock, depth: Array, length: float, gaps: Array | None = None) -> Rock:
    """Replace each sample by the VTI rock that acts like the layers within `length` metres.

    The rock's rows are (1, samples), or one for each trace. A sample that is incomplete, fluid or
    unstable is left as it is and takes no part in the averages of its neighbours. `gaps`
    marks the samples below which the logs have no rows.
    """
    logs = np.array(np.broadcast_arrays(*rock), dtype=float)
    mean_over = partial(running_mean, np.ravel(depth).astype(float), length=length, gaps=gaps)
    for trace in range(logs.shape[1]):
        logs[:, trace] = averaged_logs(logs[:, trace], mean_over)
    return Rock(*logs.astype(np.float32))
