"""Calibration: fitting a job's constants to measured stresses."""

from .fitted_job import calibrate_and_save, fitted_content
from .procedure import Calibration, fit_job

__all__ = ["Calibration", "calibrate_and_save", "fit_job", "fitted_content"]
