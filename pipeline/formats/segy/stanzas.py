"""Extended text headers, which lie between the file header and the first trace."""

import re

from ...model.errors import JobError
from ..storage import Reader, read_bytes
from . import text
from .fields import FILE_HEADER_SIZE, TEXT_SIZE, Trace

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
        if declared < 0 and any(_END.search(each) for each in _both_ways(record)):
            break
    else:
        if declared < 0:
            raise JobError("no EndText stanza closes the extended text headers; export it again")
    for stanzas in _both_ways(b"".join(records)):
        _check_layout(stanzas)
    return len(records)


def _both_ways(record: bytes) -> list[str]:
    """Each stanza has an encoding of its own, and padding can outweigh its text."""
    return [text.decode(record, encoding) for encoding in ("latin-1", "ebcdic")]


def _check_layout(stanzas: str) -> None:
    """Refuse a revision 2.1 layout under which the standard positions would give nonsense."""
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
