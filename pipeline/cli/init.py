"""`stresscube init`."""

from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import JobError


def command(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="SEG-Y files, Zarr stores or LAS files.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--out", metavar="JOB.yaml", help="Write this new file instead of printing."),
    ] = None,
) -> None:
    """Write a commented starting job for these files."""
    from ..job.section import resolve_path
    from ..studies.starting_job import starting_job

    paths = [resolve_path(file, Path()) for file in files]
    if output is None:
        print(starting_job(paths, Path.cwd()), end="")
        return
    taken = JobError(f"{output} exists already; choose another name, or remove it")
    if output.exists():
        raise taken
    text = starting_job(paths, output.absolute().parent)
    output.parent.mkdir(parents=True, exist_ok=True)
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise taken from None
    print(f"Wrote {output}. Go through its lines marked CHECK, then run it with `stresscube run`.")
