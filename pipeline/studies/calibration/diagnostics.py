"""The uncertainty of each fitted constant, and warnings about a poorly constrained fit."""

from typing import NamedTuple

import numpy as np

from .least_squares import STEP, Fit, FitProblem, Parameter, separation

_LOOSE = 0.2  # of a parameter's span: 2e-4 of strain, 18°, 0.2, or a fifth of the value
_POOR_FIT = 9  # residuals of three times the measurements' deviations


class Estimate(NamedTuple):
    """A fitted value and its standard deviation (0 if it was held), in its quantity's unit."""

    parameter: Parameter
    value: float
    deviation: float

    @property
    def is_constrained(self) -> bool:
        return self.deviation < _LOOSE * self.parameter.span


def estimates_of(parameters: list[Parameter], problem: FitProblem, fit: Fit) -> list[Estimate]:
    deviations = np.sqrt(np.diag(problem.covariance(fit)))
    estimates = []
    for each, value, deviation in zip(parameters, fit.values, deviations, strict=True):
        period = each.source.quantity.period
        estimates.append(Estimate(each, float(value % period if period else value), deviation))
    return estimates


def fit_warnings(estimates: list[Estimate], problem: FitProblem, fit: Fit) -> list[str]:
    found = []
    if loose := [f"`{each.parameter.key}`" for each in estimates if not each.is_constrained]:
        found.append(
            f"the measurements cannot fix {' and '.join(loose)}: quite different values fit about "
            "as well. Fit fewer constants with --fit, or add measurements"
        )
    for index, (name, other) in enumerate([("Shmin", "SHmax"), ("SHmax", "Shmin")]):
        if not problem.known[:, index].any():
            found.append(
                f"no {name} was measured, and {other} alone hardly constrains it"
                f"{_spread(problem, fit, index)}; do not take {name} or DHSR as calibrated"
            )
    if problem.degrees_of_freedom <= 0:
        found.append(
            "there are no more measured values than fitted constants, so a small residual says "
            "nothing about the model"
        )
    if (scatter := problem.scatter(fit)) > _POOR_FIT:
        found.append(
            f"the residuals are {np.sqrt(scatter):.0f} times the measurements' standard deviation: "
            "the fitted constants do not explain them"
        )
    for each in estimates:
        gaps = np.abs(np.subtract(each.parameter.bounds, each.value))
        if gaps.min() < STEP * each.parameter.span:
            found.append(f"`{each.parameter.key}` stopped at the end of its range")
    return found


def other_minimum(
    estimates: list[Estimate], problem: FitProblem, best: Fit, alike: list[Fit]
) -> list[str]:
    """Warn of a distant minimum that fits about as well, which the covariance cannot show."""
    if not all(each.is_constrained for each in estimates):
        return []
    keys = [each.parameter.key for each in estimates]
    reach = 3 * np.array([each.deviation for each in estimates])
    for fit in alike:
        if (separation(problem.parameters, fit.values, best.values) > reach).any():
            values = ", ".join(f"{k} = {v:.3g}" for k, v in zip(keys, fit.values, strict=True))
            return [
                f"{values} fits about as well; sizes of stresses seldom fix their direction, "
                "so take the azimuth from image logs"
            ]
    return []


def _spread(problem: FitProblem, fit: Fit, index: int) -> str:
    """Describe the uncertainty of the stress that was not measured: 0 is Shmin, 1 is SHmax."""
    slopes = problem.slopes(fit.values)
    variances = np.einsum("msp,pq,msq->ms", slopes, problem.covariance(fit), slopes)
    spreads = np.sqrt(variances.mean(axis=0))
    if spreads[index] <= spreads[1 - index]:  # the spread comes from a constant that was held
        return ""
    return (
        f" (±{spreads[index]:.2g} MPa even if the model is exact)" if spreads[index] < 100 else ""
    )
