"""Splitting delimited text into a header and rows, and reading numbers with either decimal mark.

Spreadsheets differ by country in their delimiter, decimal mark and thousands separator. These are
inferred from the text. A number that could be read in two ways is refused.
"""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ..model.units import find_unit

NO_VALUE = frozenset(
    ["", "-", "--", "–", "—", "na", "n/a", "nan", "-nan", "null", "none", "undef", "<na>"]
) | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#nv"}

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_GROUPED = r"[1-9]\d{0,2}(?:[%s '’]\d{3})+"
_WITH_MARK = {
    ".": re.compile(rf"[-+]?(?:(?:{_GROUPED % ','}|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:{_GROUPED % '.'}|\d+)(?:,\d+)?|,\d+){_EXPONENT}"),
}
_TIDY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})

_LINES_EXAMINED = 200
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|NV|DIV/0!|VALUE!|NUM!|REF!)|!|//)')
_EMPTY_OR_RULE = re.compile(r'[-=_*+\s,;|"]*')
_SUMMARY = re.compile(r'(?i)[\s,;"]*(?:(?:grand )?total|sum|mean|average)[:"]*[,;\t]')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_TITLE = re.compile(r'"([^"]*)"|([^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*)')
_NUMBERED_TITLE = re.compile(r"#\s*(\d+):\s*(.+)")


def tidy(cell: str) -> str:
    """Replace the Unicode minus sign and special spaces with ASCII ones, and trim the cell."""
    return (cell if cell.isascii() else cell.translate(_TIDY)).strip()


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value for each decimal mark, point or comma, with which it is valid."""
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(cell)
    }


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _WITH_MARK.values())


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds a marker of no value such as `n/a` or `#DIV/0!`."""
    return cell.lower() in NO_VALUE


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks of those cells that can be read in only one way.

    `2,5` and `1.234,5` must have a decimal comma. `1,234` may have either mark, and is ignored.
    """
    proofs = (found for cell in cells if len(found := readings(cell)) == 1)
    return {mark for found in proofs for mark in found}


def parse_number(cell: str, mark: str | None) -> float:
    """Read a cell given the decimal mark, if that is known. ValueError says what is wrong."""
    if is_blank(cell):
        return math.nan
    found = readings(cell)
    if not found:
        raise ValueError("is not a number; correct it, or leave the cell empty")
    if mark in found:
        return found[mark]
    if mark is not None:
        raise ValueError(f"does not have the decimal mark {mark!r} of the other numbers; use one")
    if len(values := sorted(set(found.values()))) > 1:
        raise ValueError(
            f"may mean {values[0]:g} or {values[1]:g}; save the file with commas between the "
            "columns, decimal points and no thousands separators"
        )
    return values[0]


class TableText(NamedTuple):
    """The text of a table, divided into its header and its rows. The rows are not yet split."""

    delimiter: str | None  # None for runs of white space
    titles: list[str]  # empty without a header
    units: list[str]  # empty without a row of units
    rows: list[str]
    lines: list[int]  # of each row in the file, from 1
    preamble: list[str]  # all the lines above the first row


def split_row(row: str, delimiter: str | None) -> list[str]:
    """Split a row into trimmed cells, respecting quotes. A delimiter of None means white space."""
    if '"' not in row:
        cells = row.split(delimiter)
    elif delimiter is None:
        cells = [quoted or word for quoted, word in _WORD.findall(row)]
    else:
        try:
            cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # an enormous cell, which no reader of numbers will accept
            cells = [row]
    return [tidy(cell) for cell in cells]


def find_layout(text: str) -> TableText | None:
    """Find the delimiter, header and rows of a table, or return None if no row has a number."""
    everything = text.split("\n")
    _join_quoted_lines(everything)
    lines = [
        number
        for number, line in enumerate(everything, 1)
        if line[:1].isdigit() or not (_EMPTY_OR_RULE.fullmatch(line) or _COMMENT.match(line))
    ]
    rows = [everything[number - 1] for number in lines]
    while rows and _SUMMARY.match(rows[-1]):
        del rows[-1], lines[-1]
    delimiter = _find_delimiter(rows[-_LINES_EXAMINED:])
    start = [split_row(row, delimiter) for row in rows[:_LINES_EXAMINED]]
    end = [split_row(row, delimiter) for row in rows[-_LINES_EXAMINED:]]
    first = _first_row(start, end)
    if first is None:
        return None
    preamble = everything[: lines[first] - 1]
    titles, units = _header(rows[:first], preamble, delimiter, len(start[first]))
    return TableText(delimiter, titles, units, rows[first:], lines[first:], preamble)


def _join_quoted_lines(lines: list[str]) -> None:
    """Join the lines of a quoted cell in place. Empty lines keep the later line numbers right."""
    for index, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
            following = lines[index + 1 : index + 10]
            count = next((n for n, each in enumerate(following, 1) if '"' in each), 0)
            if count and following[count - 1].count('"') % 2:
                joined = " ".join([line, *following[:count]])
                lines[index : index + count + 1] = [joined, *[""] * count]


def _find_delimiter(rows: list[str]) -> str | None:
    """Choose the delimiter that splits the rows into the largest share of numbers."""

    def shares_of_numbers(delimiter: str | None) -> list[float]:
        split = (split_row(row, delimiter) for row in rows)
        return [
            sum(map(is_number, cells)) / max(sum(not is_blank(cell) for cell in cells), 1)
            for cells in split
            if len(cells) > 1
        ]

    by_comma, by_space = sum(shares_of_numbers(",")), sum(shares_of_numbers(None))
    for delimiter in ";|\t":
        shares = shares_of_numbers(delimiter)
        spaces_too = delimiter == "\t" and by_space > sum(shares) + len(rows) / 4
        # Decimal commas make the comma look like a delimiter too, so this one wins a tie.
        in_most = len(shares) > len(rows) / 2 or sum(shares) >= max(by_comma, by_space)
        if any(shares) and in_most and not spaces_too:
            return delimiter
    return "," if by_comma > by_space else None


def _first_row(start: list[list[str]], end: list[list[str]]) -> int | None:
    """Find the first row of data: the first with numbers in the same columns as the last rows."""
    numeric = [cells for cells in end if any(map(is_number, cells)) and not _are_units(cells)]
    numeric = numeric[len(numeric) // 2 :]
    if not numeric:
        return None
    counts = Counter(index for cells in numeric for index, c in enumerate(cells) if is_number(c))
    usual = {index for index, count in counts.items() if count > len(numeric) / 2} or set(counts)
    width = min(map(len, numeric))

    def is_row(cells: list[str]) -> bool:
        there = [cell for index, cell in enumerate(cells) if index in usual and not is_blank(cell)]
        return bool(there) and all(map(is_number, there)) and len(cells) >= min(width, 2)

    first = next((index for index, cells in enumerate(start) if is_row(cells)), None)
    if first is None:
        return next((index for index, cells in enumerate(start) if cells == numeric[0]), None)
    # A first row with a typing error must be refused like any other, not skipped as a title.
    while first and _is_flawed_row(start[first - 1], len(start[first])):
        first -= 1
    return first


def _is_flawed_row(cells: list[str], width: int) -> bool:
    """Whether a line above the data looks like a row with a typing error rather than a header."""
    numbers = sum(map(is_number, cells))
    if all(map(is_blank, cells)):
        return True
    return len(cells) == width and numbers >= max(width / 3, 1) and not _are_units(cells)


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell) and cell != "1"]
    known = sum(find_unit(cell) is not None for cell in filled)
    return known >= max(len(filled) / 4, 1) and not any(map(is_number, filled))


def _header(
    above: list[str], preamble: list[str], delimiter: str | None, width: int
) -> tuple[list[str], list[str]]:
    """Return the titles and the row of units, from plain lines or else from comments."""
    numbered = [found for line in preamble if (found := _NUMBERED_TITLE.fullmatch(line.strip()))]
    if [int(found[1]) for found in numbered] == list(range(1, width + 1)):
        return [found[2].strip('"') for found in numbered], []
    comments = [line.lstrip("#!/ \t") for line in preamble if _COMMENT.match(line)]
    comments = [line for line in comments if line.strip("-=_* \t")]
    for lines, is_comment in ((above, False), (comments, True)):
        units = split_row(lines[-1], delimiter) if len(lines) > 1 else []
        if _are_units(units) and (titles := _titles(lines[-2], delimiter, width, is_comment)):
            # With spaces as the delimiter, a missing unit would shift the later ones.
            return titles, units if delimiter or len(units) == width else []
        if lines and (titles := _titles(lines[-1], delimiter, width, is_comment)):
            return titles, []
    return [], []


def _titles(line: str, delimiter: str | None, width: int, is_comment: bool) -> list[str]:
    """Split a line into column titles, or return none if it cannot be this table's header."""
    if delimiter is not None:
        cells = split_row(line, delimiter)
        is_title = len(cells) < 2 or not any(cells[1:])
        if not is_title and (len(cells) == width or not is_comment):
            return cells
    for cells in (
        [quoted or word for quoted, word in _TITLE.findall(line)],
        re.split(r"\s{2,}|\t", line.strip()),
    ):
        if len(cells) == width and delimiter in (None, "\t") and not any(map(is_number, cells)):
            return cells
    return []
