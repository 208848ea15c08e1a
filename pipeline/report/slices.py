"""Figures of sections, slices and maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.arrays import Array
from ..model.grid import Grid
from ..model.quantities import Quantity
from .charts import downwards
from .colours import INK, distinct, encode, scale_for
from .elements import (
    Curve,
    Figure,
    FigurePanel,
    Image,
    Scale,
    Span,
    caption_of,
    label_of,
    with_unit,
)
from .excerpts import Excerpt, OutputVariable, Selection, Stride, pick, spread
from .outputs import FinishedOutput

_TICKS_ACROSS = 15
_OWN_SCALE = "Each slice has its own colour scale."
_NARROWEST_SLICE = 0.02  # of the cube's range, so that a uniform slice hides rounding noise


@dataclass(frozen=True)
class Slicer:
    """Makes the figures of sections and slices from the excerpts of one output."""

    finished: FinishedOutput
    chosen: Selection
    horizon: str | None = None  # its name

    @property
    def down(self) -> Span:
        """The vertical axis of a figure of statistics."""
        return downwards(self.finished.vertical_label, self.chosen.samples.places)

    def panels(self, quantity: Quantity, excerpt: Excerpt, scale: Scale) -> list[FigurePanel]:
        """Inlines, crosslines and slices, as far as the survey has them."""
        grid, chosen, panels = self.finished.grid, self.chosen, []
        for name, other, numbers, across, sections in (
            ("Inline", "Crossline", grid.inlines[chosen.inlines], chosen.columns, excerpt.inlines),
            (
                "Crossline",
                "Inline",
                grid.crosslines[chosen.crosslines],
                chosen.rows,
                excerpt.crosslines,
            ),
        ):
            figures = [
                self._section(
                    f"{quantity.name}, {name.lower()} {number}", other, across, each, scale
                )
                for number, each in zip(numbers, sections, strict=True)
            ]
            if figures:
                panels.append(
                    FigurePanel(f"{quantity.name}_{name.lower()}", figures, len(figures) // 2)
                )
        if len(excerpt.slices):
            panels.append(self._slices(quantity, excerpt, scale))
        return panels

    def stress_map(
        self, quantity: Quantity, ratio: Excerpt, azimuth: Excerpt | None
    ) -> FigurePanel:
        """Slices of a ratio, with a tick along SHmax wherever the direction of north is known."""
        panel = self._slices(quantity, ratio, scale_for(quantity, ratio.traces))
        if azimuth is None or map_placement(self.finished.grid) is None:
            missing = (
                "Store `shmax_azimuth` to see the direction of SHmax."
                if azimuth is None
                else "The direction of SHmax is not drawn, as the survey has no map coordinates."
            )
            figures = [replace(each, caption=f"{missing} {_OWN_SCALE}") for each in panel.figures]
        else:
            caption = f"Ticks lie along SHmax, and grid north is up. {_OWN_SCALE}"
            figures = [
                replace(each, curves=[_ticks(each, azimuths)], caption=caption)
                for each, azimuths in zip(panel.figures, azimuth.slices, strict=True)
            ]
        return FigurePanel("stress_map", figures, panel.first, is_large=True)

    def _section(
        self, title: str, axis: str, across: Stride, values: Array, scale: Scale
    ) -> Figure:
        down = self.chosen.samples
        placement = np.array([[across.start, across.step, 0], [down.start, 0, down.step]])
        image = Image(encode(values.T, scale), placement, scale)
        (left, right), (top, bottom) = _extent(image)
        return Figure(
            title,
            Span(axis, left, right, whole=True),
            Span(self.finished.vertical_label, bottom, top),
            image,
            shape="wide" if min(self.finished.grid.shape[:2]) == 1 else "plain",
        )

    def _slices(self, quantity: Quantity, excerpt: Excerpt, scale: Scale) -> FigurePanel:
        grid, chosen = self.finished.grid, self.chosen
        places = [
            f"at {level:g} {grid.axis.unit or ''}" for level in grid.axis.values[chosen.levels]
        ]
        places = [f"on {self.horizon}", *places] if self.horizon else places
        is_fixed = bool(scale.categories or quantity.period)
        narrowest = _NARROWEST_SLICE * (scale.high - scale.low)
        lines, figures = (chosen.map_rows, chosen.map_columns), []
        for place, values in zip(places, excerpt.slices, strict=True):
            own = scale if is_fixed else scale_for(quantity, values, narrowest)
            figure = _map(f"{quantity.name} {place}".strip(), grid, lines, values, own)
            figures.append(figure if is_fixed else replace(figure, caption=_OWN_SCALE))
        return FigurePanel(f"{quantity.name}_slice", figures, 0 if self.horizon else chosen.focus)


def stored_map(grid: Grid, variable: OutputVariable, side: int) -> tuple[FigurePanel, Array]:
    """Draw a variable that has one value for each trace, and return the values drawn."""
    quantity = variable.quantity
    lines = Stride.along(grid.inlines, 3 * side), Stride.along(grid.crosslines, 3 * side)
    values = pick(variable.picker, lines[0].indices, lines[1].indices, np.zeros(1, int))[..., 0]
    if min(grid.shape[:2]) > 1:
        figure = _map(quantity.name, grid, lines, values, scale_for(quantity, values))
    else:
        axis, along = ("Crossline", lines[1]) if grid.shape[0] == 1 else ("Inline", lines[0])
        figure = Figure(
            quantity.name,
            replace(Span.around(axis, along.places), whole=True),
            Span.around(label_of(quantity), values),
            curves=[Curve(along.places, values.ravel(), distinct(0))],
        )
    described = replace(figure, caption=caption_of(quantity))
    return FigurePanel(f"{quantity.name}_map", [described]), values


def map_placement(grid: Grid) -> Array | None:
    """Return the matrix from (1, inline, crossline) to X and Y, or None if it cannot draw a map.

    The coordinates must be lengths, not degrees, and must not all lie on one line.
    """
    if grid.coordinates is None or grid.coordinates.unit not in (None, "m", "ft"):
        return None
    slopes = grid.coordinates.affine[:, 1:]
    spans_area = abs(np.linalg.det(slopes)) > 1e-3 * np.prod(np.linalg.norm(slopes, axis=0))
    return grid.coordinates.affine if spans_area else None


def _map(title: str, grid: Grid, strides: Sequence[Stride], values: Array, scale: Scale) -> Figure:
    rows, columns = strides
    lines = np.array([[rows.start, 0, rows.step], [columns.start, columns.step, 0]])
    if (affine := map_placement(grid)) is None or grid.coordinates is None:
        image = Image(encode(values, scale), lines[::-1], scale)
        x, y = _extent(image)
        return Figure(title, Span("Crossline", *x, True), Span("Inline", *y, True), image)
    image = Image(encode(values, scale), affine @ np.vstack([[1, 0, 0], lines]), scale, lines)
    east, north = (
        Span.around(with_unit(name, grid.coordinates.unit), np.array(ends))
        for name, ends in zip("XY", _extent(image), strict=True)
    )
    return Figure(title, east, north, image, shape="equal")


def _extent(image: Image) -> list[tuple[float, float]]:
    """The lowest and highest x, and then y, of the image's outer corners."""
    rows, columns = image.codes.shape
    corners = [(1, column - 0.5, row - 0.5) for column in (0, columns) for row in (0, rows)]
    return [
        (float(each.min()), float(each.max())) for each in image.placement @ np.transpose(corners)
    ]


def _ticks(figure: Figure, azimuths: Array) -> Curve:
    """Short strokes, about evenly spaced on the map. Azimuths run clockwise from north."""
    assert figure.image is not None
    placement = figure.image.placement
    pixels = np.linalg.norm(placement[:, :0:-1], axis=0)  # the distance between rows, and columns
    spacing = (pixels * azimuths.shape).max() / _TICKS_ACROSS
    counts = np.maximum(np.rint(pixels * azimuths.shape / spacing).astype(int), 1)
    rows, columns = (each.ravel() for each in np.meshgrid(*map(spread, azimuths.shape, counts)))
    x, y = placement @ [np.ones(len(rows)), columns, rows]
    radians = np.radians(azimuths[rows, columns])[:, None]
    reach = 0.33 * spacing * np.array([-1, 1, np.nan])
    east, north = x[:, None] + reach * np.sin(radians), y[:, None] + reach * np.cos(radians)
    return Curve(east.ravel(), north.ravel(), INK, style="ticks")
