"""Calibration: fitting a job's constants to measured stresses."""
