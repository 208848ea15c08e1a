"""SEG-Y text headers: their encoding, the metadata in our own, and extended text headers.

A text header has forty cards of eighty characters. Our outputs use it to state what SEG-Y has no
header word for. Extended text headers lie between the file header and the first trace.
"""

import re
import string
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...model.errors import JobError
from ...model.grid import Domain
from ..storage import Reader, read_bytes
from .standard import FILE_HEADER_SIZE, IBM, IEEE, TEXT_SIZE, Trace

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

MOST_EXTENDED_HEADERS = 1000

_END = re.compile(r"\(\(\s*SEG\s*:\s*EndText\s*\)\)", re.IGNORECASE)
_LAYOUT = re.compile(r"\(\(\s*SEG\s*:\s*Layout", re.IGNORECASE)
_ENTRY = re.compile(r"<entry\s([^<>]{1,400})>")
_ATTRIBUTE = re.compile(r"""\b(name|byte|type)\s*=\s*["']([^"']*)["']""")
_WORDS_WE_READ = {
    "trctype": Trace.IDENTIFICATION,
    "co_scal": Trace.COORDINATE_SCALAR,
    "delay": Trace.DELAY,
    "nsamps": Trace.SAMPLES,
    "dt": Trace.INTERVAL,
    "cdp_x": Trace.CDP_X,
    "cdp_y": Trace.CDP_Y,
    "iline": Trace.INLINE,
    "xline": Trace.CROSSLINE,
    "tm_scal": Trace.TIME_SCALAR,
}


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
    """Make our text header: a card for each fact, a blank card, and as many remarks as fit."""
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
    """Reduce text to the characters that all EBCDIC code pages encode alike."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return _NOT_PORTABLE.sub("?", re.sub(r"\s", " ", "".join(letters)))


@dataclass(frozen=True)
class HeaderFacts:
    """The metadata that our outputs state in their text header, such as unit, domain and datum."""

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
    def read(
        cls, cards: Sequence[str], samples: int, interval: int, sample_format: int
    ) -> "HeaderFacts | None":
        """Return the facts in a text header, or None if it is not ours or is out of date.

        Another program may have resampled the file and kept our header, so the sampling that the
        header states must match the file's.
        """
        stated = read_facts(cards)
        same = stated.get(_SAMPLING) == f"{samples}, {interval}"
        if not same or sample_format not in (IBM, IEEE):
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


def count_extended_headers(file: Reader, size: int, declared: int) -> int:
    """Return how many there are. A declared count of −1 means up to an EndText stanza."""
    room = min((size - FILE_HEADER_SIZE) // TEXT_SIZE, MOST_EXTENDED_HEADERS)
    if not -1 <= declared <= room:
        raise JobError(
            f"byte 3505 declares {declared} extended text headers, but the file has room for "
            f"{room} (the limit is {MOST_EXTENDED_HEADERS}); export it again"
        )
    records = []
    for index in range(room if declared < 0 else declared):
        record = read_bytes(file, FILE_HEADER_SIZE + index * TEXT_SIZE, TEXT_SIZE)
        records.append(record)
        if declared < 0 and any(_END.search(each) for each in _in_both_encodings(record)):
            break
    else:
        if declared < 0:
            raise JobError("no EndText stanza closes the extended text headers; export it again")
    for stanzas in _in_both_encodings(b"".join(records)):
        _check_layout(stanzas)
    return len(records)


def _in_both_encodings(record: bytes) -> list[str]:
    """Decode a record as Latin-1 and as EBCDIC.

    Each stanza may have its own encoding, and there can be too little text in it to detect which.
    """
    return [decode(record, encoding) for encoding in ("latin-1", "ebcdic")]


def _check_layout(stanzas: str) -> None:
    """Refuse a revision 2.1 layout stanza that moves or retypes a header word that we read."""
    if not (layout := _LAYOUT.search(stanzas)):
        return
    for attributes in _ENTRY.findall(stanzas[layout.end() :].partition("<extension")[0]):
        entry = dict(_ATTRIBUTE.findall(attributes))
        word = _WORDS_WE_READ.get(entry.get("name", ""))
        if word is None:
            continue
        is_float = entry.get("type", "").startswith(("ieee", "ibm"))
        if entry.get("byte", "").strip() != str(word.byte) or is_float:
            raise JobError(
                f"its layout stanza redefines the trace header: {entry['name']} is "
                f"{entry.get('type')!r} at byte {entry.get('byte')!r}, not an integer at "
                f"{word.byte}; export it with the standard layout"
            )
