"""`stresscube report`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUTPUT", help="A Zarr store, a SEG-Y folder, a well's CSV or LAS, or a map."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="PAGE.html", help="Default: beside OUTPUT, under its name."),
    ] = None,
    variables: Annotated[
        str | None, typer.Option(metavar="NAME,...", help="Show only these. Default: all.")
    ] = None,
    horizon: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also slice along this horizon.")
    ] = None,
    measurements: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Measured stresses to compare. Default: the job's."),
    ] = None,
    png: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save the figures there as PNG.")
    ] = None,
) -> None:
    """Show a finished output on one HTML page. It works offline and can be mailed."""
    from ..report import write_report

    page = out or _beside(output)
    pictures = write_report(
        output,
        page,
        variables=[name.strip() for name in variables.split(",")] if variables else None,
        horizon=horizon,
        measurements=measurements,
        png_folder=png,
    )
    if pictures:
        print(f"Saved {len(pictures)} figures in {png}")
    print(f"Open the report in a browser: {page.resolve()}")


def _beside(output: str) -> Path:
    """For a store at an address, the page goes into the working folder."""
    from ..formats.storage import is_url

    path = Path(Path(output).name) if is_url(output) else Path(output).resolve()
    return path.parent / f"{path.stem or 'report'}.html"
