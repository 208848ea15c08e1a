"""Decorators that compile the kernels with numba and cache the machine code."""

import contextlib
import functools
import hashlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would remove the tests for NaN; Python's error model would stop vectorising.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import \(?\s*([\w, ]+)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a serial loop that releases the GIL, and keep the machine code on disk."""
    # numba notices a change in the function's own file only. With the digest in the name, a
    # change in an imported equation cannot leave old physics in the cache.
    # Its cache has no lock either, so nodes with different processors must not share a file.
    processor = re.sub(r"\W", "", get_host_cpu_name())
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)))}_{processor}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # nowhere to write: compile in each process
        compiled.enable_caching()
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a scalar function into the loops that call it, so that they still vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def formula(function: Function) -> Function:
    """Mark an expression that serves both NumPy arrays from Python and scalars in a kernel."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


@functools.cache
def _digest(file: Path) -> str:
    """Hash a source file and all that it imports from this project."""
    files, waiting = set(), [file]
    while waiting:
        if (current := waiting.pop()) not in files:
            files.add(current)
            waiting += _imported_files(current)
    return hashlib.sha256(b"".join(each.read_bytes() for each in sorted(files))).hexdigest()[:8]


@functools.cache
def _imported_files(file: Path) -> list[Path]:
    candidates = []
    for dots, module, names in _RELATIVE_IMPORT.findall(file.read_text(encoding="utf-8")):
        target = file.parents[len(dots) - 1].joinpath(*module.split("."))
        candidates.append(target.with_suffix(".py"))
        candidates += [target / f"{name.strip()}.py" for name in names.split(",")]
    return [candidate for candidate in candidates if candidate.is_file()]
