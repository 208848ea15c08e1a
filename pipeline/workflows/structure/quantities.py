"""Quantities of `workflow: structure`. Dip and dip azimuth are among the shared ones."""

from ...model.quantities import Quantity

ROWS = [Quantity("dip_confidence", "1", "Coherence of the traces along the measured dip", (0, 1))]
