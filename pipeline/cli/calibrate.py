"""`stresscube calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import JobError
from .options import Settings


def command(
    job: Annotated[Path, typer.Argument(metavar="JOB.yaml", help="A stress job.")],
    measurements: Annotated[
        Path | None,
        typer.Option(metavar="TABLE.csv", help="The measured stresses. Default: the job's."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FITTED.yaml", help="Write the fitted job here.")
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY",
            help="The constants to fit, as in --fit tectonic_strain,biot. "
            "Default: tectonic_strain, which is its max and min.",
        ),
    ] = None,
    settings: Settings = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file that --out names.")
    ] = False,
) -> None:
    """Fit a job's constants to measured stresses. Each gets a standard deviation."""
    from ..studies.calibration import calibrate
    from ..studies.calibration.fitted_job import fitted_text
    from ..studies.saving import check_free, save
    from .calibration_summary import show_calibration

    if out:
        if out.suffix.lower() not in (".yaml", ".yml"):
            raise JobError(f"--out takes the name of a .yaml file, not {out}")
        if out.exists() and job.exists() and out.samefile(job):
            raise JobError(f"--out names the job itself, {job}; choose another file")
        check_free([out], overwrite)
    keys = [key.strip() for each in fit or [] for key in each.split(",") if key.strip()]
    calibration = calibrate(job, measurements, keys, settings or [])
    if out:  # first, as a reader such as `head` may close the pipe
        save(out, fitted_text(calibration, job, out).encode())
    show_calibration(calibration)
    if out:
        print(f"\nWrote the fitted job to {out}")
