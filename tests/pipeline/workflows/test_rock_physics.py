import shutil
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from stresscube import configs, pipeline
from stresscube.kernels.flags import Flag
from stresscube.kernels.rock_physics import lookup
from stresscube.kernels.rock_physics.hybrid import FELDSPAR, QUARTZ, HybridModel
from stresscube.pipeline import JobError
from stresscube.pipeline.cli.synthetic_files import write_survey
from stresscube.pipeline.execution.plan import make_plan
from stresscube.pipeline.model.grid import Patch
from stresscube.pipeline.workflows.dispatch import parse_job
from stresscube.pipeline.workflows.rock_physics import calculation
from stresscube.pipeline.workflows.rock_physics.schema import Fluids, Minerals, Texture
from support.petrophysics_jobs import run_to_zarr, store
from support.rock_physics import REFERENCE_ROWS, modelled
from support.wells import las_text

STIFFNESSES = ["c11", "c33", "c13", "c44", "c66"]
THOMSEN_FORM = ["vp", "vs", "density", "epsilon", "delta", "gamma"]
CALCITE = {"bulk_modulus": "76.8 GPa", "shear_modulus": "32 GPa", "density": "2.71 g/cm3"}
PYRITE = {"bulk_modulus": "147.4 GPa", "shear_modulus": "132.5 GPa", "density": "4.93 g/cm3"}

# Table 6 of Li et al. (2025): C11, C33, C44 and C66, and the error printed beside them.
BAZHENOV = np.array([42.38, 26.23, 8.68, 15.23])
PUBLISHED_FITS = [
    ((45.45, 31.33, 6.87, 17.62), 3.33),
    ((40.93, 24.48, 10.07, 15.75), 1.36),
    ((42.00, 22.33, 9.81, 16.13), 2.09),
    ((41.23, 22.92, 9.68, 15.88), 1.85),
    ((42.19, 23.8, 10.0, 16.14), 1.46),
    ((43.38, 26.47, 7.01, 16.58), 1.19),
]


@pytest.fixture
def model(tmp_path):
    """Run a job whose inputs are arrays or anything that a job may hold."""

    def run(inputs, **job):
        arrays = {
            name: np.array(values, ndmin=3)
            for name, values in inputs.items()
            if isinstance(values, list | np.ndarray)
        }
        inputs = inputs | store(tmp_path / "in.zarr", **arrays)
        return run_to_zarr(tmp_path / "rock.zarr", workflow="rock_physics", inputs=inputs, **job)

    return run


def stiffnesses(result, names=STIFFNESSES):
    return result[names].to_dataarray().values.reshape(len(names), -1)


def random_inputs(shape=(3, 4, 50)):
    shale, porosity = np.random.default_rng(3).random((2, *shape))
    return {"shale_fraction": shale, "porosity": 0.3 * porosity}


def misfit(found):
    return np.sqrt(np.mean((np.ravel(found) - BAZHENOV) ** 2))


@pytest.mark.parametrize("aspect", [0.01, 0.05, 0.1])
def test_reference_rows(model, aspect):
    given, expected, density = zip(*(r for r in REFERENCE_ROWS if r[0][4] == aspect), strict=True)
    names = ("shale_fraction", "feldspar_share", "porosity", "water_saturation")
    inputs = dict(zip(names, np.transpose(given)[:4].repeat(2, axis=1), strict=True))
    result = model(inputs, texture={} if aspect == 0.01 else {"crack_aspect_ratio": aspect})
    assert_allclose(stiffnesses(result).T[::2], expected, rtol=1e-5)
    assert_allclose(result.density[0, 0, ::2], density, rtol=1e-5)
    assert result.rock_physics_evaluation == "direct"


def test_the_sixth_row_from_percentages_and_constants(model):
    inputs = {"shale_fraction": [0.2, 0.2], "porosity": "15 %", "water_saturation": 0.4}
    result = model(inputs | {"feldspar_share": 0.5}, output={"variables": [*THOMSEN_FORM, "c12"]})
    expected = (3133.54, 2024.20, 2323.76, 0.335436, 0.233267, 0.214426)
    assert_allclose(stiffnesses(result, THOMSEN_FORM)[:, 0], expected, rtol=1e-5)
    assert_allclose(result.c12, 38.1247 - 2 * 13.6045, atol=1.5e-4)  # the rounding of those two


@pytest.mark.parametrize(("fit", "error"), PUBLISHED_FITS)
def test_the_errors_in_table_6(fit, error):
    assert misfit(fit) == pytest.approx(error, abs=0.005)


def test_the_bazhenov_shale(model):
    inputs = {"shale_fraction": [0.48 * 0.7908 + 0.168 + 0.0412] * 2, "porosity": 0.0412}
    job = {
        "minerals": {
            "quartz": {"bulk_modulus": "37 GPa", "shear_modulus": "44 GPa"},
            "clay": {"bulk_modulus": "22.9 GPa", "shear_modulus": "10.6 GPa"},
        },
        "other_minerals": {
            "carbonate": CALCITE | {"share": 3 / 52},
            "pyrite": PYRITE | {"share": 3 / 52},
        },
        "fluids": {"water": {"bulk_modulus": "2.2 GPa"}},
    }
    power, solid = (
        stiffnesses(
            model(inputs | {"kerogen_fraction": 0.168}, **job, texture=texture),
            ["c11", "c33", "c44", "c66"],
        )[:, 0]
        for texture in ({"pores": "shale"}, {"pores": "shale", "compaction": "solid_volume"})
    )
    assert_allclose(power, (42.9023, 21.5010, 8.89606, 16.9234), rtol=1e-5)
    assert (misfit(power), misfit(solid)) == pytest.approx((2.53, 1.20), abs=0.005)


def test_a_minerals_share_may_be_a_cube(model, tmp_path):
    share = store(tmp_path / "share.zarr", share=[[[0, 0.25, 0.9]]])["share"]
    result = model(
        {"shale_fraction": [0, 0, 0], "porosity": 0, "feldspar_share": 0.2},
        other_minerals={"calcite": CALCITE | {"share": share}},
    )
    voigt, reuss = 0.55 * 45 + 0.2 * 15 + 0.25 * 32, 1 / (0.55 / 45 + 0.2 / 15 + 0.25 / 32)
    assert result.c44[0, 0, 1] == pytest.approx((voigt + reuss) / 2)
    assert result.density[0, 0, 1] == pytest.approx(0.55 * 2650 + 0.2 * 2620 + 0.25 * 2710)
    assert result.flags.values.ravel().tolist() == [0, 0, Flag.INPUT_OUT_OF_RANGE]


def test_every_setting_reaches_the_model(model):
    numbers = [name for name in Texture.model_fields if name in HybridModel._fields]
    texture = dict(zip(numbers, (0.45, 0.02, 0.03, 0.1, 0.5, 2.0), strict=True))
    result = model(
        {"shale_fraction": [0.4, 0.4], "porosity": 0.1, "water_saturation": 0.3}
        | {"kerogen_fraction": 0.05},
        texture=texture,
        fluids={"hydrocarbon": {"bulk_modulus": "900 MPa", "density": "0.8 g/cm3"}},
        minerals={"kerogen": {"shear_modulus": "2 GPa"}},
    )
    default = HybridModel(**texture)
    changed = default._replace(
        hydrocarbon=default.hydrocarbon._replace(bulk_modulus=0.9, density=800.0),
        kerogen=default.kerogen._replace(shear_modulus=2.0),
    )
    expected, rock = modelled(0.4, 0, 0.1, 0.3, changed, kerogen=0.05)
    assert_allclose(stiffnesses(result)[:, :1], expected, rtol=1e-6)
    assert_allclose(result.density[0, 0, 0], rock.density, rtol=1e-6)
    assert "the sand is quartz" in result.notes


def test_the_schema_states_the_models_defaults():
    defaults = HybridModel()._asdict() | {"quartz": QUARTZ, "feldspar": FELDSPAR}
    fields = Minerals.descriptions() | Fluids.descriptions() | Texture.descriptions()
    for name in fields.keys() - {"compaction", "pores"}:
        stated = fields[name].partition("Default:")[2]
        assert all(f" {value:g}" in stated for value in np.ravel(defaults[name]) if value), name


@pytest.mark.parametrize("evaluation", ["direct", "table"])
def test_bad_samples_have_a_flag_and_no_value(model, evaluation):
    shale, porosity, flags = np.transpose(
        [
            (0.3, 0.1, 0),
            (0.3, 0.2, Flag.DENSE_CRACKS),
            (0.3, 0.3, Flag.DENSE_CRACKS | Flag.CRACK_DENSITY_CAPPED),
            (1.2, 0.1, Flag.INPUT_OUT_OF_RANGE),
            (0.3, -0.01, Flag.INPUT_OUT_OF_RANGE),
            (0.3, 0.35, Flag.PAST_MODEL_LIMIT),
            (0.3, 0.6, Flag.PAST_MODEL_LIMIT),
            (np.nan, 0.1, Flag.MISSING_INPUT),
        ]
    )
    inputs = {"shale_fraction": shale, "porosity": porosity}
    result = model(inputs, evaluation=evaluation, texture={"critical_porosity": 0.35})
    assert_array_equal(result.flags[0, 0], flags)
    values = stiffnesses(result, THOMSEN_FORM + STIFFNESSES)
    assert np.isfinite(values[:, :3]).all()
    assert np.isnan(values[:, 3:]).all()


def test_a_solver_that_fails_gives_a_flag_and_no_value(model, monkeypatch):
    solve = lookup.evaluate
    monkeypatch.setattr(
        lookup, "evaluate", lambda model, rows: np.where(rows[0] > 0.5, np.nan, solve(model, rows))
    )
    result = model({"shale_fraction": [0.2, 0.8], "porosity": 0.1})
    assert_array_equal(result.flags[0, 0], [0, Flag.NOT_CONVERGED])
    assert (np.isnan(stiffnesses(result, THOMSEN_FORM)) == [False, True]).all()


def test_a_large_cube_takes_the_table_and_says_so(model, monkeypatch):
    inputs = random_inputs() | {"water_saturation": 0.4, "kerogen_fraction": 0.03}
    direct = model(inputs)
    monkeypatch.setattr(calculation, "_LARGE_CUBE", 600)
    table = model(inputs)
    assert (direct.rock_physics_evaluation, table.rock_physics_evaluation) == ("direct", "table")
    assert "rock_physics_table_error" not in direct.attrs
    errors = np.abs(stiffnesses(table, ["vp", "vs"]) / stiffnesses(direct, ["vp", "vs"]) - 1)
    assert 1e-5 < np.nanmax(errors) < 1.2 * table.rock_physics_table_error < 0.003
    assert_array_equal(table.flags, direct.flags)
    assert_array_equal(table.density, direct.density)
    assert model(inputs, evaluation="direct").rock_physics_evaluation == "direct"


@pytest.mark.parametrize("evaluation", ["direct", "table"])
def test_results_do_not_depend_on_the_blocks(tmp_path, evaluation):
    inputs = store(tmp_path / "in.zarr", **random_inputs())
    job = {"workflow": "rock_physics", "inputs": inputs, "evaluation": evaluation}
    plan = make_plan(parse_job(job, tmp_path))
    whole = next(plan.stream(plan.grid.whole))["c13"].copy()
    assert_array_equal(next(plan.stream(Patch(np.array([0]), np.array([2]))))["c13"], whole[2:3])


@pytest.mark.parametrize(
    ("inputs", "job", "message"),
    [
        ({"porosity": [8, 15]}, {}, r"inputs.porosity.*unit is likely %"),
        ({"shale_fraction": [0, 0, 0, 40]}, {}, r"inputs.shale_fraction.*unit is likely %"),
        ({"water_saturation": 40}, {}, r"inputs.water_saturation.*unit is likely %"),
        ({"feldspar_share": 0.6}, {"other_minerals": {"c": CALCITE | {"share": 0.6}}}, "up to 1.2"),
        ({}, {"other_minerals": {"Clay": CALCITE | {"share": 0.1}}}, "under `minerals`"),
        ({}, {"minerals": {"quartz": {"bulk_modulus": 37}}}, "37 has no unit"),
        ({}, {"minerals": {"quartz": {"density": "2.65 kg/m3"}}}, "minerals.quartz.density"),
        ({}, {"fluids": {"water": {"bulk_modulus": "30 GPa"}}}, "as stiff as a mineral"),
        ({}, {"texture": {"critical_porosity": 40}}, "texture.critical_porosity"),
        ({}, {"texture": {"mixing_aspect_ratio": 0}}, "texture.mixing_aspect_ratio"),
        ({"water_saturation": 0.4}, {"texture": {"pores": "shale"}}, "the sand's pores"),
        ({}, {"texture": {"compaction": "solid_volume", "compaction_exponent": 2}}, "power"),
    ],
)
def test_mistakes_stop_the_job(model, tmp_path, inputs, job, message):
    size = len(inputs.get("shale_fraction", "12"))
    with pytest.raises(JobError, match=message):
        model({"shale_fraction": [0.3] * size, "porosity": 0.1} | inputs, **job)
    assert not (tmp_path / "rock.zarr").exists()


@pytest.mark.parametrize("names", [THOMSEN_FORM, [*STIFFNESSES, "density"]])
def test_the_store_feeds_a_stress_job(model, tmp_path, names):
    rock = model(random_inputs())
    stress = run_to_zarr(
        tmp_path / "stress.zarr",
        medium="vti",
        inputs=dict.fromkeys(names, str(tmp_path / "rock.zarr")),
        overburden={"stress_at_top": "45 MPa"},
        pore_pressure="0 MPa",
        output={"variables": ["sv", "shmin"]},
    )
    assert_allclose(stress.shmin / stress.sv, rock.c13 / rock.c33, rtol=2e-5)


@pytest.mark.parametrize("kind", ["las", pytest.param("csv", marks=pytest.mark.slow)])
def test_logs_feed_a_stress_job(tmp_path, kind):
    logs, rock = tmp_path / "logs.las", str(tmp_path / f"rock.{kind}")
    rows = [(2000 + depth, 0.2, 15, 0.4) for depth in range(4)]
    logs.write_text(las_text(["DEPT.M", "VSH.V/V", "PHIT.%", "SW.V/V"], rows))
    curves = {"shale_fraction": "VSH", "porosity": "PHIT", "water_saturation": "SW"}
    inputs = {name: {"path": str(logs), "variable": curve} for name, curve in curves.items()}
    well = {"kelly_bushing": "30 m"}
    pipeline.run(
        {"workflow": "rock_physics", "well": well, "output": {kind: rock}}
        | {"inputs": inputs | {"feldspar_share": 0.5}}
    )
    pipeline.run(
        {"medium": "vti", "well": well, "inputs": dict.fromkeys(THOMSEN_FORM, rock)}
        | {"overburden": {"stress_at_top": "45 MPa"}, "pore_pressure": "0 MPa"}
        | {"output": {"csv": str(tmp_path / "stress.csv"), "variables": ["sv", "shmin"]}}
    )
    table = pd.read_csv(tmp_path / "stress.csv")
    shmin, sv = (table.filter(regex=rf"^{name}\b").squeeze() for name in ("shmin", "sv"))
    assert_allclose(shmin / sv, 8.32009 / 22.8172, rtol=2e-5)


@pytest.mark.slow
def test_the_shipped_chain(cli, tmp_path):
    write_survey(tmp_path / "demo")
    jobs = shutil.copytree(files(configs), tmp_path / "configs")
    outcome = cli("run", jobs / "rock_physics.yaml", jobs / "rock_physics_stress.yaml")
    assert outcome.status == 0, outcome.err
    stress = xr.open_zarr(jobs / "out" / "rock_physics_stress.zarr").sel(depth=slice(1500, None))
    assert ((stress.shmin > 0.5 * stress.sv) & (stress.shmin <= stress.shmax)).all()
