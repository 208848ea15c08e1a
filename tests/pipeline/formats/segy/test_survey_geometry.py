import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from stresscube.pipeline.model.errors import JobError
from support.segy import map_positions, numbered_cube, write_cube, write_traces

CUBE = numbered_cube()
ROW, COLUMN = np.indices((3, 4))
SEQUENCE = 1 + 4 * ROW + COLUMN
POSITIONS = np.array(map_positions(100 + ROW, 200 + COLUMN))


@pytest.mark.parametrize("sorting", ["inline", "crossline"])
@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ((189, 193), {5: ROW, 21: COLUMN}),
        ((5, 21), {}),
        ((9, 21), {5: SEQUENCE}),
        ((9, 21), {5: 1}),
        ((221, 21), {5: SEQUENCE, 9: 7}),
        ((189, 21), {}),
        ((5, 21), {189: 0x30303030, 193: 0x30303030}),
    ],
)
def test_usual_pairs_are_detected(path, opened, pair, words, sorting):
    volume, values = opened(write_cube(path, CUBE, line_bytes=pair, words=words, sorting=sorting))
    assert_array_equal(values, CUBE)
    assert list(volume.grid.inlines) == [100, 101, 102]
    assert list(volume.grid.crosslines) == [200, 201, 202, 203]
    assert (volume.geometry.sorting, volume.notes) == (sorting, ())


def test_a_counter_loses_to_real_inline_numbers_with_a_note(path, opened):
    volume, _ = opened(write_cube(path, CUBE, line_bytes=(9, 21), words={5: ROW + 1}))
    assert list(volume.grid.inlines) == [100, 101, 102]
    assert "taken from byte 9, but byte 5" in volume.notes[0]


def test_rubbish_at_the_standard_bytes_gives_way_to_a_grid(path, opened):
    cube, rubbish = numbered_cube(12, 12), np.random.default_rng(0).integers(1, 10**9, (2, 12, 12))
    write_cube(path, cube, line_bytes=(9, 21), words={189: rubbish[0], 193: rubbish[1]})
    assert_array_equal(opened(path)[1], cube)


def test_any_position_can_be_given_and_then_loses_its_usual_meaning(path, opened):
    """Inline 2 at byte 27 would otherwise mark its traces dead."""
    write_cube(path, CUBE, inlines=[1, 2, 3], line_bytes=(27, 213), start=8)
    volume, values = opened(path, inline_byte=27, crossline_byte=213)
    assert_array_equal(values, CUBE)
    assert (volume.grid.axis.values[0], volume.notes) == (8, ())


def test_falling_and_stepped_numbers_come_out_ascending(path, opened):
    write_cube(path, CUBE, inlines=[8, 4, 0], crosslines=[3, 0, -3, -6])
    volume, values = opened(path)
    assert list(volume.grid.crosslines) == [-6, -3, 0, 3]
    assert_array_equal(values, CUBE[::-1, ::-1])
    assert volume.geometry.index is None


def test_holes_and_dead_traces_have_no_value_but_have_a_position(path, opened):
    present, dead = SEQUENCE % 5 != 1, SEQUENCE == 7
    volume, values = opened(write_cube(path, CUBE, present=present, dead=dead))
    assert_array_equal(volume.grid.present, present)
    assert_array_equal(volume.grid.live, present & ~dead)
    assert_array_equal(values, np.where((present & ~dead)[..., None], CUBE, np.nan))
    assert_allclose(volume.grid.positions(volume.grid.whole), POSITIONS, rtol=0, atol=1e-6)


def test_a_file_of_dead_traces_says_so(path, opened):
    volume, values = opened(write_cube(path, CUBE, dead=ROW >= 0))
    assert np.isnan(values).all()
    assert "every trace is marked dead" in volume.notes[0]


@pytest.mark.parametrize(
    ("words", "inline", "crosslines"),
    [
        ({5: 1, 21: [11, 12, 14, 15]}, 1, [11, 12, 14, 15]),
        ({5: [1, 2, 3, 4], 9: [7, 7, 8, 8], 21: [11, 12, 13, 14]}, 1, [11, 12, 13, 14]),
        ({189: 40, 21: [11, 12, 13, 14]}, 40, [11, 12, 13, 14]),
        ({73: [10, 20, 30, 35], 77: 5}, 1, [1, 2, 3, 4]),
    ],
)
def test_a_2d_line_is_one_inline(path, opened, words, inline, crosslines):
    volume, values = opened(write_traces(path, CUBE[0], words))
    assert (list(volume.grid.inlines), list(volume.grid.crosslines)) == ([inline], crosslines)
    assert_array_equal(values, CUBE[:1])
    assert "2D line" in volume.notes[0]


@pytest.mark.parametrize("crossline", [0, 9])
def test_a_single_crossline(path, opened, crossline):
    assert_array_equal(
        opened(write_cube(path, CUBE[:, :1], crosslines=[crossline]))[1], CUBE[:, :1]
    )


@pytest.mark.parametrize("words", [{}, {21: SEQUENCE}])
@pytest.mark.parametrize("sorting", ["inline", "crossline"])
def test_a_cube_numbered_elsewhere_is_not_taken_for_a_line(path, opened, words, sorting):
    write_cube(path, CUBE, line_bytes=(9, 13), words=words, sorting=sorting)
    with pytest.raises(JobError, match=r"run along [34] lines.*`inline_byte`"):
        opened(path)
    assert_array_equal(opened(path, inline_byte=9, crossline_byte=13)[1], CUBE)


def test_a_line_may_turn_back(path, opened):
    angle = np.linspace(0, 5, 12)
    words = {21: SEQUENCE.ravel(), 181: 9000 + 900 * np.cos(angle), 185: 9000 + 900 * np.sin(angle)}
    assert opened(write_traces(path, CUBE.reshape(12, -1), words))[0].grid.shape == (1, 12, 5)


def test_a_single_trace_needs_no_numbers(path, opened):
    assert_array_equal(opened(write_traces(path, CUBE[0, :1], {}))[1], CUBE[:1, :1])


@pytest.mark.parametrize(
    "words",
    [
        {189: 5, 193: 200 + ROW, 5: 1 + COLUMN, 21: 200 + ROW},  # another pair would be unique
        {189: 5, 193: 7, 21: SEQUENCE},  # one gather
        {5: SEQUENCE, 21: 200 + ROW},
        {5: 1 + COLUMN, 21: 200 + ROW, 37: 100 * COLUMN},
        {5: 1 + COLUMN, 21: 200 + ROW, 181: 1000 + ROW, 185: 50},
        {9: 1 + ROW, 21: ROW + COLUMN + 1, 37: 100 * COLUMN},  # shots
        {21: SEQUENCE, 37: 100 * COLUMN},
        {73: 1000 + ROW, 77: 50},
    ],
)
def test_gathers_are_neither_rescued_nor_read_as_a_line(path, opened, words):
    with pytest.raises(JobError, match="pre-stack"):
        opened(write_cube(path, CUBE, line_bytes=(), positions=None, words=words))


def test_a_repeat_names_its_traces(path, opened):
    with pytest.raises(JobError, match="traces 2 and 4 both lie at inline 100, crossline 2 "):
        opened(write_cube(path, CUBE, crosslines=[1, 2, 3, 2]))


def test_traces_with_nothing_to_place_them(path, opened):
    write_traces(path, CUBE[0], {1: [1, 2, 3, 4]})
    with pytest.raises(JobError, match="no geometry"):
        opened(path)
    assert_array_equal(opened(path, crossline_byte=1)[1], CUBE[:1])


def test_a_sparse_grid_is_refused_before_it_is_made(path, opened):
    numbers = np.arange(1, 100_001)  # the grid would take 40 GB
    with pytest.raises(JobError, match=r"too sparse.* 100000 inlines and 100000 crosslines"):
        opened(write_traces(path, np.ones((len(numbers), 1)), {189: numbers, 193: numbers}))


@pytest.mark.parametrize("stray", [0, 2**31 - 1, -(2**31)])
def test_a_stray_line_number_is_named(path, opened, stray):
    with pytest.raises(JobError, match=f"trace 6 has the stray inline number {stray},"):
        opened(write_cube(path, CUBE, words={189: np.where(SEQUENCE == 6, stray, 100 + ROW)}))


@pytest.mark.parametrize(("blank", "dead"), [(SEQUENCE == 6, False), (SEQUENCE % 5 == 1, True)])
def test_padding_without_line_numbers_is_left_out(path, opened, blank, dead):
    words = {189: ~blank * (100 + ROW), 193: ~blank * (200 + COLUMN), 109: ~blank * 40}
    volume, values = opened(write_cube(path, CUBE, words=words, dead=blank & dead))
    assert_array_equal(values, np.where(blank[..., None], np.nan, CUBE))
    assert "were left out" in volume.notes[0]


def test_a_survey_may_count_from_zero(path, opened):
    assert_array_equal(
        opened(write_cube(path, CUBE, inlines=range(3), crosslines=range(4)))[1], CUBE
    )


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ({73: 10 * POSITIONS[0], 77: 10 * POSITIONS[1], 71: -10}, {}),
        (
            {
                181: 2 * POSITIONS[0] * (ROW + COLUMN > 0),
                185: 2 * POSITIONS[1] * (ROW + COLUMN > 0),
                71: -2,
            },
            {},
        ),
        (
            {81: 2 * POSITIONS[0], 85: 2 * POSITIONS[1], 71: -2, 181: SEQUENCE},
            {"x_byte": 81, "y_byte": 85},
        ),
        (
            {73: 2 * POSITIONS[0], 77: 2 * POSITIONS[1], 71: -2, 181: 100 + ROW, 185: 200 + COLUMN},
            {},
        ),
    ],
)
def test_coordinates_are_found(path, opened, words, options):
    grid = opened(write_cube(path, CUBE, positions=None, words=words), **options)[0].grid
    assert_allclose(grid.positions(grid.whole), POSITIONS, rtol=0, atol=1e-6)
    assert grid.coordinates.unit == "m"


@pytest.mark.parametrize(("scalar", "factor"), [(0, 1), (1, 1), (10, 10), (-1000, 0.001)])
def test_the_coordinate_scalar(path, opened, scalar, factor):
    words = {181: 500 + ROW, 185: 900 + COLUMN, 71: scalar}
    grid = opened(write_cube(path, CUBE, words=words, binary={3255: ("h", 2)}))[0].grid
    assert_allclose(grid.positions(grid.whole), factor * np.array([words[181], words[185]]))
    assert grid.coordinates.unit == "ft"


@pytest.mark.parametrize("words", [{}, {181: 7, 185: 7}, {181: 100 + ROW, 185: 200 + COLUMN}])
def test_what_is_not_a_coordinate(path, opened, words):
    assert opened(write_cube(path, CUBE, positions=None, words=words))[0].grid.coordinates is None


@pytest.mark.parametrize(
    ("units", "longitude", "latitude", "per_step"),
    [(2, -9000, 210_600, 1), (3, -2.5, 58.5, 1 / 3600), (4, -23_000, 583_000, 1)],
)
def test_angles_become_degrees(path, opened, units, longitude, latitude, per_step):
    x, y = longitude - 9 * per_step * ROW, latitude + 9 * per_step * COLUMN
    scale = 10_000 if units == 3 else 100
    words = {89: units, 71: -scale, 181: np.rint(x * scale), 185: np.rint(y * scale)}
    grid = opened(write_cube(path, CUBE, words=words))[0].grid
    assert grid.coordinates.unit == "degree"
    assert_allclose(grid.positions(grid.whole), [-2.5 - ROW / 400, 58.5 + COLUMN / 400])


@pytest.mark.parametrize(
    ("words", "note"), [({89: 2}, "too large"), ({181: 10**7 + (SEQUENCE == 6) * 10**6}, "regular")]
)
def test_doubtful_coordinates_are_noted(path, opened, words, note):
    assert note in opened(write_cube(path, CUBE, words=words))[0].notes[0]


@pytest.mark.parametrize(
    ("options", "message"), [({"x_byte": 181}, "both"), ({"x_byte": 81, "y_byte": 85}, "are 0")]
)
def test_coordinate_bytes_that_cannot_be_right(path, opened, options, message):
    with pytest.raises(JobError, match=message):
        opened(write_cube(path, CUBE), **options)
