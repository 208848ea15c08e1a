import csv
from functools import cache
from importlib.resources import files

import numpy as np
import pytest

from stresscube import configs
from stresscube.pipeline.model.errors import JobError
from stresscube.pipeline.studies.sweep import sweep_job
from stresscube.synthetic_data.reference import reference_stress
from support.stress import GRAVITY, THOMSEN

SWEEPS = files(configs) / "sweeps"
ROUNDING = 2e-6
SHALE = {"vp": 4000, "vs": 2300, "density": 2550, "sv": 80, **THOMSEN, "pore_pressure": 35}


@cache
def panels(number):
    """Each panel's ratio, with dip along the first axis, by its letter."""
    study = sweep_job(SWEEPS / f"cheng_figure_{number}.yaml")
    return {panel.letter: panel.outputs["dhsr_elastic"] for panel in study.panels}


def one_panel(panel, *settings, name="shale"):
    return sweep_job(SWEEPS / f"{name}.yaml", [f"sweep.panels=[{panel}]", *settings])


def trend(values, axis=-1):
    """1 if they rise everywhere, −1 if they fall, 0 if they stay, and otherwise None."""
    steps = np.diff(values, axis=axis)
    if np.abs(steps).max() < ROUNDING:
        return 0
    return 1 if (steps > 0).all() else -1 if (steps < 0).all() else None


def closed_form(dip, young=30, poisson=0.35, normal=2.5e-3, tangential=2.5e-3):
    a, b = np.sin(np.radians(dip)) ** 4, np.sin(np.radians(2 * dip)) ** 2 / 4
    along_dip = poisson + poisson**2 + young * (tangential - normal) * b
    along_strike = poisson * (1 + poisson + young * (normal * (a - b) + 2 * tangential * b))
    return 1 - along_dip / along_strike


def test_figures_4_and_5_equal_the_closed_form():
    ranges = {"young": np.linspace(20, 40, 11), "poisson": np.linspace(0.2, 0.4, 11)}
    ranges |= dict.fromkeys(("normal", "tangential"), np.linspace(0.5e-3, 5e-3, 10))
    for found, name in zip(panels(4).values(), ranges, strict=True):
        wanted = closed_form(np.linspace(0, 90, 46)[:, None], **{name: ranges[name]})
        np.testing.assert_allclose(found, wanted, atol=ROUNDING)
    pairs = [(one, other) for other in ("young", "poisson") for one in ("normal", "tangential")]
    for found, pair in zip(panels(5).values(), pairs, strict=True):
        dip, *varied = np.ix_(np.linspace(0, 90, 10), *(ranges[name] for name in pair))
        wanted = closed_form(dip, **dict(zip(pair, varied, strict=True)))
        np.testing.assert_allclose(found, wanted, atol=ROUNDING)


@pytest.mark.parametrize(("number", "count"), [(4, 4), (5, 4), (6, 7), (7, 4)])
def test_every_panel_is_there_and_level_fractures_give_no_ratio(number, count):
    assert len(panels(number)) == count
    for values in panels(number).values():
        assert np.isfinite(values).all() and np.abs(values[0]).max() < ROUNDING


def test_trends_of_the_tti_medium():
    figure = panels(4)
    assert trend(figure["A"], axis=0) == 1  # with dip, as ZN = ZT here
    assert [trend(figure[letter][1:-1]) for letter in "ABCD"] == [1, -1, 1, -1]
    assert trend(figure["D"][-1]) == 0
    surface = panels(5)["A"][6]
    assert np.ptp(surface, axis=0).min() > np.ptp(surface, axis=1).max()


def test_the_ratio_does_not_rise_with_dip_where_fractures_slip_easily():
    changes = ["inputs.poissons_ratio=0.25", "fractures.0.tangential_compliance=12.5e-12 1/Pa"]
    study = one_panel("{against: {key: dip, values: [40, 90]}}", *changes, name="cheng_figure_4")
    assert study.panels[0].outputs["dhsr_elastic"] == pytest.approx([-0.0803, 0.0566], abs=5e-5)


def test_trends_of_the_monoclinic_medium():
    figure = panels(6)
    for row in (15, 30):  # 30° and 60°
        assert [trend(each[row]) for each in figure.values()] == [-1, 1, 1, -1, 1, 1, -1]
    # The paper has all of A, C, D, E and G level at 90°. With γ it never is, and with the P
    # modulus only if the compliance is held, as in figure 7, and not the weakness.
    assert [trend(each[-1]) for each in figure.values()] == [-1, 1, 0, 0, 1, 1, 0]
    assert trend(panels(7)["A"][-1]) == 0
    assert trend(panels(7)["C"][-1]) == trend(panels(7)["C"][-1], axis=0) == 1
    shear, normal = np.linspace(6, 14, 21), np.linspace(5e-3, 25e-3, 21)[:, None]
    np.testing.assert_allclose(panels(7)["C"][-1], 1 - 1 / (1 + 2 * shear * normal), atol=ROUNDING)


def test_shmin_ratios_give_the_published_table():
    (panel,) = sweep_job(SWEEPS / "fracture_from_stress.yaml").panels
    assert panel.outputs["shmax"] == pytest.approx([42.2, 42.6, 43.0, 43.4, 43.8, 44.1], abs=0.1)
    epsilon = [-0.157, -0.127, -0.095, -0.063, -0.029, -0.003]
    assert panel.outputs["epsilon_v"] == pytest.approx(epsilon, abs=1e-3)


def shale(strain=(8e-4, 2e-4, 75), **changes):
    loads = {"biot": 0.9, "static_ratio": 0.7, "strain": strain}
    return reference_stress(**SHALE | changes, fractures=[(0.2, 0.1, 60, 30)], **loads)


def test_the_ranking_is_that_of_the_reference():
    deviation = "pore_pressure={value: 35 MPa, standard_deviation: 20 MPa}"
    rankings = sweep_job(SWEEPS / "shale.yaml", [deviation]).rankings
    ends = {"inputs.vs": {"vs": [2070, 2530]}, "pore_pressure": {"pore_pressure": [15, 55]}}
    ends["tectonic_strain.azimuth"] = {"strain": (8e-4, 2e-4, [65, 85])}
    for name, first in (("dhsr", "inputs.vs"), ("shmin", "pore_pressure")):
        effects = {each.source.key: each for each in rankings[name].effects}
        assert next(iter(effects)) == first and len(effects) == 17
        for key, changes in ends.items():
            wanted = shale(**changes)[name] - shale()[name]
            assert effects[key].changes == pytest.approx(wanted, rel=1e-3)


def test_equal_strains_are_ranked_together():
    ranking = sweep_job(SWEEPS / "shale.yaml", ["tectonic_strain.max=2e-4"]).rankings["dhsr"]
    (effect,) = (each for each in ranking.effects if each.source.key.startswith("tectonic"))
    ends = [1.8e-4, 2.2e-4]
    wanted = shale((ends, ends, 0))["dhsr"] - shale((2e-4, 2e-4, 0))["dhsr"]
    assert effect.changes == pytest.approx(wanted, rel=1e-2)


def test_a_constant_of_zero_can_be_swept():
    panel = "{against: {key: max, from: 0, to: 0.5 millistrain, steps: 3}}"
    study = one_panel(panel, "tectonic_strain={azimuth: 75}")
    wanted = shale(([0, 2.5e-4, 5e-4], 0, 75))["shmin"]
    np.testing.assert_allclose(study.panels[0].outputs["shmin"], wanted, 1e-5)


def test_a_depth_gives_the_overburden():
    changes = ["inputs.sv=null", "overburden.mean_density=2.3 g/cm3", "sweep.depth=2 km"]
    panel = "{against: {key: mean_density, values: [2.2 g/cm3, 2400 kg/m3]}}"
    wanted = shale(sv=2e-3 * GRAVITY * np.array([2200, 2400]))["shmin"]
    np.testing.assert_allclose(one_panel(panel, *changes).panels[0].outputs["shmin"], wanted, 1e-5)


@pytest.mark.slow
def test_rock_physics_can_be_swept(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "workflow: rock_physics\ninputs: {shale_fraction: 0, porosity: 0.1}\n"
        "output: {variables: [vp, density]}\n"
        "sweep: {panels: [{against: {key: porosity, from: 0, to: 0.3, steps: 4}}]}"
    )
    outputs = sweep_job(tmp_path / "s.yaml").panels[0].outputs
    assert outputs["density"] == pytest.approx(2650 - 1600 * np.array([0, 0.1, 0.2, 0.3]))
    assert trend(outputs["vp"]) == -1


@pytest.mark.parametrize(
    ("panel", "changes", "message"),
    [
        ("{vary: [{key: boit, values: [1]}]}", [], "did you mean `biot`"),
        ("{vary: [{key: vp, from: 3, to: 4}]}", [], "no unit"),
        ("{vary: [{key: vp, from: 3, to: 4 km/s}]}", [], "3 has no unit"),
        ("{vary: [{key: vp, from: 3 m/s, to: 4 m/s}]}", [], "likely km/s"),
        ("{vary: [{key: vp, from: 3 km/s}]}", [], "give either `values`"),
        ("{vary: [{key: vp, values: [fast]}]}", [], "expected a number"),
        ("{vary: [{key: dip, values: [10]}]}", [], "one constant twice"),
        ("{vary: [{key: friction, values: [1]}]}", [], "plays no part"),
        ("{vary: [{key: biot, from: 0, to: 1, steps: 60}]}", [], "the limit is 50"),
        ("{against: {key: biot, from: 0, to: 1, step: 6}}", [], "did you mean `steps`"),
        ("{}", ["fractures=[]", "medium=vti"], "say what to plot `against`"),
        ("{}", ["medium=orthorhombic", "fractures.0.dip=90"], "must be 90"),
        ("{}", ["inputs.vp=vp.sgy"], "constants only"),
        ("{}", ["output.zarr=out.zarr"], "would ignore it"),
        ("{}", ["pore_pressure=hydrostatic"], "depend on depth"),
    ],
)
def test_mistakes_are_named(panel, changes, message):
    with pytest.raises(JobError, match=message):
        one_panel(panel, *changes)


def test_the_command_writes_pictures_and_tables_and_replaces_nothing_unasked(cli, tmp_path):
    vary = "[{key: vs, values: [2.3 km/s, 3.9 km/s]}, {key: biot, values: [0.9, 1]}]"
    panels = f"sweep.panels=[{{title: '$\\frac$', vary: {vary}}}, {{}}]"
    changes = ["--set", panels, "--set", "output.variables=[shmin]"]
    arguments = ("sweep", SWEEPS / "shale.yaml", "--out", tmp_path, *changes)
    outcome = cli(*arguments)
    assert outcome.status == 0, outcome.err
    assert "in 20 of the 40 rocks of panel A, no stable rock" in outcome.out
    for name in ("shmin.png", "ranking.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    good, _, bad, _ = (row for row in rows[:40] if row["fractures.0.dip (degree)"] == "60")
    assert (good["inputs.vs (m/s)"], good["biot"], good["flags"]) == ("2300", "0.9", "")
    assert float(good["shmin (MPa)"]) == pytest.approx(shale()["shmin"], rel=1e-5)
    assert (bad["shmin (MPa)"], bad["flags"]) == ("", "unphysical_rock")
    assert (
        (tmp_path / "ranking.csv").read_text().splitlines()[1].startswith("shmin (MPa),1,inputs.vp")
    )
    again = cli(*arguments)
    assert again.status == 2 and "--overwrite" in again.err


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(each.name for each in SWEEPS.iterdir() if each.is_file()))
def test_the_shipped_sweeps_run(cli, tmp_path, name):
    outcome = cli("sweep", SWEEPS / name, "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    assert (tmp_path / "sweep.csv").exists() and len(list(tmp_path.glob("*.png"))) >= 2
