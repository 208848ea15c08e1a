"""Rock physics: from shale fraction, minerals, porosity and saturation to stiffness."""

import math
from typing import Any

import numpy as np

from ....kernels.arrays import Array, Real
from ....kernels.elasticity import Stiffness, rock_from_stiffness
from ....kernels.flags import Flag
from ....kernels.rock_physics.hybrid import (
    FELDSPAR,
    QUARTZ,
    HybridModel,
    Material,
    MixedRock,
    compose,
)
from ....kernels.rock_physics.lookup import StiffnessTable, build_table, stiffness_of
from ...job.section import Section
from ...job.sources import Source
from ...model.errors import JobError
from ...model.grid import Domain
from ..base import Calculation, Setting
from ..block import Block
from ..catalogue import QUANTITIES
from .schema import RockPhysicsJob

_DEFAULTS = ("vp", "vs", "density", "epsilon", "delta", "gamma", *Stiffness._fields)
_UNSTATED = {"water_saturation": 1.0, "kerogen_fraction": 0.0, "feldspar_share": 0.0}
_LARGE_CUBE = 1_000_000  # samples; a smaller cube is solved in about the time a table takes
_MOST_AXES = 6  # with more, a table is too coarse to answer
_MOST_KEROGEN = 0.3  # in a table


class RockPhysics(Calculation[RockPhysicsJob]):
    def __init__(self, job: RockPhysicsJob, domain: Domain) -> None:
        super().__init__(job, domain)
        self.choose({name: QUANTITIES[name] for name in (*_DEFAULTS, "c12")}, _DEFAULTS)
        others = job.other_minerals.values()
        self.model = _model(job)
        self.minerals = [
            _changed(QUARTZ, job.minerals.quartz),
            _changed(FELDSPAR, job.minerals.feldspar),
            *(Material(each.bulk_modulus, each.shear_modulus, each.density) for each in others),
        ]
        _check_fluids(self.model, self.minerals)
        # In the order of the arguments of `compose`.
        self.fractions: list[Source | float] = [
            job.inputs.shale_fraction,
            job.inputs.porosity,
            *(getattr(job.inputs, name) or value for name, value in _UNSTATED.items()),
            *(each.share for each in others),
        ]
        self.needs = [each for each in self.fractions if isinstance(each, Source)]
        self.table: StiffnessTable | None = None
        if job.inputs.water_saturation is None and self.model.porous_sand:
            self.notes.append("No water_saturation is given, so the pores hold water.")
        if job.inputs.feldspar_share is None and not others:
            self.notes.append("No feldspar_share is given, so the sand is quartz.")

    def prepare(self, setting: Setting) -> None:
        constants = [  # NaN for an input that varies
            math.nan if isinstance(each, Source) and not each.is_constant else value.item()
            for each, value in zip(self.fractions, self._values(setting.sample), strict=True)
        ]
        if (total := np.nansum(constants[4:])) > 1 + 1e-6:
            raise JobError(
                f"the minerals' shares of the sand grains add up to {total:g}; with feldspar_share "
                "they may not pass 1",
                "other_minerals",
            )
        self.attributes["rock_physics_evaluation"] = "direct"
        if self._wants_table(math.prod(setting.grid.shape), int(np.isnan(constants).sum())):
            self.table = self._build_table(constants)
        if table := self.table:
            self.attributes["rock_physics_evaluation"] = "table"
            self.attributes["rock_physics_table_error"] = table.error
            self.notes.append(
                f"Interpolated in a table whose velocities were within {table.error:.2%} of direct "
                f"evaluation. It covers {table.coverage:.0%} of its range; the rest is solved."
            )

    def compute(self, block: Block) -> dict[str, Array]:
        rock = self._compose(self._values(block))
        stiffness = stiffness_of(self.model, rock, self.table)
        failed = np.isnan(stiffness.c11)
        block.flags |= rock.flags
        block.flag(failed & rock.usable, Flag.NOT_CONVERGED)
        density = np.where(failed, np.float32(np.nan), rock.density)
        velocities = rock_from_stiffness(stiffness, density)
        return {**stiffness._asdict(), **velocities._asdict(), "c12": stiffness.c12}

    def _values(self, block: Block) -> list[Array]:
        return [
            block[each] if isinstance(each, Source) else np.full((1, 1), each, np.float32)
            for each in self.fractions
        ]

    def _compose(self, values: list[Real]) -> MixedRock:
        shale, porosity, saturation, kerogen, *shares = values
        return compose(self.model, shale, porosity, saturation, kerogen, self.minerals, shares)

    def _wants_table(self, samples: int, varying: int) -> bool:
        if self.job.evaluation == "table" and varying > _MOST_AXES:
            raise JobError(
                f"{varying} inputs vary, and a table takes at most {_MOST_AXES}; use `direct`",
                "evaluation",
            )
        is_large = self.job.evaluation == "auto" and samples >= _LARGE_CUBE
        return 0 < varying <= _MOST_AXES and (is_large or self.job.evaluation == "table")

    def _build_table(self, constants: list[float]) -> StiffnessTable | None:
        """Span the whole range of each input that varies, so that the data cannot sway it."""
        tops = [1, self.model.critical_porosity, 1, _MOST_KEROGEN] + [1] * len(constants[4:])
        ends = np.where(np.isnan(constants), np.array([[0] * len(tops), tops]), constants)
        points = np.array(self._compose(list(ends.T)).point)
        lowest, highest = points.min(axis=1), points.max(axis=1)
        if (lowest == highest).all():  # as when only the saturation varies, between equal fluids
            return None
        return build_table(self.model, self.minerals, lowest, highest)


def _model(job: RockPhysicsJob) -> HybridModel:
    default = HybridModel()
    return _changed(default, job.texture)._replace(
        clay=_changed(default.clay, job.minerals.clay),
        kerogen=_changed(default.kerogen, job.minerals.kerogen),
        water=_changed(default.water, job.fluids.water),
        hydrocarbon=_changed(default.hydrocarbon, job.fluids.hydrocarbon),
        conserve_solid=job.texture.compaction == "solid_volume",
        porous_sand=job.texture.pores == "shared",
    )


def _changed(default: Any, changes: Section) -> Any:
    """Return a named tuple with the values that the job gives under the same names."""
    given = {name: value for name, value in changes if value is not None}
    return default._replace(**{name: given[name] for name in default._fields if name in given})


def _check_fluids(model: HybridModel, minerals: list[Material]) -> None:
    softest = min(mineral.bulk_modulus for mineral in [model.clay, *minerals])
    for name in ("water", "hydrocarbon"):
        if (modulus := getattr(model, name).bulk_modulus) >= softest:
            raise JobError(
                f"a fluid of {modulus:g} GPa is as stiff as a mineral of {softest:g} GPa; "
                "check the units of both",
                f"fluids.{name}.bulk_modulus",
            )
