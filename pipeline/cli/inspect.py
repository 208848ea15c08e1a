"""`stresscube inspect`."""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..model.errors import JobError

if TYPE_CHECKING:
    from ..formats.interfaces import ReadOptions


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A SEG-Y file, Zarr store, LAS file or table.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for a script.")] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Read the file as a job's key would, as in --set inline_byte=9.",
        ),
    ] = None,
) -> None:
    """Show a file's geometry, values and headers. Guesses are listed as notes."""
    from ..formats.description import describe
    from ..job.section import resolve_path
    from .inspection import show

    path, options = resolve_path(file, Path()), _options(settings or [])
    try:
        description = describe(path, options)
    except JobError:
        if not as_json:
            _show_headers(path, options)
        raise
    print(json.dumps(description, indent=2) if as_json else show(description))


def _options(settings: list[str]) -> "ReadOptions":
    from pydantic import ValidationError

    from ..job.sources import FileOptions

    given: dict[str, object] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or key not in FileOptions.model_fields:
            keys = ", ".join(FileOptions.model_fields)
            raise JobError(f"--set {setting!r}: expected KEY=VALUE, with one of {keys}")
        names = [name.strip() for name in value.strip("[]").split(",")]
        given[key] = names if key == "columns" else value
    try:
        return FileOptions.model_validate(given).read_options
    except ValidationError as error:
        first = error.errors()[0]
        raise JobError(f"--set {first['loc'][0]}={first['input']}: {first['msg']}") from None


def _show_headers(path: str, options: "ReadOptions") -> None:
    """The headers of a refused SEG-Y file are what tells its owner which keys to set."""
    from ..formats.detection import kind_of
    from ..formats.segy.header_listing import describe_headers
    from .inspection import show

    with contextlib.suppress(JobError):
        if kind_of(path) == "segy":
            headers = describe_headers(path, options)
            print(show({"path": path, "format": "segy", "headers": headers}), flush=True)
