"""A sweep's numbers as CSV, in the units of the table of quantities."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...model.quantities import Quantity
from .rocks import flag_names
from .study import Study


def titled(name: str, quantity: Quantity) -> str:
    return name if quantity.unit in ("", "1") else f"{name} ({quantity.unit})"


def sweep_table(study: Study) -> bytes:
    """One row for each rock. A constant's cell is empty in the panels that do not vary it."""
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


def ranking_table(study: Study) -> bytes:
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
