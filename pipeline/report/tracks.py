"""Logs side by side against depth: a well, or one trace of a cube."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...kernels.arrays import Array
from ..model.quantities import Quantity
from .colours import STRESS_COLOURS, distinct
from .figures import Curve, Figure, Panel, Span, label_of

MOST_SAMPLES = 4000


def downwards(label: str, depths: Array) -> Span:
    top, bottom = float(depths[0]), float(depths[-1])
    return Span(label, bottom, top) if bottom > top else Span(label, top + 1, top - 1)


def stress_track(
    title: str, logs: Mapping[str, Array], depths: Array, down: Span, marks: Sequence[Curve]
) -> Figure:
    """The principal stresses and pore pressure among the logs, with any measurements."""
    curves = [
        Curve(logs[name], depths, colour, name)
        for name, colour in STRESS_COLOURS.items()
        if name in logs
    ]
    curves += marks
    return Figure(title, Span.around("Stress (MPa)", *(c.x for c in curves)), down, curves=curves)


def log_tracks(
    logs: Mapping[str, Array], quantities: Mapping[str, Quantity], depths: Array, down: Span
) -> list[Panel]:
    """A track for each log, which it shares with its percentiles."""
    families: dict[str, list[str]] = {}
    for name in logs:
        stem, _, ending = name.rpartition("_")
        families.setdefault(stem if ending in ("p10", "p50", "p90") else name, []).append(name)
    return [
        Panel(family, [_track(family, [quantities[name] for name in names], logs, depths, down)])
        for family, names in families.items()
        if not (names == [family] and family in STRESS_COLOURS)
    ]


def _track(
    title: str, members: Sequence[Quantity], logs: Mapping[str, Array], depths: Array, down: Span
) -> Figure:
    first = members[0]
    if first.categories:
        codes = logs[first.name]
        curves = [
            Curve(codes[codes == code], depths[codes == code], distinct(code - 1), name, "dots")
            for code, name in enumerate(first.categories, 1)
        ]
        across = Span(first.name, 0.5, len(curves) + 0.5, whole=True)
        return Figure(title, across, down, curves=curves, shape="track")
    curves = [
        Curve(
            logs[each.name],
            depths,
            distinct(index),
            each.name.removeprefix(f"{title}_") if len(members) > 1 else "",
            "dots" if each.period else "line",  # a line would cross the track at every wrap
        )
        for index, each in enumerate(members)
    ]
    label = label_of(first.renamed(title, ""))
    across = Span.around(label, np.concatenate([curve.x for curve in curves]))
    return Figure(title, across, down, curves=curves, shape="track")
