"""Reading ZMAP Plus grids."""

import re

import numpy as np

from ...kernels.arrays import Array
from ..model.errors import JobError

_START = re.compile(r"^@[^,\n]*, *GRID *,.*\n", re.MULTILINE | re.IGNORECASE)


def is_zmap(text: str) -> bool:
    return _START.search(text) is not None


def parse_zmap(text: str, path: str) -> tuple[Array, Array]:
    """Return the (2, n) X and Y of the nodes, and their values with NaN for no value."""
    header, _, body = _START.split(text, 1)[1].partition("@")
    try:
        first, second = (line.split(",") for line in _content(header)[:2])
        width, decimals = int(first[0]), int(first[3])
        nulls = [float(word) for word in first[1:3] if word.strip()]
        rows, columns = int(second[0]), int(second[1])
        west, east, south, north = map(float, second[2:6])
        words = _words(_content(body), width)
        values = np.array(words, dtype=float)
    except (ValueError, IndexError) as error:
        raise JobError(f"{path} is not a whole ZMAP grid ({error}); export it again") from None
    if min(rows, columns) < 1 or len(values) != rows * columns:
        raise JobError(
            f"{path} holds {len(values)} values, but its header promises {rows} rows of "
            f"{columns}; export it again"
        )
    if decimals and not any("." in word for word in words):
        raise JobError(f"{path} leaves its decimal points implied; export it with them written")
    for null in nulls:
        values[np.isclose(values, null, rtol=1e-7, atol=0)] = np.nan
    # Nodes run down each column from the north, and the columns from the west.
    x, y = np.linspace(west, east, columns), np.linspace(north, south, rows)
    return np.array([x.repeat(rows), np.tile(y, columns)]), values


def _content(text: str) -> list[str]:
    """Drop comments, and the line of words after a plus that some programs put before the data."""
    return [line for line in text.split("\n") if not re.match(r"\s*(?:$|!|\+ *[A-Za-z])", line)]


def _words(lines: list[str], width: int) -> list[str]:
    words = []
    for line in lines:
        split = line.split()
        if width > 0 and any(len(word) > width and word.count(".") > 1 for word in split):
            split = [line[start : start + width] for start in range(0, len(line.rstrip()), width)]
        words += split
    return words
