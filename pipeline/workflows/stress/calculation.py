"""Chooses the stress calculation: deterministic, or with percentiles."""

from ...model.errors import JobError
from ...model.grid import Domain
from ..base import Calculation
from .deterministic import Stress
from .percentiles import STATISTICS, Percentiles
from .schema import StressJob


def stress_calculation(job: StressJob, domain: Domain) -> Calculation[StressJob]:
    if any(source.is_uncertain for source in job.sources):
        return Percentiles(job, domain)
    for name in [*(job.output.variables or []), *(each.variable for each in job.output.maps)]:
        if name in STATISTICS:
            raise JobError(
                f"`{name}` needs an input with a `standard_deviation` or a `relative_deviation`",
                "output.variables",
            )
    calculation = Stress(job, domain)
    if job.uncertainty.model_dump(exclude_defaults=True):
        calculation.notes.append("`uncertainty` is not used, as no input has a deviation")
    return calculation
