"""Published and independently computed values. Those of whole jobs are in test_forward.py."""

import numpy as np
import pytest

from stresscube.kernels.fractures import compliance_from_weakness
from stresscube.kernels.seismic import third_order
from stresscube.kernels.seismic.reflectivity import fracture_weights
from stresscube.kernels.seismic.third_order import StackView
from support.seismic import SANDSTONES, elastic_dhsr, nonlinear, stressed_reflectivity

ALONG = np.cos(np.radians(10)) ** 2
D1_TO_D6 = [
    StackView(wave, 20, along, across)
    for wave, along, across in [
        ("P", ALONG, 1 - ALONG),
        ("SV", 1, 0),
        ("SH", 1, 0),
        ("SH", 0, 1),
        ("SV", -1, 1),
        ("SH", -1, 1),
    ]
]
SECOND_OVER_FIRST = SANDSTONES[[1, 0]].T
PER_GIGAPASCAL_OF_TENSION = -1000


def close(values):
    return pytest.approx(values, rel=1e-5)


def weights(operator):
    rock = nonlinear(SECOND_OVER_FIRST)
    pairs = np.array([third_order.sensitivities(rock, view, operator) for view in D1_TO_D6])
    return PER_GIGAPASCAL_OF_TENSION * pairs[:, :, 1].T


def test_fracture_weights_and_compliances():
    g = (2 / 3.7) ** 2
    assert fracture_weights(g, 30, 40, 90) == close((-0.0837880, 0.0369615))
    assert fracture_weights(g, 30, 40, 60) == close((-0.106443, -0.0127523))
    assert compliance_from_weakness(0.15, 2.48 * 3.7**2) == close(0.00519777)
    assert compliance_from_weakness(0.09, 2.48 * 2**2) == close(0.00996987)
    assert elastic_dhsr((3.7, 2, 2.48, 0.15, 0.09)) == close(0.0934834)


def test_a_sandstone_under_one_megapascal():
    rock = nonlinear(SANDSTONES[0])
    (c11, c33, c13, c44, c66), density = third_order.stressed(rock, 1)
    assert [c33, c11, c13, c11 - 2 * c66, c66, c44, density] == close(
        [10.3457, 9.35923, 1.18335, 0.890060, 4.23459, 4.33456, 2062.18]
    )
    rates = PER_GIGAPASCAL_OF_TENSION * np.array(third_order.relative_rates(rock))
    assert rates == close([-1.58968, -10.6255, -0.0877054, -52.8723, -52.8723, 12.0563])


def test_the_softest_sandstone_fails_in_tension():
    stiffness, _ = third_order.stressed(nonlinear(SANDSTONES[3]), np.array([-2.0, -2.7]))
    assert np.isnan(stiffness.c11).tolist() == [False, True]


def test_published_weights_with_two_signs_corrected():
    printed = np.array([-0.567574, 1.09203, 0.798572, 5.22955, -1.09203, -6.02813])
    above, below = weights("published")
    assert below == close(printed * [1, 1, -1, 1, 1, -1])
    assert not above.any()
    assert weights("differenced")[1] == close(below)


def test_full_weights():
    assert weights("full")[1] == close([0.309929, 2.25354, 3.85423, 9.88236, -1.18544, 6.02813])


def test_tangent_weights():
    above, below = weights("tangent")
    assert above == close([0.193721, -1.61331, 5.77295, -15.2477, 2.32107, -21.0207])
    assert below == close([0.338488, 2.66795, 3.94087, 9.96502, -1.53110, 6.02415])


def test_exact_changes():
    def change(wave, azimuth):
        before, after = (
            stressed_reflectivity(SECOND_OVER_FIRST, np.array([0, stress]), wave, 20, azimuth)[1]
            for stress in (0, 1)
        )
        return 1000 * (after - before)

    p, sv0, sv90 = change("P", 10), change("SV", 0), change("SV", 90)
    sh0, sh90 = change("SH", 0), change("SH", 90)
    assert [p, sv0, sh0, sh90, sv90 - sv0, sh90 - sh0] == close(
        [-0.289312, -2.43224, -3.88127, -9.71276, 1.32376, -5.83149]
    )
