"""Tables of numbers, as plain text."""

import math
import textwrap
from collections.abc import Sequence

from ..model.errors import printable


def show_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    """Print the first column to the left and the others to the right."""
    print(f"\n{printable(title)}")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = [first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]
        print(printable("  " + "  ".join(cells).rstrip()))


def show_remarks(title: str, remarks: Sequence[str]) -> None:
    if remarks:
        print(f"\n{title}")
    for remark in remarks:
        print(textwrap.fill(printable(remark), 100, initial_indent="  ", subsequent_indent="    "))


def number(value: float, form: str, suffix: str = "") -> str:
    return f"{value:{form}}{suffix}" if math.isfinite(value) else "-"
