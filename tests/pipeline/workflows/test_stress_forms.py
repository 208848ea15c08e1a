"""Every way of giving the rock and the fractures describes the same rock."""

import numpy as np
import pytest

from stresscube.kernels.flags import Flag
from stresscube.pipeline import JobError
from support.stress import ROCK, THOMSEN, at_a_point, computed, dataset, fracture

M, MU = 40.8, 13.4895  # GPa, of ROCK
G = MU / M
STRAIN = {"tectonic_strain": {"max": 8e-4, "min": 2e-4, "azimuth": 75}}
SET = [fracture(0.2, 0.1, 60, 30)]
OUTPUTS = "shmin shmax dhsr_elastic vp vs"


@pytest.mark.parametrize(
    "form",
    [
        {"vp": 4000, "vp_vs": 4000 / 2300},
        {"p_impedance": 4000 * 2550, "s_impedance": 2300 * 2550},
        {"p_impedance": 4000 * 2550, "vp_vs": 4000 / 2300},
        {"lambda_rho": (M - 2 * MU) * 2.55, "mu_rho": MU * 2.55},
        {"p_modulus": M, "shear_modulus": MU},
        {
            "youngs_modulus": MU * (3 * M - 4 * MU) / (M - MU),
            "poissons_ratio": (M - 2 * MU) / (2 * M - 2 * MU),
        },
    ],
)
def test_forms_of_the_rock(form):
    expected = at_a_point(OUTPUTS, ROCK | THOMSEN, fractures=SET, **STRAIN)
    found = at_a_point(OUTPUTS, form | THOMSEN | {"density": 2550}, fractures=SET, **STRAIN)
    assert found == pytest.approx(expected, rel=1e-5)
    alone = computed(dataset(**form, **THOMSEN), "dhsr_elastic", fractures=SET)  # with no density
    np.testing.assert_allclose(alone["dhsr_elastic"], 0.119037, rtol=1e-5)


def test_five_stiffnesses_and_the_constants_that_follow_from_them():
    c11, c33, c13, c44, c66 = 57.12, M, 16.910283, MU, 17.53635
    stiffness = {"c11": c11, "c33": c33, "c13": c13, "c44": c44, "c66": c66}
    expected = at_a_point("shmin shmax", ROCK | THOMSEN, fractures=SET, **STRAIN)
    assert at_a_point("shmin shmax", stiffness, fractures=SET, **STRAIN) == pytest.approx(
        expected, rel=1e-5
    )
    c12 = c11 - 2 * c66
    s = np.linalg.inv([[c11, c12, c13], [c12, c11, c13], [c13, c13, c33]])
    constants = stiffness | {
        "c12": c12,
        "horizontal_youngs_modulus": 1 / s[0, 0],
        "vertical_youngs_modulus": 1 / s[2, 2],
        "horizontal_poissons_ratio": -s[0, 1] / s[0, 0],
        "vertical_poissons_ratio": -s[0, 2] / s[2, 2],
    }
    assert at_a_point(" ".join(constants), ROCK | THOMSEN) == pytest.approx(constants, rel=1e-5)


def test_a_slowness_serves_for_a_velocity():
    inputs = {"vp": "76.2 us/ft", "vs": f"{1e6 / 2300} µs/m"}
    found = at_a_point("shmin", {"density": 2550}, inputs=inputs)
    assert found["shmin"] == pytest.approx(27.1, rel=1e-5)


EPSILON_V, DELTA_V = -2 * G * (1 - G) * 0.2, -2 * G * ((1 - 2 * G) * 0.2 + 0.1)


@pytest.mark.parametrize(
    ("given", "weaknesses"),
    [
        (
            {
                "normal_compliance": f"{0.2 / (M * 0.8)} 1/GPa",
                "tangential_compliance": f"{0.1 / (MU * 0.9) / 1000} 1/MPa",
            },
            (0.2, 0.1),
        ),
        ({"crack_density": 0.05, "fill": "dry"}, (0.2 / (3 * G * (1 - G)), 0.8 / (9 - 6 * G))),
        ({"crack_density": 0.05, "fill": "liquid"}, (0, 0.8 / (9 - 6 * G))),
        ({"epsilon_v": EPSILON_V, "gamma_v": -0.05}, (0.2, 0.1)),
        ({"epsilon_v": EPSILON_V, "delta_v": DELTA_V}, (0.2, 0.1)),
        ({"delta_v": DELTA_V, "gamma_v": -0.05}, (0.2, 0.1)),
        ({"delta_v": -2 * G * 0.1, "gamma_v": -0.05}, (0, 0.1)),
    ],
)
def test_forms_of_the_fractures(given, weaknesses):
    names = "shmin shmax normal_weakness tangential_weakness"
    expected = at_a_point(names, ROCK, fractures=[fracture(*weaknesses, 90, 30)], **STRAIN)
    found = at_a_point(names, ROCK, medium="hti", fractures=[given | {"dip_azimuth": 30}], **STRAIN)
    assert found == pytest.approx(expected, rel=1e-5)


def test_empirical_relations_leave_the_sea_as_water_and_are_named():
    from stresscube import pipeline

    cube = dataset(vp=np.where(np.arange(20) < 5, 1480, 3000))
    inputs = {"vs": {"relation": "mudrock"}, "density": {"relation": "gardner"}}
    result = pipeline.stress(
        cube, variables=["vs", "density"], inputs=inputs, overburden={"water_depth": "45 m"}
    )
    np.testing.assert_allclose(result.vs[0, 0, [4, 5]], [0, 1413.79], rtol=1e-5)
    np.testing.assert_allclose(result.density[0, 0, [4, 5]], [1025, 2294.26], rtol=1e-5)
    assert "Castagna" in result.attrs["relations"] and "Gardner" in result.attrs["relations"]


@pytest.mark.parametrize(
    ("values", "job", "message"),
    [
        (ROCK, {"medium": "vti"}, "needs `epsilon`"),
        (ROCK, {"medium": "hti"}, "has one fracture set"),
        (ROCK, {"medium": "hti", "fractures": SET}, "must be 90"),
        (ROCK, {"medium": "isotropic", "fractures": SET}, "has no fractures"),
        (ROCK, {"medium": "isotropic", "inputs": THOMSEN}, "would ignore"),
        (ROCK, {"medium": "monoclinic", "fractures": SET * 2}, "must be 90"),
        (ROCK, {"medium": "tti", "inputs": THOMSEN, "fractures": SET}, "tti is either"),
        (ROCK, {"bedding": {"dip": 20}}, "isotropic beds"),
        (ROCK | THOMSEN, {"medium": "vti", "bedding": {"dip": 20}}, "flat bedding"),
        (ROCK | {"epsilon": 0.1}, {}, "`delta` and `gamma`"),
        (ROCK, {"fractures": [{"normal_weakness": 0.1, "dip": 80}]}, "`tangential_weakness` too"),
        (ROCK, {"fractures": [{"crack_density": 0.1, "fill": "dry"}]}, "the set's `dip`"),
        (ROCK, {"fractures": [fracture(0.1, 0.1, 80, None)], **STRAIN}, "`dip_azimuth`"),
        (ROCK, {"fractures": [fracture(1, 0.1, 80, 0)]}, "normal_weakness should be"),
        (ROCK, {"fractures": [{"crack_density": 0.3, "fill": "dry", "dip": 90}]}, "1 or more"),
        (ROCK, {"inputs": {"vp": "vs", "vs": "vp"}}, "swapped"),
        (ROCK | {"vs": 3800}, {}, "no stable rock"),
        (ROCK | {"vs": 130}, {}, "check the unit"),
        (ROCK | {"vp": 4}, {}, "likely km/s"),
        (ROCK, {"inputs": {"density": {"unit": "g/cm3"}}}, "likely kg/m3"),
        (ROCK | THOMSEN | {"gamma": 12}, {}, "likely %"),
        (ROCK | {"dip": 1.2}, {"fractures": [fracture(0.1, 0.1, "dip", 0)]}, "likely rad"),
        ({"vp": 4000, "vs": 2300}, {}, "need `density`"),
        ({"vp": 4000, "density": 2550}, {}, "mudrock"),
    ],
)
def test_inputs_that_cannot_be_right_are_refused(values, job, message):
    cube = dataset(**values)
    if "dip" in cube:
        cube["dip"].attrs.clear()
    with pytest.raises(JobError, match=message):
        computed(cube, "shmin", **job)


def test_feet_for_metres_in_one_velocity_are_refused_but_soft_mud_is_not():
    with pytest.raises(JobError, match="Vp is 6 times Vs"):
        computed(dataset(**ROCK), "shmin", inputs={"vs": {"unit": "ft/s"}})
    assert np.isfinite(computed(dataset(vp=1700, vs=150, density=1800), "shmin")["shmin"]).all()


@pytest.mark.parametrize("shear", [{"vs": 2000}, {"vp_vs": 2}])
def test_a_null_thomsen_parameter_is_a_missing_input_in_any_form(shear):
    rock = {"vp": 4000, **shear, "epsilon": np.array([0.1, np.nan]), "delta": 0.05, "gamma": 0.1}
    found = computed(dataset((1, 1, 2), **rock), "dhsr_elastic flags")
    assert found["flags"].ravel().tolist() == [0, Flag.MISSING_INPUT]
