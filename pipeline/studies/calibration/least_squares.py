"""The fitted constants, and their weighted least-squares fit with its covariance."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ....kernels.arrays import Array
from ...job.sources import Source, source_named
from ...model.errors import JobError
from ...workflows.stress.schema import StressJob
from ..constants import constants_of

MAXIMUM, MINIMUM, AZIMUTH = (f"tectonic_strain.{name}" for name in ("max", "min", "azimuth"))

_USUAL_STRAIN = 1e-3
_STARTING_STRAINS = ((1, 0), (0, 1))  # times the usual strain; they differ by a turn of 90°
_STARTING_TURNS = (0, 45, 90, 135)
_MOST_STARTS = 24

# The finite-difference step and the damping are relative to each parameter's span. The step is far
# above float32 rounding. The damping towards the start only affects values the data leave free.
STEP = 2e-3
_DAMPING = 1e-3
_SAME_MINIMUM = 0.01
_ROUNDING = 1e-3  # of a measurement's deviation
_MOST_REFITS = 40  # with more measurements, leave-one-out takes one linear step and does not refit


@dataclass(frozen=True)
class Parameter:
    """A constant of the job that is fitted. Its numbers are in the unit of its quantity."""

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
        """The range within which a job accepts the constant."""
        quantity = self.source.quantity
        low, high = (-np.inf, np.inf) if self.is_direction else quantity.typical or quantity.valid
        return min(low, self.start), max(high, self.start)


def choose_parameters(job: StressJob, names: Sequence[str]) -> list[Parameter]:
    """Find the named constants. `tectonic_strain` stands for its `max` and `min`."""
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

    Stress magnitudes say little about directions, so the misfit has several local minima.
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
    """If both strains and their azimuth are fitted, turn the azimuth so that `max` is larger."""
    found = {each.key: value for each, value in zip(parameters, values, strict=True)}
    if {MAXIMUM, MINIMUM, AZIMUTH} <= set(found) and found[MAXIMUM] < found[MINIMUM]:
        found |= {MAXIMUM: found[MINIMUM], MINIMUM: found[MAXIMUM], AZIMUTH: found[AZIMUTH] + 90}
    return np.array(list(found.values()))


def separation(parameters: list[Parameter], first: Array, second: Array) -> Array:
    """Return how far apart two sets of values are. Azimuths 180° apart count as equal."""
    is_direction = [each.is_direction for each in parameters]
    return np.abs(np.where(is_direction, (first - second + 90) % 180 - 90, first - second))


class Fit(NamedTuple):
    """A local minimum of the misfit."""

    values: Array
    misfit: float  # χ²


class FitProblem:
    """A weighted least-squares problem for Shmin and SHmax.

    `measured` is (measurements, 2) with NaN for no value; `deviations` has one for each row.
    """

    def __init__(
        self,
        predict: Callable[[Array], Array],
        parameters: list[Parameter],
        measured: Array,
        deviations: Array,
    ) -> None:
        self.predict, self.measured, self.weights = predict, measured, 1 / deviations[:, None]
        self.parameters, self.known = parameters, np.isfinite(measured)
        self.degrees_of_freedom = int(self.known.sum()) - len(parameters)
        self.start, self.span = np.array([(each.start, each.span) for each in parameters]).T
        self.low, self.high = np.array([each.bounds for each in parameters]).T

    def search(self, starts: Array) -> list[Fit]:
        """Descend from each starting point, and return the distinct minima, the best first."""
        fits: list[Fit] = []
        for start in starts:
            if not np.isfinite(self.predict(start)).all():
                continue
            values, misfit = self._descend(start, self.known)
            values = ordered(self.parameters, values)
            gaps = (separation(self.parameters, values, each.values) for each in fits)
            if all((gap > _SAME_MINIMUM * self.span).any() for gap in gaps):
                fits.append(Fit(values, misfit))
        return sorted(fits, key=lambda fit: fit.misfit)

    def scatter(self, fit: Fit) -> float:
        """Return the reduced χ²: the residuals' variance over the measurements' stated one."""
        return fit.misfit / max(self.degrees_of_freedom, 1) + _ROUNDING**2

    def covariance(self, fit: Fit) -> Array:
        """Return the linearised covariance, widened if the residuals exceed the deviations."""
        inverse = np.linalg.pinv(self._jacobian(fit.values, self.known))
        widening = max(self.scatter(fit), 1) if self.degrees_of_freedom > 0 else 1
        return inverse @ inverse.T * np.outer(self.span, self.span) * widening

    def slopes(self, values: Array) -> Array:
        """Return the derivatives of the predictions, as (measurements, 2, parameters)."""
        columns = []
        for index, step in enumerate(np.diag(STEP * self.span)):
            ends = np.clip([values - step, values + step], self.low, self.high)
            rise = self.predict(ends[1]) - self.predict(ends[0])
            columns.append(np.nan_to_num(rise) / (ends[1, index] - ends[0, index]))
        return np.stack(columns, axis=-1)

    def left_out(self, fit: Fit) -> Array:
        """Predict each measurement from a fit to the others; NaN where those are too few."""
        predictions = np.full(self.measured.shape, np.nan)
        predicted, slopes = self.predict(fit.values), self.slopes(fit.values)
        for row in range(len(predictions)):
            used = self.known.copy()
            used[row] = False
            if used.sum() < len(fit.values):
                continue
            if len(predictions) <= _MOST_REFITS:
                predictions[row] = self.predict(self._descend(fit.values, used).values)[row]
            else:
                residuals = self._residuals(fit.values, used, predicted)
                step = np.linalg.lstsq(self._jacobian(fit.values, used, slopes), -residuals)[0]
                predictions[row] = predicted[row] + slopes[row] @ (step * self.span)
        return predictions

    def _descend(self, start: Array, used: Array) -> Fit:
        # Shifted so that the solver's first step, which it sizes by the start, is about a span.
        origin = start - self.span
        found = least_squares(
            lambda scaled: self._residuals(origin + scaled * self.span, used),
            np.ones(len(start)),
            lambda scaled: self._jacobian(origin + scaled * self.span, used),
            bounds=(
                np.minimum((self.low - origin) / self.span, 1),
                np.maximum((self.high - origin) / self.span, 1),
            ),
            xtol=1e-6,
            ftol=1e-7,
            max_nfev=100,
        )
        values = np.clip(origin + found.x * self.span, self.low, self.high)
        return Fit(values, float((found.fun[: used.sum()] ** 2).sum()))

    def _residuals(self, values: Array, used: Array, predicted: Array | None = None) -> Array:
        predicted = self.predict(values) if predicted is None else predicted
        errors = (predicted - self.measured) * self.weights
        return np.concatenate([errors[used], _DAMPING * (values - self.start) / self.span])

    def _jacobian(self, values: Array, used: Array, slopes: Array | None = None) -> Array:
        slopes = self.slopes(values) if slopes is None else slopes
        rows = (slopes * self.weights[..., None] * self.span)[used]
        return np.concatenate([rows, _DAMPING * np.eye(len(values))])
