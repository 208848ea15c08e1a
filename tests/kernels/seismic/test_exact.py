import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscube.kernels.elasticity import stiffness_from_thomsen
from stresscube.kernels.seismic.exact import PlaneModuli, exact_coefficient, mirror_coefficient
from stresscube.kernels.seismic.stiffness_matrices import LinearSlip, fractured, stiffness_matrix

VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def tensor(matrix):
    return matrix[VOIGT[:, :, None, None], VOIGT]


def random_rock(seed):
    """Tilted beds with two dipping sets: no symmetry at all. Units make velocities km/s."""
    uniform = np.random.default_rng(seed).uniform
    density, vp = uniform(2.2, 2.6), uniform(3.2, 3.9)
    moduli = density * vp**2, density * (vp / uniform(1.6, 2)) ** 2
    beds = stiffness_from_thomsen(*moduli, uniform(0, 0.2), uniform(-0.05, 0.1), uniform(0, 0.2))
    sets = [LinearSlip(*uniform(0, 0.01, 2), uniform(0, 90), uniform(0, 360)) for _ in range(2)]
    return fractured(stiffness_matrix(beds, uniform(0, 90), uniform(0, 360)), sets), density


def waves(rock, slowness):
    """The six waves by their vertical slowness, from the roots of Christoffel's sextic."""
    c, density = tensor(rock[0]), rock[1]

    def christoffel(q):
        return np.einsum("ijkl,j,l", c, [*slowness, q], [*slowness, q]) - density * np.eye(3)

    nodes = np.linspace(-0.6, 0.6, 7)
    sextic = np.polyfit(nodes, [np.linalg.det(christoffel(q)) for q in nodes], 6)
    found = []
    for q in np.sort(np.roots(sextic).real):
        u = np.linalg.svd(christoffel(q))[2][-1]
        u *= np.sign(u @ [*slowness, q])
        found.append(np.append(u, np.einsum("ikl,k,l", c[:, 2], u, [*slowness, q])))
    return np.array(found).T


@given(st.integers(0, 10_000), st.floats(0, 35), st.floats(0, 360))
def test_triclinic_rocks_agree_with_matching_six_eigenvectors(seed, angle, azimuth):
    upper, lower = random_rock(seed), random_rock(seed + 1)
    theta, phi = np.radians([angle, azimuth])
    ray = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    speed = np.sqrt(
        np.linalg.eigvalsh(np.einsum("ijkl,j,l", tensor(upper[0]), ray, ray))[2] / upper[1]
    )
    above, below = waves(upper, ray[:2] / speed), waves(lower, ray[:2] / speed)
    expected = np.linalg.solve(np.hstack([-above[:, :3], below[:, 3:]]), above[:, 3])[2]
    assert exact_coefficient("P", upper, lower, angle, azimuth) == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
def test_isotropic_rocks_agree_with_pylops():
    avo = pytest.importorskip("pylops.avo.avo")
    upper, lower = (3.0, 1.4, 2.3), (3.8, 2.2, 2.5)
    rocks = [
        (stiffness_matrix(stiffness_from_thomsen(d * p**2, d * s**2, 0, 0, 0)), d)
        for p, s, d in (upper, lower)
    ]
    angles = np.arange(0.0, 52, 3)
    found = [exact_coefficient("P", *rocks, angle, 12) for angle in angles]
    np.testing.assert_allclose(found, avo.zoeppritz_pp(*upper, *lower, angles).real, atol=1e-7)


@pytest.mark.parametrize("angle", [0, 25, 40, 70])
def test_the_two_solvers_meet_as_a_mirror_plane_is_left_and_past_its_critical_angle(angle):
    upper, lower = (
        stiffness_from_thomsen(*each) for each in [(20, 6, 0, 0, 0), (30, 9, 0.2, 0.1, 0.1)]
    )
    flat, tilted = (
        exact_coefficient(
            "P", (stiffness_matrix(upper), 2.4), (stiffness_matrix(lower, dip), 2.4), angle, 40
        )
        for dip in (0, 0.1)
    )
    assert np.isnan(tilted) == (angle == 70)
    np.testing.assert_allclose(tilted, flat, atol=1e-5)


def test_a_tilted_stiffness_is_the_rotated_tensor():
    rock, (dip, azimuth) = stiffness_from_thomsen(30, 9, 0.2, 0.1, 0.15), np.radians([35, 250])
    down_dip = [np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), np.sin(dip)]
    strike = [-np.sin(azimuth), np.cos(azimuth), 0]
    axes = np.array([down_dip, strike, np.cross(down_dip, strike)])
    c11, c33, c13, c44, c66 = rock
    flat = np.diag([0, 0, 0, c44, c44, c66])
    flat[:3, :3] = [[c11, c11 - 2 * c66, c13], [c11 - 2 * c66, c11, c13], [c13, c13, c33]]
    expected = np.einsum("abcd,ai,bj,ck,dl->ijkl", tensor(flat), *[axes] * 4)
    np.testing.assert_allclose(tensor(stiffness_matrix(rock, 35, 250)), expected, atol=1e-12)


@pytest.mark.parametrize("wave", ["P", "SV"])
def test_a_coefficient_does_not_depend_on_its_place_in_the_array(wave):
    """Time-lapse takes differences of these, down all the traces of a block laid end to end."""
    usual = np.array([[45], [15], [40], [12], [14], [12], [2.5]])
    upper, lower = usual * np.random.default_rng(0).uniform(0.9, 1.1, (2, 7, 200))
    whole = mirror_coefficient(wave, PlaneModuli(*upper), PlaneModuli(*lower), 20.0)
    assert np.isfinite(whole).all()
    for i, expected in enumerate(whole):
        alone = PlaneModuli(*upper[:, i : i + 1]), PlaneModuli(*lower[:, i : i + 1])
        assert mirror_coefficient(wave, *alone, 20.0) == expected
