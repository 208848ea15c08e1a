"""Quantities of `workflow: azimuthal_inversion`: elastic impedance and azimuth ambiguity."""

from ...model.quantities import Quantity

ROWS = [
    Quantity("elastic_impedance", "kg/m2/s", "Azimuthal elastic impedance"),
    Quantity("dip_azimuth_ambiguity", "1", "Probability that the azimuth is out by 90°", (0, 1)),
]
