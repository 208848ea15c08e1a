"""Quantities of `workflow: forward`: reflection coefficients."""

from ...model.quantities import Quantity

ROWS = [
    Quantity("reflectivity", "1", "Reflection coefficient", scale="diverging"),
]
