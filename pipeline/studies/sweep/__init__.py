"""Parameter sweeps: how the outputs of a job of constants vary with those constants."""

from .panels import SweepStudy, sweep_job

__all__ = ["SweepStudy", "sweep_job"]
