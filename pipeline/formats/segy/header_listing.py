"""Listings of a SEG-Y file's storage format and headers, for `stresscube inspect`."""

import itertools
from typing import Any

import numpy as np
import segyio

from .. import storage
from ..interfaces import ReadOptions
from .file_layout import SegyLayout, read_layout
from .segy_reader import SegyVolume
from .standard import SAMPLE_FORMATS, TEXT_SIZE, TRACE_HEADER_SIZE, Binary, Trace, Word, words_of
from .text_headers import detect_encoding, read_cards

_HEADERS_SHOWN = 1000
_END_OF_FIRST_EDITION = 3261  # of the binary header


def describe_storage(volume: SegyVolume) -> dict[str, Any]:
    """Return what was detected, under the names of the options that override it."""
    layout, words = volume.layout, volume.geometry.words
    return {
        "revision": layout.header.revision,
        "byte_order": layout.header.byte_order,
        "sample_format": layout.sample_format,
        "sample_type": SAMPLE_FORMATS[layout.sample_format].name,
        "encoding": volume.text_encoding,
        "extended_headers": layout.extended_headers,
        "sorting": volume.geometry.sorting,
        **{f"{name}_byte": word.byte if word else None for name, word in words.items()},
    }


def describe_headers(path: str, options: ReadOptions) -> dict[str, Any]:
    """List the text header and the non-zero header words, even if the file has no valid grid."""
    with storage.reading(path) as file:
        layout = read_layout(file, storage.stamp(path).size, options)
        trace_headers = _some_trace_headers(file, layout)
    header, order = layout.header, layout.header.byte_order
    cards = header.data[:TEXT_SIZE]
    binary = _named_words(segyio.binfield.keys, _END_OF_FIRST_EDITION)
    binary += [(name, word) for name, word in words_of(Binary).items() if _is_later(word, layout)]
    trace = _named_words(segyio.tracefield.keys, TRACE_HEADER_SIZE + 1)
    trace.append(("alternative inline", Trace.ALTERNATIVE_INLINE))
    values = {word: [word.read(each, order) for each in trace_headers] for _, word in trace}
    return {
        "text": read_cards(cards, options.encoding or detect_encoding(cards)),
        "binary": [
            {"byte": word.byte, "name": name, "value": header[word]}
            for name, word in binary
            if header[word] and np.isfinite(float(header[word]))
        ],
        "traces_examined": len(trace_headers),
        "trace": [
            {"byte": word.byte, "size": word.size, "name": name, "first": found[0]}
            | {"minimum": min(found), "maximum": max(found)}
            for name, word in sorted(trace, key=lambda each: each[1])
            if any(found := values[word])
        ],
    }


def _some_trace_headers(file: storage.Reader, layout: SegyLayout) -> list[bytes]:
    chosen = np.linspace(0, layout.traces - 1, min(layout.traces, _HEADERS_SHOWN)).round()
    requests = [(layout.offset(int(at)), memoryview(bytearray(TRACE_HEADER_SIZE))) for at in chosen]
    file.fill(requests)
    return [bytes(buffer) for _, buffer in requests]


def _named_words(places: dict[str, int], end: int) -> list[tuple[str, Word]]:
    """Return the header words under segyio's names.

    Each word extends to the start of the next, except that those in `standard` keep their type.
    """
    ours = {word.byte: word for kind in (Binary, Trace) for word in words_of(kind).values()}
    starts = sorted((byte, name) for name, byte in places.items() if byte < end)
    return [
        (name, ours.get(byte, Word(byte, "i" if following - byte == 4 else "h")))
        for (byte, name), (following, _) in itertools.pairwise([*starts, (end, "")])
    ]


def _is_later(word: Word, layout: SegyLayout) -> bool:
    """Whether a word was added after the first edition, and the file's revision has it."""
    if Binary.REVISION.byte <= word.byte <= Binary.EXTENDED_HEADERS.byte:
        return True
    return word.byte >= _END_OF_FIRST_EDITION and layout.header.revision == 2
