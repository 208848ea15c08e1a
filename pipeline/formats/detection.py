"""Which format a file has."""

import re
from typing import Literal

from ..model.errors import JobError
from ..model.volumes import Volume
from .interfaces import ReadOptions
from .storage import is_folder, read_bytes, reading, stamp

Kind = Literal["segy", "zarr", "las", "text"]

SEGY_ENDINGS = (".sgy", ".segy")
_TEXT_ENDINGS = (".csv", ".txt", ".tsv", ".dat", ".asc", ".xyz", ".zmap", ".xls", ".xlsx")
_SEGY_HEADERS = 3600


def kind_of(path: str) -> Kind:
    """Go by the name where it is clear, and by the first bytes where it is not."""
    name = path.lower()
    if name.endswith((*SEGY_ENDINGS, ".seg", ".su")):
        return "segy"
    if is_folder(path):
        return "zarr"
    size = stamp(path).size
    if name.endswith(".las"):
        return "las"
    with reading(path) as reader:
        start = read_bytes(reader, 0, min(size, _SEGY_HEADERS)) if size else b""
    if re.search(rb"(?im)^\W*~V", start.replace(b"\0", b"")[:1000]):
        return "las"
    # A binary header is mostly zeros, and no text, not even UTF-16, has four in a row.
    is_binary = b"\0\0\0\0" in start and not name.endswith(_TEXT_ENDINGS)
    return "segy" if is_binary else "text"


def open_volume(path: str, options: ReadOptions, default_variable: str | None = None) -> Volume:
    """Open a cube or a map in a SEG-Y file or a Zarr store."""
    kind = kind_of(path)
    if kind == "segy":
        from .segy import open_segy

        return open_segy(path, options)
    if kind == "zarr":
        from .zarr import open_zarr

        return open_zarr(path, options, default_variable)
    raise JobError(f"{path} is a {'LAS' if kind == 'las' else 'text'} file, not SEG-Y or Zarr")
