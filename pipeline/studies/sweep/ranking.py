"""Which constant moves each output most, changing one at a time."""

from typing import NamedTuple

import numpy as np

from ...job.common import BaseJob
from ...job.sources import Source
from ...workflows.stress.loads import TectonicStrain
from ..constants import constants_of
from .rocks import Rocks

CHANGES = "±10 %, ±10° for an angle, or ± a constant's own deviation"
_SHARE, _DEGREES = 0.1, 10


class Effect(NamedTuple):
    source: Source
    ends: tuple[float, float]  # the lowered and the raised constant, in its quantity's unit
    changes: tuple[float, float]  # of the output, at those ends

    @property
    def swing(self) -> float:
        """The range that the output covers. An end with no value adds nothing."""
        return float(np.ptp(np.nan_to_num([0, *self.changes])))


class Ranking(NamedTuple):
    base: float
    effects: list[Effect]  # the largest first


def rank(rocks: Rocks) -> dict[str, Ranking]:
    """Rank for each output the constants that it is computed from, but those that stay at 0."""
    sources = [
        each
        for each in constants_of(rocks.plan.job)
        if rocks.reads(each.key) and each.quantity.unit and np.ptp(_ends(each))
    ]
    twins = _equal_strains(rocks.plan.job)
    sources = [each for each in sources if each.key not in twins]
    if not sources:
        return {}
    changes = {each.key: np.full(2 * len(sources) + 1, each.converted) for each in sources}
    for index, source in enumerate(sources):
        changes[source.key][2 * index : 2 * index + 2] = _ends(source)
    changes |= {key: changes[twin] for key, twin in twins.items() if twin in changes}
    rankings = {}
    for name, values in rocks.compute(changes)[0].items():
        quantity, base = rocks.variables[name], float(values[-1])
        moves = (values[:-1].astype(float) - base).reshape(-1, 2)
        if quantity.period:
            moves -= quantity.period * np.rint(moves / quantity.period)
        effects = [
            Effect(source, _ends(source), (float(down), float(up)))
            for source, (down, up) in zip(sources, moves, strict=True)
        ]
        if np.isfinite(base) and not quantity.is_discrete:
            rankings[name] = Ranking(base, sorted(effects, key=lambda each: -each.swing))
    return rankings


def _equal_strains(job: BaseJob) -> dict[str, str]:
    """A strain that is the same in all directions has no azimuth, so `min` must follow `max`."""
    strains = [each for each in job.find(TectonicStrain) if each.is_uniform]
    return {each.min.key: each.max.key for each in strains}


def _ends(source: Source) -> tuple[float, float]:
    value, quantity = float(source.converted or 0), source.quantity
    if source.standard_deviation and source.standard_deviation.converted is not None:
        change = source.standard_deviation.converted
    elif quantity.unit == "degree" and not source.relative_deviation:
        change = _DEGREES
    else:
        change = abs(value) * (source.relative_deviation or _SHARE)
    return max(value - change, quantity.valid[0]), min(value + change, quantity.valid[1])
