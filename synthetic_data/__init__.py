"""A seeded earth model with known answers, for trials, tests and benchmarks."""

from .earth import synthetic_survey
from .reference import reference_stress

__all__ = ["reference_stress", "synthetic_survey"]
