"""Computing results block by block, on any cluster, into outputs that appear only when whole."""

from .driver import dry_run, execute
from .summary import Summary
from .work import Progress

__all__ = ["Progress", "Summary", "dry_run", "execute"]
