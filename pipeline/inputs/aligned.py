"""Inputs on one grid."""

from dataclasses import dataclass, field

from ..model.grid import Grid
from ..model.volumes import Volume


@dataclass
class Aligned:
    """Volumes that all have `grid`, so that one patch means the same traces in each."""

    grid: Grid  # its vertical axis is the one to compute on, with its domain and unit set
    volumes: dict[str, Volume]  # by the key of the source
    kept: slice = field(default_factory=lambda: slice(None))  # the samples that outputs keep
    notes: list[str] = field(default_factory=list)  # what was dropped, resampled or assumed
