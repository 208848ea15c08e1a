"""Results as SEG-Y: one file for each cube, written a block at a time."""

import contextlib
import ctypes
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np

from ....kernels.arrays import Array
from ....kernels.nulls import USUAL_NULL
from ...model.errors import JobError
from ...model.grid import Patch
from ...model.quantities import Quantity
from ...model.volumes import Results, Tile
from .facts import Facts, fits_float32
from .fields import FILE_HEADER_SIZE, IBM, IEEE, TRACE_HEADER_SIZE
from .headers import OutputHeaders
from .pieces import Pieces
from .placement import Placement
from .samples import Encoding

_SAFE_NAME = re.compile(r"\w[\w .+()-]{0,199}")
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


class SegyWriter:
    """A `Writer` of one NAME.sgy for each cube, in a folder.

    On one host, blocks write straight into the files. With `many_hosts` each block writes files
    of its own and `finish` joins them, because a network file system can lose data when two hosts
    write into one page.
    """

    def __init__(
        self,
        folder: str | Path,
        results: Results,
        sample_format: Literal["ieee", "ibm"] = "ieee",
        null_value: float = USUAL_NULL,
        many_hosts: bool = False,
    ) -> None:
        _check_names(list(results.cubes))
        if not fits_float32(null_value):
            raise JobError(f"the null value {null_value:g} does not fit a 4-byte float")
        self._folder = Path(folder)
        self._many_hosts = many_hosts
        self._encoding = Encoding({"ieee": IEEE, "ibm": IBM}[sample_format], null=null_value)
        self._headers = OutputHeaders(results.grid)
        self._placement = Placement(results.grid, TRACE_HEADER_SIZE + 4 * self._headers.samples)
        relations = _describe_relations(results.attributes.get("relations"))
        self._file_headers = {
            name: self._file_header(name, quantity, relations)
            for name, quantity in results.cubes.items()
        }

    def create(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        for name, header in self._file_headers.items():
            with self._path(name).open("wb") as file:
                file.write(header)
                size = file.truncate(FILE_HEADER_SIZE + self._placement.size)
                if not self._many_hosts:  # where the pieces need the room first
                    _reserve(file, size)

    @contextlib.contextmanager
    def block(self, patch: Patch) -> Iterator[Callable[[Tile], None]]:
        runs = self._placement.runs(patch)
        headers = self._headers.trace_headers(patch, self._placement.numbers(patch) + 1)
        traces = np.empty((len(patch.columns), self._placement.trace_size // 4), np.uint32)
        remaining = zip(runs, headers, strict=True)
        with contextlib.ExitStack() as stack:
            files = {
                name: stack.enter_context(self._open(name, patch)) for name in self._file_headers
            }

            def write(tile: Tile) -> None:
                (offset, columns), row_headers = next(remaining)
                stored_headers = row_headers[columns]
                for name, file in files.items():
                    self._encoding.encode(_floats(tile[name]), columns, stored_headers, traces)
                    if not self._many_hosts:
                        file.seek(offset)
                    file.write(traces[: len(columns)].data)

            yield write
            if next(remaining, None) is not None:
                raise RuntimeError("a block of SEG-Y was closed before its last row")

    def finish(self) -> None:
        for name in self._file_headers:
            pieces = Pieces(self._path(name), self._placement)
            if self._many_hosts or pieces.exist():  # a run may resume on another kind of cluster
                pieces.join()

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.sgy"

    def _open(self, name: str, patch: Patch) -> contextlib.AbstractContextManager[BinaryIO]:
        if self._many_hosts:
            return Pieces(self._path(name), self._placement).writing(patch)
        return self._path(name).open("r+b")

    def _file_header(self, name: str, quantity: Quantity, relations: list[str]) -> bytes:
        axis = self._headers.grid.axis
        null = None if name == "flags" else self._encoding.null  # flags always have a value
        map_unit = self._headers.map_unit
        facts = Facts(name, quantity.unit, null, axis.domain, axis.unit, map_unit, axis.datum)
        remarks = [*relations, f"Description: {quantity.description}"]
        return self._headers.file_header(facts, self._encoding.code, remarks)


def _reserve(file: BinaryIO, size: int) -> None:
    """Allocate a file's disk space in one go, if possible, which makes scattered writes cheaper."""
    # Not os.posix_fallocate: where the file system lacks the call, that writes the whole file.
    if sys.platform == "linux" and (call := getattr(ctypes.CDLL(None), "fallocate64", None)):
        call(file.fileno(), 0, ctypes.c_int64(0), ctypes.c_int64(size))


def _floats(values: Array) -> Array:
    """Give the kernel the one type that it is compiled for."""
    return np.require(values, np.float32, ["C", "W"])


def _check_names(names: list[str]) -> None:
    if not names:
        raise JobError("SEG-Y holds cubes, and none of the variables is one; write Zarr instead")
    for name in names:
        if not _SAFE_NAME.fullmatch(name) or _DEVICE_NAME.fullmatch(name):
            raise JobError(
                f"the variable {name!r} cannot name a SEG-Y file; "
                "rename it with letters, digits and underscores"
            )
        if twins := [each for each in names if each != name and each.lower() == name.lower()]:
            raise JobError(
                f"the variables {name!r} and {twins[0]!r} would be one SEG-Y file on Windows "
                "and macOS; rename one"
            )


def _describe_relations(relations: Any) -> list[str]:
    if not relations:
        return []
    if isinstance(relations, dict):
        relations = [f"{name}: {relation}" for name, relation in relations.items()]
    listed = relations if isinstance(relations, list | tuple) else [relations]
    return [f"Empirical relation: {each}" for each in listed]
