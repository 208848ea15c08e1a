"""From inversion cubes to stress: jobs, files, workflows, clusters and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model.errors import JobError

if TYPE_CHECKING:
    from .api import open_cube, stress
    from .running import run

__all__ = ["JobError", "open_cube", "run", "stress"]

# Imported on first use, so that the command line starts without xarray, Dask or numba.
_HOMES = {"open_cube": ".api", "stress": ".api", "run": ".running"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
