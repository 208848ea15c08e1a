"""The header words and codes of the SEG-Y standard. Bytes count from 1, as in the standard."""

import struct
from typing import Any, Literal, NamedTuple

ByteOrder = Literal["big", "little"]

TEXT_SIZE = 3200
FILE_HEADER_SIZE = 3600
TRACE_HEADER_SIZE = 240


class Word(NamedTuple):
    """A number in a header."""

    byte: int
    code: str = "i"  # as the struct module spells its type

    @property
    def size(self) -> int:
        return struct.calcsize(">" + self.code)

    def read(self, header: bytes, order: ByteOrder) -> Any:
        return struct.unpack_from(prefix(order) + self.code, header, self.byte - 1)[0]

    def write(self, header: bytearray, value: int) -> None:
        struct.pack_into(">" + self.code, header, self.byte - 1, value)

    def overlaps(self, other: "Word") -> bool:
        return self.byte < other.byte + other.size and other.byte < self.byte + self.size


class Binary:
    """The binary file header."""

    TRACES_PER_ENSEMBLE = Word(3213, "h")
    INTERVAL = Word(3217, "H")
    SAMPLES = Word(3221, "H")
    FORMAT = Word(3225, "H")
    FOLD = Word(3227, "h")
    SORTING = Word(3229, "h")
    MEASUREMENT_SYSTEM = Word(3255, "h")
    REVISION = Word(3501, "B")
    MINOR_REVISION = Word(3502, "B")
    FIXED_LENGTH = Word(3503, "h")
    EXTENDED_HEADERS = Word(3505, "h")
    # From revision 2 on; earlier files may hold anything here.
    EXTENDED_SAMPLES = Word(3269, "I")
    EXTENDED_INTERVAL = Word(3273, "d")
    EXTRA_TRACE_HEADERS = Word(3507, "H")
    EXTRA_TRACE_HEADERS_2_0 = Word(3507, "I")  # revision 2.1 shortened the word
    TRACES = Word(3513, "Q")
    FIRST_TRACE = Word(3521, "Q")
    TRAILERS = Word(3529, "i")


class Trace:
    """The trace header."""

    SEQUENCE_IN_LINE = Word(1)
    SEQUENCE_IN_FILE = Word(5)
    FIELD_RECORD = Word(9)
    CDP = Word(21)
    IDENTIFICATION = Word(29, "h")
    OFFSET = Word(37)
    COORDINATE_SCALAR = Word(71, "h")
    SOURCE_X = Word(73)
    SOURCE_Y = Word(77)
    COORDINATE_UNITS = Word(89, "h")
    LAG_A = Word(105, "h")
    DELAY = Word(109, "h")
    SAMPLES = Word(115, "H")
    INTERVAL = Word(117, "H")
    WEIGHTING = Word(169, "h")
    CDP_X = Word(181)
    CDP_Y = Word(185)
    INLINE = Word(189)
    CROSSLINE = Word(193)
    TIME_SCALAR = Word(215, "h")
    ALTERNATIVE_INLINE = Word(221)


class SampleFormat(NamedTuple):
    name: str
    kind: str  # NumPy's letter
    size: int


IBM, IEEE = 1, 5
SAMPLE_FORMATS = {
    IBM: SampleFormat("4-byte IBM float", "f", 4),
    2: SampleFormat("4-byte integer", "i", 4),
    3: SampleFormat("2-byte integer", "i", 2),
    IEEE: SampleFormat("4-byte IEEE float", "f", 4),
    6: SampleFormat("8-byte IEEE float", "f", 8),
    7: SampleFormat("3-byte integer", "i", 3),
    8: SampleFormat("1-byte integer", "i", 1),
    9: SampleFormat("8-byte integer", "i", 8),
    10: SampleFormat("4-byte unsigned integer", "u", 4),
    11: SampleFormat("2-byte unsigned integer", "u", 2),
    12: SampleFormat("8-byte unsigned integer", "u", 8),
    15: SampleFormat("3-byte unsigned integer", "u", 3),
    16: SampleFormat("1-byte unsigned integer", "u", 1),
}

LIVE, DEAD, DUMMY = 1, 2, 3  # trace identification codes
LENGTH, ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS = 1, 2, 3, 4  # coordinate units
LENGTH_UNITS = {1: "m", 2: "ft"}  # by measurement system
INTERVAL_SCALE = 1000  # header units in a millisecond, metre or foot
LARGEST_SHORT = 32767


def prefix(order: ByteOrder) -> str:
    """Return the character that stands for a byte order in struct and NumPy."""
    return ">" if order == "big" else "<"


def words_of(header: type) -> dict[str, Word]:
    """List the words of `Binary` or `Trace` by name."""
    return {name.lower(): word for name, word in vars(header).items() if isinstance(word, Word)}
