"""Quantities of `workflow: timelapse`: the time shift."""

from ...model.quantities import Quantity

ROWS = [
    Quantity("time_shift", "ms", "Delay of the monitor survey", scale="diverging"),
]
