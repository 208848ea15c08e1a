"""Quantities of `workflow: rock_physics`: volume fractions."""

from ...model.quantities import Quantity

_FRACTION = (0, 1)

ROWS = [
    Quantity("shale_fraction", "1", "Shale's share of the rock's volume", _FRACTION, _FRACTION),
    Quantity("porosity", "1", "Total porosity", _FRACTION, _FRACTION),
    Quantity("water_saturation", "1", "Water's share of the sand's pores", _FRACTION, _FRACTION),
    Quantity("kerogen_fraction", "1", "Kerogen's share of the rock's volume", _FRACTION, _FRACTION),
    Quantity("feldspar_share", "1", "Feldspar's share of the sand grains", _FRACTION, _FRACTION),
    Quantity("mineral_share", "1", "A mineral's share of the sand grains", _FRACTION, _FRACTION),
]
