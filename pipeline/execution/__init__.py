"""Execution: plans, blocks, stages, Dask, resuming and publishing."""

from .driver import dry_run, execute
from .summary import Summary
from .work import Progress

__all__ = ["Progress", "Summary", "dry_run", "execute"]
