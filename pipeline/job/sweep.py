"""The `sweep` section: the constants to vary, and the panels to plot."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ..model.errors import JobError
from ..model.units import conversion
from .section import In, Section
from .sources import expand_shorthand

_MOST_STEPS = 1000


class SweptRange(Section):
    """The values that one constant takes: `values`, or `from`, `to` and `steps`."""

    constant: str = Field(alias="key")
    """The constant's key, or an ending that only it has, such as `dip`."""
    first: str | None = Field(None, alias="from")
    """The first value, with its unit."""
    last: str | None = Field(None, alias="to")
    """The last."""
    steps: int = Field(11, ge=2, le=_MOST_STEPS)
    """How many evenly spaced values there are, counting both ends."""
    values: list[str] | None = Field(None, min_length=1, max_length=_MOST_STEPS)
    """The values themselves, each with its unit."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = self.given("first", "last", "values")
        if given not in (["first", "last"], ["values"]) or (
            self.values and "steps" in self.model_fields_set
        ):
            raise JobError("give either `values`, or `from`, `to` and optionally `steps`")
        self.numbers()
        return self

    def numbers(self) -> tuple[list[float], str | None]:
        """Return the values, and their unit: the first that is written."""
        parts = [expand_shorthand(each) for each in self.values or (self.first, self.last)]
        if texts := [each["path"] for each in parts if "value" not in each]:
            raise JobError(f"expected a number with its unit, found {texts[0]!r:.60}")
        unit = next(filter(None, (each.get("unit") for each in parts)), None)
        numbers = []
        for each in parts:
            value, own = each["value"], each.get("unit")
            if unit and not own and value != 0:
                raise JobError(f"{value:g} has no unit; write it as in `{value:g} {unit}`")
            numbers.append(conversion(own, unit)(value) if unit and own and own != unit else value)
        if not np.isfinite(numbers).all():
            raise JobError("every value must be finite")
        if self.values is None:
            numbers = np.linspace(numbers[0], numbers[1], self.steps).tolist()
        return numbers, unit


class Panel(Section):
    """One plot."""

    title: str | None = Field(None, max_length=100)
    """Default: none but its letter."""
    against: SweptRange | None = None
    """The horizontal axis of curves, or what tells surfaces apart. Default: dip, 0° to 90°."""
    vary: list[SweptRange] = Field([], max_length=2)
    """One constant gives a curve for each of its values; two give surfaces."""
    changes: dict[str, Any] = Field({}, alias="set")
    """Keys of the job that differ in this panel; `null` removes one."""


class Sweep(Section):
    """What to vary in a job of constants."""

    depth: Annotated[float | None, In("m")] = Field(None, gt=0, le=20_000)
    """The depth of the rock, for an overburden or a pore pressure that needs it."""
    panels: list[Panel] = Field([], max_length=26)
    """Default: one curve against dip, if the job has a dip."""


class SweepFile(Section):
    sweep: Sweep = Field(default_factory=Sweep)
