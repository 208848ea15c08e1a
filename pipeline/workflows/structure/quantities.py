"""Quantities of `workflow: structure`. Dip and dip azimuth are among the shared ones."""

from ...model.quantities import SHARED_QUANTITIES, Quantity

ROWS = [Quantity("dip_confidence", "1", "Coherence of the traces along the measured dip", (0, 1))]

# Fractures have a dip and a dip azimuth too. In a dataset, these descriptions tell them apart.
BED_ATTITUDE = {
    name: SHARED_QUANTITIES[name].renamed(name, description)
    for name, description in (
        ("dip", "Dip of the beds from horizontal"),
        ("dip_azimuth", "Down-dip direction of the beds, clockwise from grid north"),
    )
}
