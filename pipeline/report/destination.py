"""A report replaces an earlier report, and nothing else."""

from pathlib import Path

from ..execution.record import PROGRAM
from ..model.errors import JobError
from ..studies.saving import check_parents

_HEAD = 2048  # bytes in which our pages and pictures name the program
PAGE_SIGNATURE = f'<meta name="generator" content="{PROGRAM}">'


def check_page_path(path: str | Path) -> None:
    _check(Path(path), PAGE_SIGNATURE.encode(), "report")


def check_picture_path(path: Path) -> None:
    _check(path, f"Software\0{PROGRAM}".encode(), "figure")


def _check(path: Path, signature: bytes, kind: str) -> None:
    check_parents(path)
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(_HEAD)
        if not head or signature in head:
            return
    raise JobError(
        f"{path} is not a {kind} of {PROGRAM}, so it is never replaced; "
        "move it away or choose another path"
    )
