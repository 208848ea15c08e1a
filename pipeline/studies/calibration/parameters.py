"""The constants that a calibration fits."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....kernels.arrays import Array
from ...job.sources import Source, source_named
from ...model.errors import JobError
from ...workflows.stress.schema import StressJob
from ..constants import constants_of

MAXIMUM, MINIMUM, AZIMUTH = (f"tectonic_strain.{name}" for name in ("max", "min", "azimuth"))

_USUAL_STRAIN = 1e-3
_STARTING_STRAINS = ((1, 0), (0, 1))  # in those; the second is the first, turned by 90°
_STARTING_TURNS = (0, 45, 90, 135)
_MOST_STARTS = 24


@dataclass(frozen=True)
class Parameter:
    """Its numbers are in the unit of its quantity."""

    source: Source

    @property
    def key(self) -> str:
        return self.source.key

    @property
    def start(self) -> float:
        return float(self.source.converted or 0)

    @property
    def is_direction(self) -> bool:
        return self.source.quantity.period is not None

    @property
    def span(self) -> float:
        """How much such a value commonly varies, which sizes steps and judges uncertainty."""
        quantity = self.source.quantity
        if quantity.name == "strain":
            return _USUAL_STRAIN
        if quantity.unit == "degree":
            return 90
        return max(abs(self.start), 1) if quantity.unit == "1" else abs(self.start) or 1

    @property
    def bounds(self) -> tuple[float, float]:
        """Those within which a job takes the constant."""
        quantity = self.source.quantity
        low, high = (-np.inf, np.inf) if self.is_direction else quantity.typical or quantity.valid
        return min(low, self.start), max(high, self.start)


def choose_parameters(job: StressJob, names: Sequence[str]) -> list[Parameter]:
    """`tectonic_strain` stands for its `max` and `min`."""
    sources = {}
    for name in names:
        for key in (MAXIMUM, MINIMUM) if name == "tectonic_strain" else (name,):
            whole = [each for each in job.sources if each.key == key]
            if whole and not whole[0].is_constant:
                raise JobError("only a constant can be fitted; name others with --fit", key)
            source = source_named(key, constants_of(job), "the job's constants")
            if source.quantity.name == "position":
                raise JobError("the edge of a zone cannot be fitted", source.key)
            sources[source.key] = source
    return [Parameter(source) for source in sources.values()]


def starting_points(parameters: list[Parameter]) -> Array:
    """Return the job's own values, then other places to search from.

    Principal stresses do not say which way they point, so the misfit has a valley for each way.
    """
    own = {each.key: each.start for each in parameters}
    strains = [
        {MAXIMUM: larger * _USUAL_STRAIN, MINIMUM: smaller * _USUAL_STRAIN}
        for larger, smaller in _STARTING_STRAINS[: 1 if AZIMUTH in own else 2]
    ]
    directions = [each for each in parameters if each.is_direction][:3]
    points = [tuple(own.values())]
    all_turns = itertools.product(_STARTING_TURNS, repeat=len(directions))
    for strain, turns in itertools.product(strains, all_turns):
        turned = {each.key: each.start + by for each, by in zip(directions, turns, strict=True)}
        points.append(tuple((own | strain | turned)[key] for key in own))
    first, *others = dict.fromkeys(points)
    chosen = np.random.default_rng(0).permutation(len(others))[:_MOST_STARTS]
    return np.array([first, *(others[index] for index in sorted(chosen))])


def ordered(parameters: list[Parameter], values: Array) -> Array:
    """Where the whole strain is fitted, give the one of its two descriptions with `max` larger."""
    found = {each.key: value for each, value in zip(parameters, values, strict=True)}
    if {MAXIMUM, MINIMUM, AZIMUTH} <= set(found) and found[MAXIMUM] < found[MINIMUM]:
        found |= {MAXIMUM: found[MINIMUM], MINIMUM: found[MAXIMUM], AZIMUTH: found[AZIMUTH] + 90}
    return np.array(list(found.values()))


def separation(parameters: list[Parameter], first: Array, second: Array) -> Array:
    """Return how far apart two sets of values are. Stress cannot tell a half turn."""
    is_direction = [each.is_direction for each in parameters]
    return np.abs(np.where(is_direction, (first - second + 90) % 180 - 90, first - second))
