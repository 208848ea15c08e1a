"""The commands `demo` and `synth`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..model.errors import JobError

_MOST_LINES = 100_000
_MOST_SAMPLES = 65_535
_LONGEST_SEGY_STEP = 32  # a longer one, stored times 1000, overflows a signed header word


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to put the survey and the results.")
    ] = Path("demo"),
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace results that another run left in DIR/out.")
    ] = False,
) -> None:
    """Make a small synthetic survey and its stress report."""
    from .job_commands import run
    from .synthetic_files import JOB, TOLERANCE, misfit, write_survey

    print(f"Writing a synthetic survey to {folder}. The first run also compiles.", flush=True)
    write_survey(folder)
    run([folder / JOB], overwrite=overwrite)
    found = misfit(str(folder / "out" / "stress.zarr"))
    print(
        f"Against an independent tensor calculation at {found.samples:,} samples, the stresses "
        f"differ by at most {found.stress:.1g} MPa, and {found.share_of_sv:.1g} of Sv."
    )
    if not found.share_of_sv <= TOLERANCE:
        print(f"error: that is over {TOLERANCE:g} of Sv; please report it", file=sys.stderr)
        raise typer.Exit(1)
    print(
        f"To try your own values, edit {folder / JOB} and use `stresscube run --overwrite` on it."
    )
    print(f"Open the report in a browser: {(folder / 'out' / 'report.html').resolve()}")


def synth(
    out: Annotated[
        str,
        typer.Argument(
            metavar="OUT", help="A store whose name ends in .zarr, or a folder for SEG-Y files."
        ),
    ],
    shape: Annotated[
        tuple[int, int, int] | None,
        typer.Option(metavar="INLINES CROSSLINES SAMPLES", help="Default: 48 72 301."),
    ] = None,
    domain: Annotated[
        Literal["depth", "time"], typer.Option(help="Depth, or two-way time.")
    ] = "depth",
    seed: Annotated[int, typer.Option(min=0, help="Sets the beds and the structure.")] = 0,
    variables: Annotated[
        str | None,
        typer.Option(metavar="NAME,...", help="Default: the rock, and in a store the horizons."),
    ] = None,
    truth: Annotated[
        bool, typer.Option("--truth", help="Add the true stresses, which are slow to compute.")
    ] = False,
    stacks: Annotated[
        Literal["azimuthal", "timelapse"] | None,
        typer.Option(help="Add angle stacks for that inversion. Needs --domain time."),
    ] = None,
    sample_format: Annotated[
        Literal["ieee", "ibm"] | None,
        typer.Option("--format", help="The kind of float in SEG-Y. Default: ieee."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a survey that an earlier call made.")
    ] = False,
) -> None:
    """Write a synthetic survey of any size. Its true stresses are known."""
    from ...synthetic_data.earth import (
        DEFAULT_SHAPE,
        HORIZONS,
        LOADS,
        ROCK,
        STRESSES,
        SyntheticSurvey,
    )
    from ..execution import execute
    from ..job.output import Output
    from .console import show_summary, shown_progress, stopping_cleanly
    from .synthetic_files import SyntheticResults

    try:
        survey = SyntheticSurvey(shape or DEFAULT_SHAPE, domain, seed)
    except ValueError as error:
        raise JobError(str(error)) from None
    if max(survey.shape[:2]) > _MOST_LINES or survey.shape[2] > _MOST_SAMPLES:
        raise JobError(
            f"the shape is {survey.shape}; the limits are {_MOST_LINES:,} lines each way and "
            f"{_MOST_SAMPLES:,} samples"
        )
    is_store = out.rstrip("/\\").lower().endswith(".zarr")
    names = [*ROCK, *(["amplitude"] if domain == "time" else []), *(HORIZONS if is_store else [])]
    if variables is not None:
        names = [name.strip() for name in variables.split(",")]
    if stacks and domain != "time":
        raise JobError("stacks are in two-way time; add --domain time")
    names += [*LOADS, *STRESSES] if truth else []
    results = SyntheticResults(survey, [*names, *(survey.stacks[stacks] if stacks else ())])
    if is_store and sample_format:
        raise JobError(f"--format is for SEG-Y, and {out} is a Zarr store; leave it out")
    if not is_store:
        _check_fit_for_segy(list(results.maps), survey.step, survey.unit)
    output = Output(zarr=out) if is_store else Output(segy=out, segy_format=sample_format or "ieee")
    with stopping_cleanly(), shown_progress(out) as progress:
        try:
            summary = execute(results, output, overwrite=overwrite, progress=progress)
        except JobError as error:
            raise JobError(error.message) from None  # drop the key, as there is no job file
    show_summary(summary)


def _check_fit_for_segy(maps: list[str], step: float, unit: str) -> None:
    if maps:
        raise JobError(f"SEG-Y cannot hold the horizon `{maps[0]}`; end OUT in .zarr")
    if step > _LONGEST_SEGY_STEP:
        raise JobError(
            f"so few samples lie {step:g} {unit} apart, which SEG-Y cannot hold; "
            "ask for 100 or more, or end OUT in .zarr"
        )
