"""The text header: forty cards of eighty characters."""

import re
import string
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence

from ...model.errors import JobError
from .fields import TEXT_SIZE

_CARD = 80
_CARDS = TEXT_SIZE // _CARD
_PREFIX = len("C 1 ")
_EBCDIC = "cp037"
_SIGNATURE = "SEG-Y OUTPUT FROM STRESSCUBE"
_CLOSING = ("SEG Y REV1", "END TEXTUAL HEADER")
_PLAIN = string.ascii_letters + string.digits + " "
_NOT_PORTABLE = re.compile(
    r"[^A-Za-z0-9 +<=>%&*\"'(),_./:;?-]"
)  # EBCDIC's dialects differ on these


def detect_encoding(header: bytes) -> str:
    """Choose the encoding under which a header holds more letters, digits and spaces."""

    def plain(codec: str) -> int:
        return len(header) - len(header.translate(None, _PLAIN.encode(codec)))

    return "ebcdic" if plain(_EBCDIC) > plain("ascii") else "ascii"


def decode(header: bytes, encoding: str) -> str:
    try:
        return header.decode(_EBCDIC if encoding.lower() == "ebcdic" else encoding, "replace")
    except (LookupError, ValueError):
        raise JobError(
            f"{encoding!r} is not a known `encoding`; use ebcdic, ascii, cp1252 or utf-8"
        ) from None


def read_cards(header: bytes, encoding: str) -> list[str]:
    """Split a header into lines that are safe to print."""
    cards = [decode(header[at : at + _CARD], encoding) for at in range(0, len(header), _CARD)]
    return ["".join(c if c.isprintable() else " " for c in card).rstrip() for card in cards]


def write_cards(version: str, facts: Mapping[str, str], remarks: Sequence[str]) -> bytes:
    """Make our header: a card for each fact, a blank one, and as many remarks as there is room."""
    width = _CARD - _PREFIX
    lines = [f"{_SIGNATURE} {version}", *(f"{name}: {value}" for name, value in facts.items()), ""]
    lines += [line for remark in remarks for line in textwrap.wrap(_portable(remark), width)]
    room = _CARDS - len(_CLOSING)
    lines = [*(lines + [""] * room)[:room], *_CLOSING]
    cards = (f"C{at:2} {_portable(line):{width}.{width}}" for at, line in enumerate(lines, 1))
    return "".join(cards).encode(_EBCDIC)


def read_facts(cards: Sequence[str]) -> dict[str, str]:
    """Return the facts of a header that `write_cards` made, and none from any other."""
    lines = [card[_PREFIX:] for card in cards]
    if not lines[0].startswith(_SIGNATURE) or "" not in lines:
        return {}
    parts = (line.partition(": ") for line in lines[1 : lines.index("")])
    return {name: value for name, _, value in parts if value}


def _portable(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return _NOT_PORTABLE.sub("?", re.sub(r"\s", " ", "".join(letters)))
