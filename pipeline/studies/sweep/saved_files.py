"""The PNG pictures and CSV tables of a sweep."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ....kernels.arrays import Array
from ...formats.saving import check_free, save
from ...model.quantities import Quantity
from ..constants import titled
from .panels import SweepStudy, SweptAxis, SweptPanel
from .sensitivity import CHANGES, Ranking, flag_names

# Titles are the user's text, so `$` must not start a formula.
_STYLE: Any = {"font.size": 9, "text.parse_math": False, "axes.formatter.limits": (-3, 5)}
_LOWERED, _RAISED = "#4477aa", "#ee7733"
_MOST_FACETS, _MOST_TICKS = 25, 11


def save_sweep(study: SweepStudy, folder: Path, overwrite: bool) -> list[Path]:
    """Write the tables and pictures into a folder, and return their paths."""
    makers: dict[str, Callable[[], bytes]] = {}
    if study.panels:
        makers["sweep.csv"] = partial(sweep_table, study)
        for name in study.variables:
            makers[f"{name}.png"] = partial(panels_picture, study, name)
    if study.rankings:
        makers["ranking.csv"] = partial(ranking_table, study)
        makers["ranking.png"] = partial(ranking_picture, study)
    paths = [folder / name for name in makers]
    check_free(paths, overwrite)
    for path, make in zip(paths, makers.values(), strict=True):
        save(path, make())
    return paths


@mpl.rc_context(_STYLE)
def panels_picture(study: SweepStudy, name: str) -> bytes:
    """Draw one output in every panel."""
    count, quantity = len(study.panels), study.variables[name]
    columns = count if count < 3 else 2 if count == 4 else 3
    rows = math.ceil(count / columns)
    height = 4.6 if any(len(panel.axes) == 3 for panel in study.panels) else 3.6
    figure = Figure(figsize=(5.6 * columns, height * rows + 0.3), layout="constrained")
    figure.suptitle(quantity.description)
    for place, panel in enumerate(study.panels, 1):
        is_surface = len(panel.axes) == 3
        plot = figure.add_subplot(rows, columns, place, projection="3d" if is_surface else None)
        letter = f"({panel.letter}) " if count > 1 else ""
        plot.set_title(f"{letter}{panel.title or ''}", loc="left")
        (_surfaces if is_surface else _curves)(plot, panel, name, quantity)
    return _png(figure)


@mpl.rc_context(_STYLE)
def ranking_picture(study: SweepStudy) -> bytes:
    count = len(study.rankings)
    columns, bars = min(count, 3), max(len(each.effects) for each in study.rankings.values())
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(6.4 * columns, (0.28 * bars + 1.3) * rows + 0.3), layout="constrained")
    figure.suptitle(f"One constant at a time: {CHANGES}")
    for place, (name, ranking) in enumerate(study.rankings.items(), 1):
        _tornado(figure.add_subplot(rows, columns, place), name, study.variables[name], ranking)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    return _png(figure)


def _curves(plot: Any, panel: SweptPanel, name: str, quantity: Quantity) -> None:
    against, *varied = panel.axes
    x, label = _scaled(against)
    order = np.argsort(x)
    curves = panel.outputs[name][order].reshape(len(order), -1).T
    colours = _colours(plot, varied[0]) if varied else [_LOWERED]
    # A line would join the two ends of a direction's range, or two categories.
    line = "" if quantity.period or quantity.is_discrete else "-"
    marker = "." if len(order) < 20 or not line else ""
    for curve, colour in zip(curves, colours, strict=True):
        plot.plot(x[order], curve, color=colour, linestyle=line, marker=marker)
    if quantity.categories:
        plot.set_yticks(range(1, len(quantity.categories) + 1), quantity.categories)
    plot.update_datalim([(value, 0) for value in x], updatey=False)
    plot.set(xlabel=label, ylabel=titled(name, quantity))
    plot.grid(alpha=0.3)


def _surfaces(plot: Any, panel: SweptPanel, name: str, quantity: Quantity) -> None:
    against, first, second = panel.axes
    (x, x_label), (y, y_label) = _scaled(first), _scaled(second)
    rows, columns = (_thinned(each) for each in (x, y))
    heights = panel.outputs[name][:, rows][:, :, columns]
    points = np.stack(np.broadcast_arrays(x[rows, None], y[columns], heights), axis=-1)
    corners = (points[:, :-1, :-1], points[:, 1:, :-1], points[:, 1:, 1:], points[:, :-1, 1:])
    facets = np.stack(corners, axis=-2).reshape(-1, 4, 3)
    colours = _colours(plot, against, pad=0.04, shrink=0.7)
    colours = colours.repeat(len(facets) // len(colours), axis=0)
    whole = np.isfinite(facets).all(axis=(1, 2))
    # One collection, so that surfaces that cross are drawn in their true order.
    edges = {"edgecolors": colours[whole] * (0.7, 0.7, 0.7, 1), "linewidths": 0.3}
    plot.add_collection3d(Poly3DCollection(facets[whole], facecolors=colours[whole], **edges))
    plot.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), xlabel=x_label, ylabel=y_label)
    plot.set_zlabel(titled(name, quantity), labelpad=8)
    plot.view_init(elev=14, azim=-128)
    plot.set_box_aspect((1, 1, 1), zoom=0.9)
    for axis in (plot.xaxis, plot.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _thinned(values: Array) -> Array:
    """Return the indices of at most `_MOST_FACETS` values, in ascending order of value."""
    return np.argsort(values)[np.unique(np.linspace(0, len(values) - 1, _MOST_FACETS).astype(int))]


def _colours(plot: Any, axis: SweptAxis, **placing: float) -> Array:
    values, label = _scaled(axis)
    scale = ScalarMappable(Normalize(values.min(), values.max()), "viridis")
    ticks = values if len(values) <= _MOST_TICKS else None
    plot.figure.colorbar(scale, ax=plot, label=label, ticks=ticks, **placing)
    return scale.to_rgba(values)


def _scaled(axis: SweptAxis) -> tuple[Array, str]:
    """Return values to plot and their label, with any power of ten moved into the unit."""
    name = axis.source.key.removeprefix("inputs.").removeprefix("fractures.0.")
    unit, largest = axis.unit or axis.source.quantity.unit, np.abs(axis.values).max()
    power = 3 * math.floor(math.log10(largest) / 3) if largest and not 0.01 < largest < 1e5 else 0
    unit = f"{f'1e{power}' if power else ''} {'' if unit == '1' else unit}".strip()
    return axis.values / 10.0**power, f"{name} ({unit})" if unit else name


def _tornado(plot: Any, name: str, quantity: Quantity, ranking: Ranking) -> None:
    keys = [each.source.key.removeprefix("inputs.") for each in ranking.effects]
    lowered, raised = np.array([each.changes for each in ranking.effects]).T
    places = np.arange(len(keys))
    for changes, rows, colour, label in (
        (lowered, places - 0.2, _LOWERED, "constant lowered"),
        (raised, places + 0.2, _RAISED, "constant raised"),
    ):
        plot.barh(rows, changes, 0.4, color=colour, label=label)
        for row in rows[np.isnan(changes)]:  # a missing bar would read as no effect
            plot.text(0, row, " no value", color=colour, fontsize=7, va="center")
    plot.axvline(0, color="black", linewidth=0.8)
    plot.set_yticks(places, keys)
    plot.set_ylim(len(keys) - 0.4, -0.6)
    plot.set_xlabel(f"change in {titled(name, quantity)}, from {ranking.base:.4g}")
    plot.grid(axis="x", alpha=0.3)
    plot.set_axisbelow(True)


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()


def sweep_table(study: SweepStudy) -> bytes:
    """Write one row for each rock. A constant's cell is empty in the panels that do not vary it."""
    sources = {axis.source.key: axis.source for panel in study.panels for axis in panel.axes}
    header = [titled(key, source.quantity) for key, source in sources.items()]
    header += [titled(name, quantity) for name, quantity in study.variables.items()]

    def rows() -> Iterator[Sequence[str | float]]:
        for panel in study.panels:
            grids = np.meshgrid(*(axis.converted for axis in panel.axes), indexing="ij")
            varied = {axis.source.key: each for axis, each in zip(panel.axes, grids, strict=True)}
            columns = [varied.get(key, np.full(panel.flags.shape, np.nan)) for key in sources]
            columns += panel.outputs.values()
            numbers = np.column_stack([each.ravel() for each in columns]).tolist()
            for row, flags in zip(numbers, panel.flags.ravel(), strict=True):
                yield [panel.letter, *row, " ".join(flag_names(flags))]

    return _as_csv(["panel", *header, "flags"], rows())


def ranking_table(study: SweepStudy) -> bytes:
    header = ["output", "rank", "constant", "low", "high", "base", "at_low", "at_high", "swing"]
    rows = [
        [
            titled(name, study.variables[name]),
            place,
            titled(each.source.key, each.source.quantity),
            *each.ends,
            base,
            *(base + change for change in each.changes),
            each.swing,
        ]
        for name, (base, effects) in study.rankings.items()
        for place, each in enumerate(effects, 1)
    ]
    return _as_csv(header, rows)  # type: ignore[arg-type]


def _as_csv(header: list[str], rows: Iterable[Sequence[str | float]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(
            [cell if isinstance(cell, str) else f"{cell:.7g}".replace("nan", "") for cell in row]
        )
    return text.getvalue().encode()
