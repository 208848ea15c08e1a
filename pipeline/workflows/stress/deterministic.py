"""The stress calculation, for one value of each input."""

from collections.abc import Sequence

import numpy as np

from ....kernels.arrays import Array
from ...model.grid import Domain
from ...model.quantities import Quantity
from ..base import Calculation, Setting
from ..block import Block
from ..catalogue import QUANTITIES
from .checks import check_sample
from .evaluation import Evaluation
from .needs import DECISIONS, FRACTURES, MODULI, ROCK, STRESSES, Needs, directions
from .schema import StressJob

_RELATIONS = {
    "mudrock": "the mudrock line (Castagna et al. 1985)",
    "gardner": "Gardner's relation (Gardner et al. 1974)",
}


def offered_outputs(job: StressJob, domain: Domain) -> dict[str, Quantity]:
    names = ["sv", "pore_pressure", *STRESSES, "dhsr_elastic", *DECISIONS, *ROCK, *MODULI]
    sets = max(map(len, job.fracture_lists.values()), default=0)
    if not sets:
        names.remove("slip_tendency")
    names += [*(FRACTURES if sets == 1 else ()), *(["depth"] if domain == "time" else ())]
    return {name: QUANTITIES[name] for name in names}


def default_outputs(job: StressJob, domain: Domain) -> list[str]:
    names, overburden = ["sv", "shmin", "shmax", "dhsr"], job.overburden
    placed = not overburden.stress_at_top or overburden.given("mean_velocity", "depth_at_top")
    if domain == "time" and placed:
        names.append("depth")
    if job.output.report:  # for its stress polygon and its direction ticks
        azimuths = [getattr(section, key) for section, key in directions(job)]
        names += ["pore_pressure"] if job.pore_pressure else []
        names += ["shmax_azimuth"] if azimuths and all(azimuths) else []
    return names


class Stress(Calculation[StressJob]):
    def __init__(
        self, job: StressJob, domain: Domain, outputs: Sequence[str] | None = None
    ) -> None:
        """`outputs` replaces the job's, for a caller that builds on this calculation."""
        super().__init__(job, domain)
        offered = offered_outputs(job, domain)
        if outputs is None:
            self.choose(offered, default_outputs(job, domain))
        else:
            self.stored = list(outputs)
            self.cubes = {name: QUANTITIES[name] for name in outputs}
        self.steps = Needs(job, domain, self.cubes)
        self.needs, self.integrated = self.steps.sources, self.steps.integrated

    def prepare(self, setting: Setting) -> None:
        if setting.grid.borehole:
            self.steps.kelly_bushing = setting.grid.borehole.kelly_bushing
        with np.errstate(all="ignore"):
            check_sample(self.steps, setting.grid, setting.sample)
        self._state_assumptions()

    def compute(self, block: Block) -> dict[str, Array]:
        evaluation = Evaluation(self.steps, block)
        return {name: evaluation.output(name) for name in self.steps.asked - {"flags"}}

    def _state_assumptions(self) -> None:
        job, steps, overburden = self.job, self.steps, self.job.overburden
        relations = {
            source.quantity.name: _RELATIONS[source.relation]
            for source in self.needs
            if source.relation
        }
        if relations:
            self.attributes["relations"] = relations
            self.notes += [f"{name} is estimated by {how}" for name, how in relations.items()]
            if not overburden.is_offshore:
                self.notes.append("with no `water_depth`, any sea water is taken for rock")
        if steps.support and job.pore_pressure is None:
            self.notes.append("no pore pressure is given, so the rock is taken as dry")
        if steps.true_depth and not (overburden.is_offshore or overburden.ground_elevation):
            self.notes.append(
                "no `water_depth` or `ground_elevation` is given, so the surface is at the datum"
            )
        strain = job.tectonic_strain
        if steps.strain and (strain.max.converted or 0) < (strain.min.converted or -np.inf):
            self.notes.append("`tectonic_strain.max` is below `min`; it still acts along `azimuth`")
