import dask.array as da
import numpy as np
import pytest
import xarray as xr

from stresscube import pipeline
from support.stress import ROCK, THOMSEN, dataset, fracture, write_job


@pytest.fixture
def cube():
    varying = np.random.default_rng(0).uniform(0.9, 1.1, (3, 4, 20))
    values = {name: value * varying for name, value in (ROCK | THOMSEN).items()}
    return dataset((3, 4, 20), **values, **fracture(0.2, 0.1, 60, 30))


@pytest.mark.parametrize("kind", ["zarr", "segy"])
def test_python_and_a_job_file_give_the_same_numbers(cube, tmp_path, kind):
    cube.to_zarr(tmp_path / "in.zarr", consolidated=False)
    job = write_job(
        tmp_path,
        medium="monoclinic",
        inputs=dict.fromkeys(ROCK | THOMSEN, "in.zarr"),
        fractures=[fracture(*["in.zarr"] * 4)],
        output={kind: "out"},
    )
    pipeline.run(job)
    result = pipeline.stress(pipeline.open_cube(tmp_path / "in.zarr"), medium="monoclinic")
    assert isinstance(result.shmin.data, da.Array)
    for name in result:
        stored = pipeline.open_cube(tmp_path / ("out" if kind == "zarr" else f"out/{name}.sgy"))
        xr.testing.assert_equal(stored[name], result[name])
        assert stored[name].attrs == result[name].attrs


def test_only_a_few_traces_of_the_needed_variables_are_read_at_once():
    touched = []

    def watched(name, value):
        def block(values):
            touched.append(name)
            return values

        values = da.full((60, 60, 20), value, chunks=(2, 6, 20))
        return (("inline", "crossline", "depth"), values.map_blocks(block, meta=values._meta))

    cube = dataset((60, 60, 20), **ROCK)
    for name, value in ROCK.items():
        cube[name] = (*watched(name, value), cube[name].attrs)
    pipeline.stress(cube, variables=["sv"])
    assert set(touched) == {"density"} and len(touched) < 30  # of 300 chunks


def test_the_callers_arrays_are_left_alone(cube):
    cube["vp"] = (cube.vp / 1000).assign_attrs(units="km/s")
    before = cube.copy(deep=True)
    pipeline.stress(cube).compute()
    xr.testing.assert_identical(cube, before)


@pytest.mark.parametrize(
    "change",
    [
        lambda cube: cube.isel(inline=1),
        lambda cube: cube.isel(crossline=2),
        lambda cube: cube.isel(inline=1, crossline=2),
        lambda cube: cube.transpose("depth", "crossline", "inline"),
        lambda cube: cube.isel(inline=slice(None, None, -1), depth=slice(None, None, -1)),
        lambda cube: cube.rename(inline="iline", crossline="xline"),
    ],
)
def test_lines_traces_and_other_orders(cube, change):
    expected = change(pipeline.stress(cube).shmin.compute())
    found = pipeline.stress(change(cube)).shmin.compute()
    xr.testing.assert_equal(found.reindex_like(expected).transpose(*expected.dims), expected)


def test_a_profile_against_depth_is_spread_over_the_survey(cube):
    pressure = (0.01 * cube.depth).assign_attrs(units="MPa")
    found = pipeline.stress(cube, pore_pressure=pressure).shmin
    xr.testing.assert_allclose(found, pipeline.stress(cube, pore_pressure="10 kPa/m").shmin)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"biot": "alpha"}, "no such variable"),
        ({"window": {"inline": [1, 2]}}, "select from the dataset"),
        ({"output": {"zarr": "x"}}, "nothing is written"),
        ({"variables": ["sh_min"]}, "did you mean `shmin`"),
        ({"meduim": "vti"}, "did you mean `medium`"),
        ({"biot": xr.DataArray([1.0, 1.0], {"inline": [7, 8]})}, "not on the grid"),
    ],
)
def test_mistakes_are_named(cube, job, message):
    with pytest.raises(pipeline.JobError, match=message):
        pipeline.stress(cube, **job)


def test_a_variable_without_a_unit_is_refused_until_it_is_given_one(cube):
    cube.vp.attrs.clear()
    with pytest.raises(pipeline.JobError, match="no unit is given for variable `vp`"):
        pipeline.stress(cube)
    assert pipeline.stress(cube, inputs={"vp": {"unit": "m/s"}}).shmin.notnull().all()


@pytest.mark.parametrize("name", ["normal_weakness", "crack_density"])
def test_half_a_fracture_set_is_not_passed_over(name):
    with pytest.raises(pipeline.JobError, match=f"with `{name}`, give"):
        pipeline.stress(dataset(**ROCK, **{name: 0.1}))


def test_azimuths_in_radians_are_refused_until_they_say_so(cube):
    cube["dip_azimuth"] = (cube.vp.dims, np.radians(cube.dip_azimuth.values))
    with pytest.raises(pipeline.JobError, match="likely rad"):
        pipeline.stress(cube, variables="shmax_azimuth")
    cube.dip_azimuth.attrs["units"] = "rad"
    found = pipeline.stress(cube, variables="shmax_azimuth").shmax_azimuth
    np.testing.assert_allclose(found[..., 1:], 120, rtol=1e-6)


@pytest.mark.slow
def test_workers_in_other_processes_give_the_same_numbers(cube, tmp_path):
    from distributed import Client

    cube.to_zarr(tmp_path / "in.zarr", consolidated=False)
    expected = pipeline.stress(cube).compute()
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        lazy = pipeline.stress(pipeline.open_cube(tmp_path / "in.zarr").chunk(inline=2))
        found = lazy.persist().compute()
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name])
