"""Post-stack SEG-Y, read and written in bulk."""

from .segy_reader import open_segy
from .segy_writer import SegyWriter

__all__ = ["SegyWriter", "open_segy"]
