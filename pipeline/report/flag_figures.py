"""The report's chapter on flags: their counts, and figures of where they are set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...kernels.arrays import Array
from ...kernels.flags import MEANINGS, Flag
from ..workflows.catalogue import QUANTITIES
from .charts import MOST_SAMPLES, percent, shares
from .colours import PALE, distinct
from .elements import Chapter, ChapterTable, Curve, Figure, FigurePanel, Scale, Span
from .excerpts import Excerpt
from .outputs import FinishedOutput
from .slices import Slicer


def is_clean(finished: FinishedOutput) -> bool:
    """Whether the run's record shows that reading the flags would find none."""
    return finished.record.get("flags") == {}


def flags_chapter(finished: FinishedOutput, traces: Array | None) -> Chapter | None:
    """Count the flags in the whole run if it left a record, else in the traces that were read."""
    if is_clean(finished):
        return Chapter("Flags", ["No sample was flagged."]) if finished.job else None
    if counted := finished.record.get("flags"):
        counts = {flag: counted[_name(flag)] for flag in Flag if _name(flag) in counted}
        ranges = finished.record.get("statistics", {}).values()
        total, scope = max((each["samples"] for each in ranges), default=0), "the whole run"
    elif traces is not None:
        counts = {flag: int(mask.sum()) for flag, mask in _masks(traces).items()}
        total, scope = traces.size, "the samples that were read for this page"
    else:
        return None
    if not counts:
        return Chapter("Flags", [f"No flag was found in {scope}."])
    rows = [
        (_name(flag), f"{count:,}", percent(count / max(total, count)), MEANINGS[flag])
        for flag, count in counts.items()
    ]
    text = f"The counts are of {scope}. A flagged sample has no value, or deserves doubt."
    if traces is None:
        text += " Store `flags` to see where they are."
    return Chapter("Flags", [text], [ChapterTable(("Flag", "Samples", "Share", "Meaning"), rows)])


def flag_panels(slicer: Slicer, excerpt: Excerpt) -> list[FigurePanel]:
    """Sections and slices coloured by each sample's first flag, and each flag against depth."""
    found = list(_masks(np.concatenate([each.ravel() for each in excerpt])))
    names = ["none", *map(_name, found)]
    colours = [PALE, *(distinct(index + 1) for index in range(len(found)))]
    scale = Scale("flags", colours, 1, len(names), categories=names)
    coded = Excerpt(*(_first_flag(each, found) for each in excerpt))
    masks = {_name(flag): (_bits(excerpt.traces) & flag) != 0 for flag in found}
    trend = shares("flagged traces", masks, colours[1:], slicer.chosen.samples.places, slicer.down)
    caption = "Sections and slices show the first of a sample's flags; this counts them all."
    return [
        *map(_at_most_flagged, slicer.panels(QUANTITIES["flags"], coded, scale)),
        FigurePanel("flags_trend", [replace(trend, caption=caption)]),
    ]


def flag_track(log: Array, depths: Array, down: Span) -> list[FigurePanel]:
    """A bar for each flag, where it is set along a well."""
    curves = []
    for index, (flag, mask) in enumerate(_masks(log).items(), 1):
        places = depths[mask][:: -(-np.count_nonzero(mask) // MOST_SAMPLES)]
        bar = np.full(len(places), index)
        curves.append(Curve(bar, places, distinct(index), _name(flag), "dots"))
    across = Span("Flag", 0.5, len(curves) + 0.5, whole=True)
    figure = Figure("Flags", across, down, curves=curves, shape="track")
    return [FigurePanel("flags", [figure])] if curves else []


def _at_most_flagged(panel: FigurePanel) -> FigurePanel:
    """Make a panel open on the figure with the most flagged samples."""
    counts = [np.count_nonzero(each.image.codes > 1) for each in panel.figures if each.image]
    return replace(panel, first=int(np.argmax(counts)))


def _name(flag: Flag) -> str:
    return str(flag.name).lower()


def _bits(values: Array) -> Array:
    return np.nan_to_num(values, posinf=0, neginf=0).astype(np.int64)


def _masks(values: Array) -> Mapping[Flag, Array]:
    bits = _bits(values)
    present = int(np.bitwise_or.reduce(bits, axis=None))
    return {flag: (bits & flag) != 0 for flag in Flag if present & flag}


def _first_flag(values: Array, flags: list[Flag]) -> Array:
    """Code each sample by its first flag: 1 for none, and 2 onwards in the order of `flags`."""
    bits, codes = _bits(values), np.where(np.isnan(values), np.nan, 1)
    for code, flag in reversed(list(enumerate(flags, 2))):
        codes[(bits & flag) != 0] = code
    return codes
