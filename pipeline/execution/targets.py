"""The outputs that a job asks for: where each goes, and which writer makes it."""

import functools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from pathlib import PurePath
from typing import Literal

from ..formats.interfaces import Writer
from ..formats.storage import is_url
from ..job.output import Output
from ..model.errors import JobError
from ..model.grid import Patch
from ..model.volumes import Results
from .record import RECORD_ENDING
from .stores import real_path

STAGING_ENDING = ".partial"
_SEGY_FILE_HEADER, _SEGY_TRACE_HEADER = 3600, 240


@dataclass(frozen=True)
class Target:
    """One output."""

    key: str  # below `output` in the job
    path: str  # as the job has it
    kind: Literal["zarr", "segy", "file"]
    writer: Callable[[str], Writer]  # from the path at which to write
    size: int | None = None  # in bytes, before any compression
    member: str = ""  # if the output is one file of the folder that the writer makes
    files: Callable[[Patch], list[str]] = lambda _: []  # in that folder, which hold a block

    @property
    def place(self) -> str:
        return real_path(self.path)

    @property
    def footprint(self) -> tuple[str, str, str]:
        """All that a run makes for this output."""
        return self.place, self.place + STAGING_ENDING, self.place + RECORD_ENDING

    def refusal(self, message: str) -> JobError:
        return JobError(message, f"output.{self.key}")


def targets_of(
    results: Results, output: Output, block: tuple[int, int], many_hosts: bool, single_file: bool
) -> list[Target]:
    on_well = results.grid.borehole is not None
    fitting, unfitting = (
        ("`csv` or `las`", ("zarr", "segy")) if on_well else ("`zarr` or `segy`", ("csv", "las"))
    )
    if wrong := output.given(*unfitting):
        what = "a survey, and this job runs on a well" if on_well else "a job that has a `well`"
        raise JobError(f"`{wrong[0]}` is for {what}; use {fitting}", f"output.{wrong[0]}")
    targets = [
        *_zarr(results, output, block),
        *_segy(results, output, many_hosts, single_file),
        *_text(results, output),
    ]
    if not targets:
        raise JobError(f"the job writes nothing; add {fitting} with a path", "output")
    for target in targets:
        if is_url(target.place) and target.kind != "zarr":
            raise target.refusal("only Zarr can be written to an object store; give a local path")
        if is_url(target.place) and {*"*["} & {*target.place}:  # a pattern, to fsspec's `rm`
            raise target.refusal("an address for an output may not hold * or [")
    return targets


def check_apart(targets: Sequence[Target], inputs: Sequence[str], report: str | None) -> None:
    """Refuse outputs that would touch an input or each other."""
    claims = [(f"output.{each.key}", each.path, each.footprint) for each in targets]
    if report:
        claims.append(("output.report", report, (real_path(report),) * 3))
    for key, path, footprint in claims:
        for source in inputs:
            if relation := _relation(footprint, real_path(source)):
                raise JobError(
                    f"{path} {relation} the input {source}; inputs are never written to, "
                    "so choose another path",
                    key,
                )
    # Only its own files are replaced in a SEG-Y folder, so other outputs may lie in it.
    roomy = {f"output.{each.key}" for each in targets if each.kind == "segy"}
    for (key, path, footprint), (other, _, theirs) in permutations(claims, 2):
        relation = _relation(footprint, theirs[0])
        if relation == "is" or (relation == "contains" and key not in roomy):
            raise JobError(f"{path} {relation} the path of `{other}`; give each its own", key)


def _relation(footprint: Sequence[str], other: str) -> str | None:
    theirs = PurePath(os.path.normcase(other))
    for path in footprint:
        ours = PurePath(os.path.normcase(path))
        if ours == theirs:
            return "is"
        if theirs.is_relative_to(ours):
            return "contains"
        if ours.is_relative_to(theirs):
            return "lies inside"
    return None


def _zarr(results: Results, output: Output, block: tuple[int, int]) -> Iterator[Target]:
    if output.zarr:
        from ..formats.zarr import ZarrWriter
        from ..formats.zarr.chunks import chunk_key
        from ..formats.zarr.metadata import data_arrays

        arrays = functools.cache(lambda: data_arrays(results, block))

        def chunks(patch: Patch) -> list[str]:
            place = int(patch.rows[0]) // block[0], int(patch.columns[0]) // block[1]
            return [
                chunk_key(name, (*place, layer)[: len(array.shape)], output.zarr_format)
                for name, array in arrays().items()
                for layer in range(
                    math.ceil(array.shape[2] / array.chunks[2]) if array.shape[2:] else 1
                )
            ]

        inlines, crosslines, samples = results.grid.shape
        size = 4 * inlines * crosslines * (samples * len(results.cubes) + len(results.maps))
        yield Target(
            "zarr",
            output.zarr,
            "zarr",
            lambda path: ZarrWriter(path, results, block, output.zarr_format),
            size,
            files=chunks,
        )


def _segy(results: Results, output: Output, many_hosts: bool, single: bool) -> Iterator[Target]:
    if output.segy:
        from ..formats.segy import SegyWriter

        def writer(path: str) -> Writer:
            return SegyWriter(path, results, output.segy_format, output.null_value, many_hosts)

        inlines, crosslines, samples = results.grid.shape
        present = results.grid.present
        traces = inlines * crosslines if present is None else int(present.sum())
        size = len(results.cubes) * (
            _SEGY_FILE_HEADER + traces * (_SEGY_TRACE_HEADER + 4 * samples)
        )
        files = [f"{name}.sgy" for name in results.cubes]
        if single:
            yield Target("segy", output.segy, "file", writer, size, files[0], lambda _: files)
        else:
            yield Target("segy", output.segy, "segy", writer, size, files=lambda _: files)


def _text(results: Results, output: Output) -> Iterator[Target]:
    null = output.null_value
    if output.csv or output.las:
        from ..formats.text_writers import CsvWriter, LasWriter

        if output.csv:
            yield Target("csv", output.csv, "file", lambda path: CsvWriter(path, results))
        if output.las:
            yield Target("las", output.las, "file", lambda path: LasWriter(path, results, null))
    for number, entry in enumerate(output.maps):
        from ..formats.text_writers import MapWriter
        from ..workflows.maps import map_name

        writer = functools.partial(
            MapWriter, results=results, name=map_name(entry), null_value=null
        )
        yield Target(f"maps.{number}", entry.path, "file", writer)
