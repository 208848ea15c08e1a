"""What SEG-Y has no header word for, which our own files state in their text header."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...model.grid import Domain
from . import text
from .fields import IBM, IEEE, Binary
from .layout import Layout

_UNKNOWN = "not stated"
_LABELS = {
    "quantity": "QUANTITY",
    "unit": "UNIT",
    "null": "NULL VALUE",
    "domain": "DOMAIN",
    "vertical_unit": "VERTICAL UNIT",
    "map_unit": "COORDINATE UNIT",
    "datum": "DATUM, M ABOVE SEA LEVEL",
}
_SAMPLING = "SAMPLES, INTERVAL WORD"
_AXES = {("depth", "m"), ("depth", "ft"), ("time", "ms"), ("depth", None), ("time", None)}


@dataclass(frozen=True)
class Facts:
    quantity: str | None = None
    unit: str | None = None
    null: float | None = None
    domain: Domain | None = None
    vertical_unit: str | None = None
    map_unit: str | None = None
    datum: float | None = None

    def cards(self, samples: int, interval: int) -> dict[str, str]:
        values = {label: getattr(self, name) for name, label in _LABELS.items()}
        cards = {label: _UNKNOWN if it in (None, "") else str(it) for label, it in values.items()}
        return {**cards, _SAMPLING: f"{samples}, {interval}"}

    @classmethod
    def read(cls, cards: Sequence[str], layout: Layout) -> "Facts | None":
        """Return the facts, unless another program has put our header on other samples."""
        stated = text.read_facts(cards)
        same = stated.get(_SAMPLING) == f"{layout.samples}, {layout.header[Binary.INTERVAL]}"
        if not same or layout.sample_format not in (IBM, IEEE):
            return None
        given = {name: stated.get(label, _UNKNOWN) for name, label in _LABELS.items()}
        get = {name: value for name, value in given.items() if value != _UNKNOWN}.get
        domain, vertical_unit = get("domain"), get("vertical_unit")
        if (domain, vertical_unit) not in _AXES:
            domain = vertical_unit = None
        return cls(
            quantity=get("quantity"),
            unit=get("unit"),
            null=_number(get("null", "")),
            domain=cast(Domain | None, domain),
            vertical_unit=vertical_unit,
            map_unit=get("map_unit"),
            datum=_number(get("datum", "")),
        )


def fits_float32(value: float) -> bool:
    return abs(value) <= float(np.finfo(np.float32).max)


def _number(written: str) -> float | None:
    try:
        return float(written) if fits_float32(float(written)) else None
    except ValueError:
        return None
