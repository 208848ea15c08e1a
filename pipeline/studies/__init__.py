"""Studies, which evaluate a job many times or at a few places: calibrations and sweeps."""
