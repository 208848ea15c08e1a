"""One HTML page, and on request PNG figures, that show a finished output.

`outputs` opens it and `sampling` reads a bounded part. `contents` turns that into the plain
descriptions in `figures`, which a browser draws for `page`, and matplotlib for `pictures`.
"""

from pathlib import Path

from .page import check_page_path

__all__ = ["write_report"]


def write_report(
    output: str,
    page: str | Path,
    *,
    variables: list[str] | None = None,
    horizon: str | None = None,
    measurements: str | None = None,
    png_folder: Path | None = None,
) -> list[Path]:
    """Show a Zarr store, a SEG-Y folder, a well's CSV or LAS, or a map. Return the PNG files."""
    from .contents import describe
    from .outputs import open_output
    from .page import write_page

    check_page_path(page)
    report = describe(open_output(output, variables), horizon, measurements)
    pictures = []
    if png_folder is not None:
        from .pictures import write_pictures

        pictures = write_pictures(report, png_folder)
    write_page(report, Path(page))
    return pictures
