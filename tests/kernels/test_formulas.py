"""The values of the public formulas, against calculations that share nothing with them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import cumulative_trapezoid

from stresscube import kernels, pipeline
from stresscube.synthetic_data import reference_stress, synthetic_survey

ROCK = (4000, 2300, 2550)
SHALE, SAND = (3000, 1500, 2400), (3400, 1900, 2300)
THOMSEN = {"epsilon": 0.2, "delta": 0.08, "gamma": 0.15}
LOAD = {"pore_pressure": 35, "biot": 0.9, "static_ratio": 0.7, "strain": (8e-4, 2e-4, 75)}
SETS = [(0.2, 0.1, 60, 30), (0.1, 0.15, 80, 95)]
G = 9.80665e-6


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"fractures": [(0.02, 0.2, 40, 30)], "bedding": (0, 10)},
        {**THOMSEN, "bedding": (35, 250)},
        {**THOMSEN, **LOAD, "fractures": SETS[:1]},
        {**THOMSEN, **LOAD, "fractures": SETS, "bedding": ([20, 35, 50], 250)},
    ],
)
def test_horizontal_stress_equals_the_tensor_calculation(keys):
    rock = np.array([[3800], [4000]]), [2000, 2300, 2200], 2550, 80
    found = kernels.horizontal_stress(*rock, **keys)._asdict()
    for name, expected in reference_stress(*rock, **keys).items():
        tolerance = 0.01 if name == "shmax_azimuth" else 1e-5
        assert_allclose(found[name], expected, rtol=1e-5, atol=tolerance, err_msg=name)


def test_a_cube_from_density_to_stress_equals_the_synthetic_truth_and_a_job():
    cube = synthetic_survey((2, 3, 301)).compute()
    sv = kernels.vertical_stress(cube.density)
    pressure = kernels.hydrostatic_pressure(cube.depth)
    rock = {name: cube[name] for name in ("vp", "vs", "density", *THOMSEN)}
    planes = [(cube.normal_weakness, cube.tangential_weakness, cube.dip, cube.dip_azimuth)]
    load = {**LOAD, "pore_pressure": pressure, "strain": (3e-4, 1.5e-4, 75)}
    found = kernels.horizontal_stress(**rock, sv=sv, fractures=planes, **load)
    assert_allclose(sv, cube.sv, rtol=1e-5)
    assert_allclose(found.shmin, cube.shmin, rtol=1e-4)
    assert_allclose(found.shmax, cube.shmax, rtol=1e-4)
    inputs = {name: name for name in ("vp", "vs", "density")}
    job = pipeline.stress(cube, inputs=inputs, output={"variables": ["sv"]})
    assert_array_equal(sv, job.sv)


def test_vertical_stress_with_a_cover_and_gaps():
    depth = np.array([500, 520, 570, 600, 700.0])
    density = 2000 + 0.5 * depth
    below = G * cumulative_trapezoid(density, depth, initial=0)
    found = kernels.vertical_stress(density, depth, water_depth=[0, 200], mean_density=1900)
    above = G * np.array([[1900 * 500], [1025 * 200 + 1900 * 300]])
    assert_allclose(found, above + below, rtol=1e-6)
    density[2], density[4] = -999.25, np.nan
    found = kernels.vertical_stress(density, depth, stress_at_top=9)
    assert_allclose(found, [*(9 + below[:4]), np.nan], rtol=1e-6)
    late = kernels.vertical_stress([np.nan, np.nan, 2000, 2000], [0, 10, 20, 30])
    assert np.isnan(late).all()


def test_pore_pressures_satisfy_their_published_forms():
    p = kernels.eaton_pore_pressure(2500, 60, normal_vp=3100, normal_pressure=28, exponent=2.6)
    assert np.log((60 - p) / 32) / np.log(2500 / 3100) == pytest.approx(2.6)
    curve = {"coefficient": 14.2, "exponent": 0.724}
    feet_per_second = 5000 + 14.2 * 3000**0.724  # under 3000 psi, which is 20.68427 MPa
    p = kernels.bowers_pore_pressure(
        feet_per_second * 0.3048, 60, **curve, coefficient_units="field"
    )
    assert p == pytest.approx(60 - 20.68427)
    p = kernels.bowers_pore_pressure(
        1524 + 14.2 * 20**0.724, 60, **curve, coefficient_units="metric"
    )
    assert p == pytest.approx(40)


def test_slip_tendency_equals_cauchys_traction_and_peaks_at_the_frictional_limit():
    dip, azimuth = np.radians(np.random.default_rng(0).uniform(0, [[90], [360]], (2, 50)))
    normal = np.array([np.sin(dip) * np.cos(azimuth), np.sin(dip) * np.sin(azimuth), -np.cos(dip)])
    along = np.array([np.cos(np.radians(40)), np.sin(np.radians(40)), 0])
    traction = (np.diag([50, 50, 80]) + 15 * np.outer(along, along)) @ normal
    pressing = (traction * normal).sum(axis=0)
    expected = np.linalg.norm(traction - pressing * normal, axis=0) / (pressing - 30)
    plane = {"dip": np.degrees(dip), "dip_azimuth": np.degrees(azimuth)}
    assert_allclose(kernels.slip_tendency(80, 50, 65, 30, shmax_azimuth=40, **plane), expected)
    plane = {"dip": np.linspace(0, 90, 9001), "dip_azimuth": 0}
    worst = kernels.slip_tendency(80, 50, 50, 30, shmax_azimuth=np.nan, **plane).max()
    assert kernels.frictional_ratio(80, 50, 50, 30, friction=worst) == pytest.approx(1)


def test_breakdown_brings_kirschs_hoop_stress_to_the_tensile_strength():
    mud = kernels.breakdown_pressure(50, 62, 30, tensile_strength=4)
    hoop = 50 + 62 - 2 * (62 - 50) * np.cos(2 * np.linspace(0, np.pi, 181)) - mud - 30
    assert hoop.min() == pytest.approx(-4)


def test_stiffness_gives_the_velocities_and_the_moveout_that_define_thomsens_parameters():
    c11, c33, c13, c44, c66 = stiffness = kernels.stiffness_from_thomsen(*ROCK, **THOMSEN)
    s, c = np.sin(1e-3), np.cos(1e-3)
    coupling = (c13 + c44) * s * c
    christoffel = [[c11 * s * s + c44 * c * c, coupling], [coupling, c44 * s * s + c33 * c * c]]
    speed = np.sqrt(np.linalg.eigvalsh(christoffel)[1] * 1e9 / 2550)
    assert (speed / 4000 - 1) / s**2 == pytest.approx(0.08, rel=1e-4)
    assert (c11 / c33, c66 / c44, c44) == pytest.approx((1.4, 1.3, 13.4895))
    assert kernels.thomsen_from_stiffness(*stiffness, 2550) == pytest.approx(
        (*ROCK, 0.2, 0.08, 0.15)
    )
    water = kernels.thomsen_from_stiffness(2.25, 2.25, 2.25, 0, 0, 1000)
    assert water == pytest.approx((1500, 0, 1000, 0, 0, 0))


def voigt(stiffness):
    c11, c33, c13, c44, c66 = stiffness
    matrix = np.diag([c11, c11, c33, c44, c44, c66])
    matrix[0, 1] = matrix[1, 0] = c11 - 2 * c66
    matrix[:2, 2] = matrix[2, :2] = c13
    return matrix


@pytest.mark.parametrize(("model", "k1", "k2"), [("annie", 1, 1), ("mannie", 1.1, 0.8)])
def test_three_parameter_rock_has_its_measured_constants_and_constraints(model, k1, k2):
    c11, c33, c13, c44, c66 = stiffness = kernels.three_parameter_stiffness(
        35, 25, 0.2, model=model
    )
    s = np.linalg.inv(voigt(stiffness))
    assert (1 / s[0, 0], 1 / s[2, 2], -s[0, 1] / s[0, 0]) == pytest.approx((35, 25, 0.2))
    assert (c13, c11) == pytest.approx((k2 * (c11 - 2 * c66), k1 * (c33 + 2 * (c66 - c44))))


def test_backus_average_of_two_layers_is_dontsovs_upscaled_rock():
    shear = np.tile([20, 50], 30) / 2.4 * 1e9  # Young's moduli of 20 and 50 GPa, with ν = 0.2
    vp, vs = np.sqrt(shear * 8 / 3 / 2500), np.sqrt(shear / 2500)
    rock = kernels.backus_average(vp, vs, 2500, length=5, depth=np.arange(60) / 2)
    found = np.array(kernels.stiffness_from_thomsen(*rock))[:, 30]
    assert_allclose(found[[0, 3, 4]], [38.4425, 11.9048, 35 / 2.4], rtol=1e-5)
    upscaled = kernels.three_parameter_stiffness(35, 29.106029, 0.2, model="upscaled")
    assert_allclose(found, upscaled, rtol=1e-6)


def test_backus_average_leaves_out_water_and_bad_samples():
    vp, vs = [1500, 3000, 3000, np.nan, 3000, 3000], [0, 1500, 2900, 1500, 1500, 1500]
    rock = kernels.backus_average(vp, vs, 2000, length=9, depth=[0, 1, 2, 3, np.nan, 5])
    assert_allclose(rock.vs, [0, 1500, np.nan, np.nan, np.nan, 1500])


def test_hybrid_model_gives_quartz_without_pores_and_reference_values_with_them():
    quartz = np.sqrt(96.6e9 / 2650), np.sqrt(45e9 / 2650), 2650, 0, 0, 0
    assert_allclose(kernels.hybrid_rock_model(0, 0), quartz, rtol=1e-6, atol=1e-6)
    rock = kernels.hybrid_rock_model(0.2, 0.15, water_saturation=0.4, feldspar_share=0.5)
    assert_allclose(rock, [3133.54, 2024.20, 2323.76, 0.335436, 0.233267, 0.214426], rtol=1e-4)
    organic = kernels.hybrid_rock_model(1, 0, kerogen_fraction=0.1)
    assert organic.density == pytest.approx(0.9 * 2550 + 0.1 * 1300)


def test_cracks_have_the_compliances_of_penny_shaped_voids():
    young, poisson, density = 24, 1 / 3, 1e-6  # Vp 4000, Vs 2000 and 2250 kg/m³
    normal = 16 * (1 - poisson**2) * density / (3 * young)
    expected = normal, normal / (1 - poisson / 2)
    weaknesses = kernels.hudson_weaknesses(density, 4000, 2000)
    found = kernels.compliances_from_weaknesses(*weaknesses, 4000, 2000, 2250)
    assert_allclose(found, expected, rtol=1e-4)
    assert_allclose(kernels.weaknesses_from_compliances(*found, 4000, 2000, 2250), weaknesses)
    assert kernels.hudson_weaknesses(density, 4000, 2000, fill="liquid") == (0, weaknesses[1])


def test_hti_parameters_are_those_of_the_inverted_compliance():
    normal, tangential = kernels.compliances_from_weaknesses(2e-5, 1e-5, *ROCK)
    excess = np.diag([normal, 0, 0, 0, tangential, tangential])
    c = np.linalg.inv(np.linalg.inv(voigt(kernels.stiffness_from_thomsen(*ROCK))) + excess)
    gap = c[2, 2] - c[4, 4]
    delta = ((c[0, 2] + c[4, 4]) ** 2 - gap**2) / (2 * c[2, 2] * gap)
    expected = (c[0, 0] / c[2, 2] - 1) / 2, delta, (c[5, 5] / c[3, 3] - 1) / 2
    assert_allclose(kernels.hti_thomsen_parameters(2e-5, 1e-5, *ROCK[:2]), expected, rtol=1e-4)


def zoeppritz(upper, lower, angle):
    (a1, b1, r1), (a2, b2, r2) = upper, lower
    p = np.sin(np.radians(angle)) / a1
    i1, j1, i2, j2 = np.arcsin(p * np.array([a1, b1, a2, b2]))
    sin, cos = np.sin, np.cos
    matrix = np.array(
        [
            [-sin(i1), -cos(j1), sin(i2), cos(j2)],
            [cos(i1), -sin(j1), cos(i2), -sin(j2)],
            [
                2 * r1 * b1**2 * p * cos(i1),
                r1 * b1 * cos(2 * j1),
                2 * r2 * b2**2 * p * cos(i2),
                r2 * b2 * cos(2 * j2),
            ],
            [
                -r1 * a1 * cos(2 * j1),
                r1 * b1 * sin(2 * j1),
                r2 * a2 * cos(2 * j2),
                -r2 * b2 * sin(2 * j2),
            ],
        ]
    )
    return np.linalg.solve(matrix, matrix[:, 0] * [-1, 1, 1, -1])[0]


def test_exact_coefficient_is_zoeppritzs_at_each_angle_by_either_solver():
    angles = np.array([0, 10, 25, 40, 55])
    expected = np.array([zoeppritz(SHALE, SAND, angle) for angle in angles])
    assert_allclose(kernels.exact_reflection_coefficient(SHALE, SAND, angles), expected, atol=1e-12)
    faint = [(2e-3, 2e-3, 50, 20)]  # enough to split shear waves, which takes the general solver
    found = kernels.exact_reflection_coefficient(SHALE, SAND, angles, 70, lower_fractures=faint)
    assert_allclose(found, expected, atol=3e-3)
    shear = kernels.exact_reflection_coefficient(SHALE, SAND, 0, wave="SH")
    assert shear == pytest.approx((1500 * 2400 - 1900 * 2300) / (1500 * 2400 + 1900 * 2300))


@pytest.mark.parametrize(
    ("wave", "azimuths"), [("P", [20, 50, 110, 175]), ("SV", [20, 110]), ("SH", [20, 110])]
)
def test_rugers_form_is_the_exact_one_to_first_order(wave, azimuths):
    upper, lower = (*SHALE, 2e-3, 1e-3, 3e-3), np.multiply(SHALE, [1.002, 1.003, 0.999])
    view = upper, lower, np.array([[0], [10], [20]]), azimuths
    keys = {"wave": wave, "lower_fractures": [(1e-3, 4e-3, 90, 20)]}
    exact = kernels.exact_reflection_coefficient(*view, **keys)
    assert np.ptp(exact[-1]) > 5e-5
    assert_allclose(
        kernels.ruger_reflection_coefficient(*view, **keys), exact, atol=1e-5, equal_nan=False
    )


def test_fractures_leave_sh_along_their_strike_slow_and_across_it_untouched():
    sets = {"wave": "SH", "lower_fractures": [(0.1, 0.19, 90, 20)]}
    found = kernels.exact_reflection_coefficient(SHALE, SHALE, 0, [20, 110, 65], **sets)
    assert_allclose(found, [0, 0.1 / 1.9, np.nan], atol=1e-12)  # Vs falls by √(1 − 0.19)


BOWERS = {"coefficient": 100, "exponent": 0.8, "coefficient_units": "metric"}
PLANE = {"shmax_azimuth": 0, "dip": 60, "dip_azimuth": 90}


@pytest.mark.parametrize(
    ("name", "arguments", "keys"),
    [
        ("horizontal_stress", (4000, 3900, 2550, 80), {}),
        ("horizontal_stress", (4000, 0, 2550, 80), {}),
        ("horizontal_stress", (*ROCK, 80), {"fractures": [(1, 0.1, 90, 0)]}),
        ("hydrostatic_pressure", (-10,), {}),
        ("eaton_pore_pressure", (5000, 65), {"normal_vp": 3000, "normal_pressure": 30}),
        ("bowers_pore_pressure", (1500, 65), BOWERS),
        ("bowers_pore_pressure", (6000, 65), BOWERS),
        ("slip_tendency", (80, 60, 50, 30), PLANE),
        ("slip_tendency", (80, 50, 60, 70), PLANE),
        ("slip_tendency", (80, 50, 60, 30), PLANE | {"shmax_azimuth": np.nan}),
        ("frictional_ratio", (80, 50, 60, 50), {}),
        ("frictional_ratio", (80, 60, 50, 30), {}),
        ("breakdown_pressure", (60, 50, 30), {}),
        ("stiffness_from_thomsen", (4000, 3600, 2550), {}),
        ("stiffness_from_thomsen", (1500, 0, np.nan), {}),
        ("thomsen_from_stiffness", (56, 40, 50, 12, 15, 2500), {}),
        ("thomsen_from_stiffness", (56, 40, -15, 12, 15, 2500), {}),
        ("three_parameter_stiffness", (25, 35, 0.2), {"model": "upscaled"}),
        ("hybrid_rock_model", (0.3, 0.4), {}),
        ("hybrid_rock_model", (0.1, 0.1), {"kerogen_fraction": 0.2}),
        ("mudrock_vs", (1360,), {}),
        ("gardner_density", (-999.25,), {}),
        ("hudson_weaknesses", (0.2, 4000, 2000), {}),
        ("hudson_weaknesses", (0.05, 1500, 0), {"fill": "liquid"}),
        ("compliances_from_weaknesses", (0.1, 1, *ROCK), {}),
        ("hti_thomsen_parameters", (0.1, 0.1, 4000, 3600), {}),
        *(
            (f"{method}_reflection_coefficient", arguments, keys)
            for method in ("exact", "ruger")
            for arguments, keys in [
                ((SHALE, SAND, 70), {}),
                ((SAND, SHALE, 90), {}),
                ((SHALE, (3400, 3300, 2300), 10), {}),
                ((SHALE, (3400, 0, 2300), 10), {}),
                (((1500, 0, 1000), SAND, 0), {"wave": "SV"}),
                ((SHALE, SAND, 10), {"lower_fractures": [(1, 0.1, 90, 0)]}),
            ]
        ),
        ("ruger_reflection_coefficient", (SHALE, SAND, 10), {"lower_fractures": SETS[:1]}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_unphysical_input_gives_no_value(name, arguments, keys):
    assert np.isnan(getattr(kernels, name)(*arguments, **keys)).all()


@pytest.mark.parametrize(
    ("name", "arguments", "keys"),
    [
        ("horizontal_stress", (4000, 2.3, 2550, 80), {}),
        ("horizontal_stress", (4000, -2300, 2550, 80), {}),
        ("horizontal_stress", (4, 2.3, 2550, 80), {}),
        ("horizontal_stress", (*ROCK, 80), {"fractures": [(0.1, 0.1, 120, 0)]}),
        ("vertical_stress", ([2.3, 2.4], [0, 10]), {}),
        ("hybrid_rock_model", (30, 10), {}),
        ("weaknesses_from_compliances", (-0.1, 0.01, *ROCK), {}),
    ],
)
def test_an_argument_that_is_wholly_out_of_range_is_named_too(name, arguments, keys):
    with pytest.warns(RuntimeWarning, match="`.+` has values such as .* check their unit") as said:
        assert np.isnan(getattr(kernels, name)(*arguments, **keys)).all()
    assert said[0].filename == __file__


@pytest.mark.parametrize(
    ("name", "arguments", "keys", "message"),
    [
        ("horizontal_stress", (*ROCK, 80), {"fractures": SETS[0]}, r"fractures\[0\]` must be"),
        ("horizontal_stress", (*ROCK, 80), {"strain": 1e-4}, "maximum, minimum, azimuth"),
        ("vertical_stress", ([2300, 2400], [900, 950]), {}, "`mean_density`"),
        ("vertical_stress", ([2300, 2400], [950, 900]), {"stress_at_top": 20}, "must increase"),
        ("vertical_stress", ([2300, 2400],), {}, "give the `depth`"),
        ("backus_average", ROCK, {"length": 0, "depth": [0, 1]}, "positive length"),
        ("bowers_pore_pressure", (3000, 65), BOWERS | {"coefficient_units": "SI"}, "'metric'"),
        ("three_parameter_stiffness", (35, 25, 0.2), {"model": "ANNIE"}, "'annie'"),
        ("hudson_weaknesses", (0.05, 4000, 2000), {"fill": "gas"}, "'dry'"),
        ("exact_reflection_coefficient", (SHALE, SAND, 10), {"wave": "S"}, "'SV'"),
        ("exact_reflection_coefficient", ((*SHALE, 0.1), SAND, 10), {}, "`upper` must be"),
        ("ruger_reflection_coefficient", (SHALE, SAND, 10), {"upper_fractures": SETS}, "one vert"),
    ],
)
def test_a_mistaken_call_says_what_to_give(name, arguments, keys, message):
    with pytest.raises(ValueError, match=message):
        getattr(kernels, name)(*arguments, **keys)
