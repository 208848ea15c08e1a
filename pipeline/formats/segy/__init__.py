"""Reading and writing post-stack SEG-Y."""

from .segy_reader import open_segy
from .segy_writer import SegyWriter

__all__ = ["SegyWriter", "open_segy"]
