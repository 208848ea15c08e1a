import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stresscube.pipeline.model.errors import JobError
from support.segy import numbered_cube, write_cube

CUBE = numbered_cube()
REVISION_2 = {3501: ("B", 2)}


def stanzas(*texts, encoding="ascii"):
    return b"".join(text.ljust(3200).encode(encoding) for text in texts)


def layout_stanza(inline_byte, kind="int4"):
    entry = f'<entry name="iline" byte="{inline_byte}" type="{kind}"/>'
    return stanzas(f"((SEG:Layout:text/xml))\n<segy-layout>{entry}</segy-layout>")


@pytest.mark.parametrize(
    "options",
    [
        {"extended": stanzas("one", "two")},
        {"extended": stanzas("one", "((SEG: EndText))"), "binary": {3505: ("h", -1)}},
        {"extended": stanzas("((seg:endtext))", encoding="cp037"), "binary": {3505: ("h", -1)}},
        {"extended": layout_stanza(189)},
        {"extra_headers": 2, "binary": REVISION_2 | {3507: ("I", 2)}},
        {"extra_headers": 1, "binary": REVISION_2 | {3502: ("B", 1), 3507: ("H", 1)}},
        {"binary": REVISION_2 | {3502: ("B", 1), 3509: ("H", 9)}},
        {"binary": REVISION_2 | {3221: ("H", 0), 3269: ("I", 5)}, "words": {115: 0}},
        {"extended": bytes(77), "binary": REVISION_2 | {3521: ("Q", 3677)}},
        {"binary": {3507: ("I", 0x30303030), 3269: ("I", 0x30303030), 3521: ("Q", 12336)}},
        {"binary": {3501: ("B", 0), 3505: ("h", 8224)}},
        {"binary": {3221: ("H", 0)}},
        {"binary": {3221: ("H", 462)}},
        {"binary": {3221: ("H", 70)}},  # six traces of this length would fit too
        {"words": {115: 462}},
        {"words": {115: 70}},
        {"words": {115: 0, 117: 0}},
        {"text": "", "encoding": "ascii"},
    ],
    ids=lambda options: " ".join([*options, *map(str, options.get("binary", ()))]),
)
def test_awkward_but_decidable_headers(path, opened, options):
    assert_array_equal(opened(write_cube(path, CUBE, **options))[1], CUBE)


def test_trailer_stanzas_are_not_traces(path, opened):
    write_cube(path, CUBE, binary=REVISION_2 | {3529: ("i", 1)})
    path.write_bytes(path.read_bytes() + stanzas("((SEG: EndText))"))
    assert_array_equal(opened(path)[1], CUBE)


def test_more_samples_than_a_signed_word_holds(path, opened):
    cube = numbered_cube(1, 2, 60_000)
    assert_array_equal(opened(write_cube(path, cube))[1], cube)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"binary": {3225: ("H", 4)}}, "format 4"),
        ({"binary": {3225: ("H", 99)}}, "byte 3225 is 99"),
        ({"binary": {3297: ("I", 0x02010403)}}, "swapped in pairs"),
        ({"binary": {3505: ("h", -1)}}, "no EndText"),
        ({"binary": {3505: ("h", 30_000)}}, "30000 extended"),
        ({"extended": layout_stanza(190)}, "iline .* at byte '190'"),
        ({"extended": layout_stanza(189, "ieee32")}, "ieee32"),
        ({"binary": {3221: ("H", 0)}, "words": {115: 0}}, "number of samples is 0"),
        ({"binary": REVISION_2 | {3513: ("Q", 13)}}, "12 of 13 traces"),
        ({"binary": REVISION_2 | {3521: ("Q", 100)}}, "inside the file header"),
        ({"words": {115: np.array([5, 4, 6, 5])}}, "differ in length"),
    ],
)
def test_refusals_name_the_file_and_the_cause(path, opened, options, message):
    with pytest.raises(JobError, match=f"cube.sgy: .*{message}"):
        opened(write_cube(path, CUBE, **options))


@pytest.mark.parametrize(
    ("kept", "message"),
    [
        (slice(0), "not SEG-Y"),
        (slice(3600), "no traces"),
        (slice(-3), "truncated.* 257 bytes are left after 19 whole traces"),
        (slice(3600, None), "Seismic Unix"),
    ],
)
def test_parts_of_a_file(path, opened, kept, message):
    write_cube(path, numbered_cube(4, 5))
    path.write_bytes(path.read_bytes()[kept])
    with pytest.raises(JobError, match=message):
        opened(path)


def test_too_many_samples(path, opened):
    write_cube(path, np.zeros((1, 1, 1)), sample_format=8, binary=REVISION_2 | {3269: ("I", 10**7)})
    with path.open("r+b") as file:
        file.truncate(3840 + 10**7)
    with pytest.raises(JobError, match="limits are"):
        opened(path)


@pytest.mark.parametrize("order", "><")
def test_a_missing_format_code_can_be_supplied(path, opened, order):
    write_cube(path, CUBE, order=order, binary={3225: ("H", 0)})
    assert_array_equal(opened(path, sample_format=5)[1], CUBE)
    with pytest.raises(JobError, match="`sample_format` is 13"):
        opened(path, sample_format=13)


def test_the_byte_order_can_be_overridden(path, opened):
    write_cube(path, CUBE, order="<", binary={3225: ("H", 0x0500)})
    assert_array_equal(opened(path, byte_order="little", sample_format=5)[1], CUBE)
    with pytest.raises(JobError, match="big-endian"):
        opened(write_cube(path, CUBE, order="<"), byte_order="big")


def test_the_text_encoding_is_detected_or_given(path, opened):
    assert opened(write_cube(path, CUBE))[0].text_encoding == "ebcdic"
    assert opened(write_cube(path, CUBE, encoding="ascii"))[0].text_encoding == "ascii"
    assert opened(path, encoding="cp1252")[0].text_encoding == "cp1252"
    with pytest.raises(JobError, match="'klingon' is not a known `encoding`"):
        opened(path, encoding="klingon")
