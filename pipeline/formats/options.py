"""The options that every reader takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves a choice to detection; docs/inputs.md explains each."""

    variable: str | None = None
    null_value: float | None = None
    inline_byte: int | None = None
    crossline_byte: int | None = None
    x_byte: int | None = None
    y_byte: int | None = None
    byte_order: Literal["big", "little"] | None = None
    sample_format: int | None = None
    start: float | None = None
    step: float | None = None
    encoding: str | None = None
    columns: list[str] | None = None
    # Without a `variable`, these names are looked for in turn.
    wanted: tuple[str, ...] = ()
    # The unit of each name that is a known quantity. Such an array never stands in for another.
    known_units: Mapping[str, str] = field(default_factory=dict, repr=False)
