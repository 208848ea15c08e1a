import numpy as np
import wellpathpy
from hypothesis import given
from hypothesis import strategies as st

from stresscube.kernels.well_geometry import directions, minimum_curvature


def test_a_quarter_circle_is_exact_between_its_two_stations_and_straight_beyond():
    radius, angles = 500.0, np.linspace(0, np.pi / 2, 7)
    stations = np.array([0, radius * np.pi / 2])
    tangents = directions(np.array([0, 90]), np.array([0, 90]))
    path = minimum_curvature(stations, tangents, np.append(radius * angles, stations[1] + 40))
    circle = np.column_stack([1 - np.cos(angles), 0 * angles, np.sin(angles)]) * radius
    np.testing.assert_allclose(path, [*circle, [radius + 40, 0, radius]], atol=1e-9)


@given(st.integers(0, 1000))
def test_stations_equal_wellpathpy(seed):
    random = np.random.default_rng(seed)
    md = np.cumsum([0, *random.uniform(5, 100, 30)])
    inclination = np.abs(np.cumsum(random.normal(2, 4, 31)))
    azimuth = np.cumsum(random.normal(0, 30, 31)) % 360
    theirs = wellpathpy.deviation(md, inclination, azimuth).minimum_curvature()
    ours = minimum_curvature(md, directions(inclination, azimuth), md)
    np.testing.assert_allclose(ours.T, [theirs.easting, theirs.northing, theirs.depth], atol=1e-7)
