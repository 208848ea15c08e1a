"""The panels of a sweep: the outputs over a range of one to three constants."""

import copy
import math
import string
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....kernels.arrays import Array
from ....kernels.flags import MEANINGS, Flag
from ...job.common import BaseJob, locating
from ...job.loading import read_job, set_key
from ...job.sources import Source, source_named
from ...job.sweep import Panel, SweepFile, SweptRange
from ...job.validation import parse_section
from ...model.errors import JobError, about
from ...model.quantities import Quantity, conversion_for
from ...workflows.dispatch import parse_job
from ..constants import GivenJob, constants_of, origin_of, set_constant
from .sensitivity import Ranking, RockBatch, rank

_MOST_ROCKS = 250_000  # in a panel
_MOST_DRAWN = 50  # curves or surfaces
_DIPS_OF_CURVES, _DIPS_OF_SURFACES = 46, 10


class SweptAxis(NamedTuple):
    """The values that one constant takes in a panel."""

    source: Source
    values: Array  # as the file gives them
    unit: str | None

    @property
    def converted(self) -> Array:
        convert = conversion_for(self.source.quantity, self.unit, self.source.key)
        return np.array([convert(value) for value in self.values])


@dataclass(frozen=True)
class SweptPanel:
    """One panel. Its arrays have a dimension for each axis; the first axis is `against`."""

    letter: str
    title: str | None
    axes: list[SweptAxis]
    outputs: dict[str, Array]
    flags: Array


@dataclass(frozen=True)
class SweepStudy:
    """The panels of a sweep, and the ranking of the constants for each output."""

    variables: dict[str, Quantity]
    panels: list[SweptPanel]
    rankings: dict[str, Ranking]
    notes: list[str]


def sweep_job(given: GivenJob, settings: Sequence[str] = ()) -> SweepStudy:
    """Compute the panels and the ranking of a job of constants with a `sweep` block."""
    content, lines = read_job(given, settings)
    name, folder = origin_of(given)
    with locating(name, lines):
        if content.get("scenarios"):
            raise JobError("a sweep has `panels`, each with its own `set`, instead", "scenarios")
        block = parse_section(SweepFile, {"sweep": content.pop("sweep", None) or {}}).sweep
        job = parse_job(content, folder)
        rocks = RockBatch(job, block.depth)
        may_tilt = _dip_of(job) and getattr(job, "medium", None) not in ("hti", "orthorhombic")
        panels = []
        for index, panel in enumerate(block.panels or ([Panel()] if may_tilt else [])):
            with about(key := f"sweep.panels.{index}"):
                maker = _PanelMaker(content, folder, panel, key)
            panels.append(maker.swept(string.ascii_uppercase[index], block.depth, rocks.variables))
        # The ranking uses deviations even where no percentile does.
        notes = [note for note in rocks.plan.notes if not note.startswith("the deviation of")]
        notes += [note for panel in panels for note in _flagged(panel)]
        return SweepStudy(rocks.variables, panels, rank(rocks), notes)


class _PanelMaker:
    """Checks the ranges of one panel against the job, and then computes the panel."""

    def __init__(self, content: dict[str, Any], folder: Path, panel: Panel, key: str) -> None:
        self.content, self.folder = copy.deepcopy(content), folder
        self.panel, self.key = panel, key
        for changed, value in panel.changes.items():
            set_key(self.content, changed, value)
        self.job = self._parse({}, f"{key}.set")
        ranges = {f"{key}.against": panel.against or self._dips()}
        ranges |= {f"{key}.vary.{index}": each for index, each in enumerate(panel.vary)}
        self.axes = {place: self._axis(each, place) for place, each in ranges.items()}
        sizes = [len(axis.values) for axis in self.axes.values()]
        if len({axis.source.key for axis in self.axes.values()}) < len(sizes):
            raise JobError("it varies one constant twice; `against` is the dip unless you give it")
        if math.prod(sizes) > _MOST_ROCKS:
            raise JobError(f"it has {math.prod(sizes):,} rocks; the limit is {_MOST_ROCKS:,}")
        if len(sizes) > 1 and (drawn := sizes[1 if len(sizes) == 2 else 0]) > _MOST_DRAWN:
            raise JobError(f"it would draw {drawn} curves or surfaces; the limit is {_MOST_DRAWN}")
        if len(sizes) == 3 and min(sizes[1:]) < 2:
            raise JobError("a surface needs two values or more of each constant in `vary`")

    def swept(self, letter: str, depth: float | None, variables: dict[str, Quantity]) -> SweptPanel:
        axes = list(self.axes.values())
        # The workflow skips terms whose constants are 0 or equal. Plan it with values from inside
        # the ranges, different for each axis, so that it computes every term.
        inside = {
            place: axis.values.min() + np.ptp(axis.values) / (count + math.e)
            for count, (place, axis) in enumerate(self.axes.items())
        }
        job = self._parse(inside, self.key)
        job.output.variables = list(variables)
        rocks = RockBatch(job, depth)
        for place, axis in self.axes.items():
            if not rocks.reads(axis.source.key):
                names = ", ".join(variables)
                raise JobError(f"`{axis.source.key}` plays no part in {names}", place)
        grids = np.meshgrid(*(axis.converted for axis in axes), indexing="ij")
        changes = {axis.source.key: each for axis, each in zip(axes, grids, strict=True)}
        return SweptPanel(letter, self.panel.title, axes, *rocks.compute(changes))

    def _dips(self) -> SweptRange:
        if (dip := _dip_of(self.job)) is None:
            raise JobError("the job has no `dip`, so say what to plot `against`")
        steps = _DIPS_OF_SURFACES if len(self.panel.vary) == 2 else _DIPS_OF_CURVES
        return SweptRange.model_validate({"key": dip.key, "from": 0, "to": 90, "steps": steps})

    def _axis(self, given: SweptRange, place: str) -> SweptAxis:
        with about(place):
            source = source_named(given.constant, constants_of(self.job), "the job's constants")
            if not source.quantity.unit:
                raise JobError("the edge of a zone cannot be swept")
        numbers, unit = given.numbers()
        axis = SweptAxis(source, np.array(numbers), unit)
        for end in (min(numbers), max(numbers)):  # parsing the job checks the range
            self._parse({place: end}, place, {place: axis})
        return axis

    def _parse(
        self, values: dict[str, float], place: str, axes: dict[str, SweptAxis] | None = None
    ) -> BaseJob:
        content = copy.deepcopy(self.content)
        for key, value in values.items():
            axis = (axes or self.axes)[key]
            set_constant(content, axis.source.key, float(value), axis.unit)
        try:
            return parse_job(content, self.folder)
        except JobError as error:
            raise JobError(str(error), place) from None


def _flagged(panel: SweptPanel) -> list[str]:
    """Return a note for each flag that some rocks of the panel carry."""
    counts = {flag: np.count_nonzero(panel.flags & flag) for flag in Flag}
    return [
        f"in {count:,} of the {panel.flags.size:,} rocks of panel {panel.letter}, {MEANINGS[flag]}"
        for flag, count in counts.items()
        if count
    ]


def _dip_of(job: BaseJob) -> Source | None:
    """Return the dip of the first fracture set, or else of the bedding."""
    dips = [each for each in constants_of(job) if each.quantity.name == "dip"]
    return min(dips, key=lambda each: each.key.startswith("bedding"), default=None)
