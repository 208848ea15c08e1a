"""A job from its file to its outputs."""

import contextlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from .execution import Progress, Summary, execute, rehearse
from .execution.driver import Run
from .execution.plan import Plan, make_plan
from .execution.record import RECORD_ENDING
from .execution.stores import real_path
from .formats.storage import is_url
from .job.common import BaseJob
from .job.section import JobPath, Section
from .model.errors import JobError, about
from .workflows.dispatch import load_jobs

_REPORTED = ("zarr", "segy", "las", "csv")  # the outputs that a report can be made from, best first


def run(
    job: str | os.PathLike[str] | Mapping[str, Any],
    *,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
) -> list[Summary]:
    """Run a job as `stresscube run` does, but print nothing.

    Parameters
    ----------
    job
        The path of a job file, or the same keys as a mapping with paths from the current folder.
    settings
        Changes to the job, such as `{"tectonic_strain.max": 8e-4}`.
    overwrite
        Replace finished outputs, and give up an unfinished run of a job that has changed.
    scheduler
        The address of a Dask scheduler, to use instead of the job's `cluster`.

    Returns
    -------
    A summary for each scenario, or a list of one for a job without scenarios.

    Raises
    ------
    JobError
        If the job or an input is at fault. The first failure is raised after every scenario has
        been tried.
    """
    changes = [
        f"{key}={json.dumps(value, ensure_ascii=False, default=_plain)}"
        for key, value in (settings or {}).items()
    ]
    summaries, failures = [], []
    for each in load(job, changes, scheduler):
        try:
            summaries.append(run_job(each, overwrite))
        except Exception as error:
            failures.append(error)
    if failures:
        for other in failures[1:]:
            failures[0].add_note(f"Another scenario failed too: {other}")
        raise failures[0]
    return summaries


def load(job: Any, settings: Sequence[str], scheduler: str | None) -> list[BaseJob]:
    """Return the job of each scenario."""
    jobs = load_jobs(job, settings)
    if scheduler is not None:
        for each in jobs:
            each.cluster = each.cluster.at_scheduler(scheduler)
    return jobs


def rehearse_job(job: BaseJob, overwrite: bool) -> tuple[Plan, Run]:
    """Make the checks of a run, and write nothing."""
    with job.locating_errors():
        plan = _planned(job)
        return plan, rehearse(
            plan, job.output, job.cluster, overwrite=overwrite, inputs=input_paths(job)
        )


def run_job(job: BaseJob, overwrite: bool, progress: Progress | None = None) -> Summary:
    with job.locating_errors():
        summary = execute(
            _planned(job),
            job.output,
            job.cluster,
            overwrite=overwrite,
            progress=progress,
            inputs=input_paths(job),
        )
        outputs = summary.outputs
        if job.output.report:
            _report(summary, job.output.report)
            outputs = {**outputs, "report": job.output.report}
    return replace(summary, name=job.name, outputs=outputs)


def input_paths(job: BaseJob) -> list[str]:
    """Return every file and store that a job names, other than its outputs."""
    written = [job.output, *job.output.maps]
    sections = [each for each in job.find(Section) if not any(each is other for other in written)]
    return list(dict.fromkeys(path for section in sections for path in _paths(section)))


def output_paths(job: BaseJob) -> list[str]:
    return [path for section in (job.output, *job.output.maps) for path in _paths(section)]


def _paths(section: Section) -> list[str]:
    """Return the values of the fields that are declared as paths."""
    marker = get_args(JobPath)[1]
    return [
        getattr(section, name)
        for name, field in type(section).model_fields.items()
        if (marker in field.metadata or JobPath in get_args(field.annotation))
        and isinstance(getattr(section, name), str)
    ]


def _planned(job: BaseJob) -> Plan:
    if job.output.report:
        _check_report(job, job.output.report)
    return make_plan(job)


def _check_report(job: BaseJob, page: str) -> None:
    """Refuse now what would otherwise fail after the work is done."""
    if not job.output.given(*_REPORTED):
        raise JobError("a report shows another output; add `zarr` or `segy`", "output.report")
    if is_url(page):
        raise JobError("only Zarr can be written to an object store", "output.report")
    from .report.page import check_page_path

    with about("output.report"):
        check_page_path(Path(page))


def _report(summary: Summary, page: str) -> None:
    shown = next(summary.outputs[key] for key in _REPORTED if key in summary.outputs)
    # The page bears the time of the run that it shows: another job may have drawn over it.
    ended = _modified(Path(real_path(shown) + RECORD_ENDING))
    if summary.status == "up to date" and _modified(Path(page)) == ended:
        return
    from .report import write_report

    write_report(shown, page)
    with contextlib.suppress(OSError):  # it is then only drawn again next time
        os.utime(page, ns=(ended, ended))


def _modified(file: Path) -> int:
    return file.stat().st_mtime_ns if file.is_file() else 0


def _plain(value: Any) -> Any:
    """Turn a path or a NumPy value into what a job file could hold."""
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)
