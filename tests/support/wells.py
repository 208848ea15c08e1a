"""Small wells, surveys and horizons with known answers."""

import numpy as np
import pandas as pd
import xarray as xr
from ruamel.yaml import YAML

from stresscube.pipeline.job.sources import Source
from stresscube.pipeline.model.grid import Axis, Coordinates, Grid
from stresscube.pipeline.workflows.catalogue import QUANTITIES, quantity_named

INLINES, CROSSLINES = np.arange(100, 124, 2), np.arange(300, 315)
DEPTHS = np.arange(0.0, 2001, 20)


def map_position(inline, crossline):
    """A survey with square bins of 50 m, turned from north by a 3-4-5 triangle."""
    along, across = 25.0 * (inline - 100), 50.0 * (crossline - 300)
    return 500_000 + 0.8 * across - 0.6 * along, 6_000_000 + 0.6 * across + 0.8 * along


def survey_grid(inlines=INLINES, crosslines=CROSSLINES):
    x, y = map_position(*np.meshgrid(inlines, crosslines, indexing="ij"))
    coordinates = Coordinates.fit(inlines, crosslines, x, y)
    return Grid(inlines, crosslines, Axis(DEPTHS, "depth", "m"), coordinates)


def plane(x, y):
    return 800 + 0.1 * (x - 500_000) - 0.05 * (y - 6_000_000)


def write_cube(path, axis=("depth", DEPTHS, "m"), **variables):
    """Write a store with plain xarray. Each variable is a function of x, y and z, and a unit."""
    domain, samples, unit = axis
    x, y = map_position(*np.meshgrid(INLINES, CROSSLINES, indexing="ij"))
    lines = ("inline", "crossline")
    places = np.broadcast_arrays(x[..., None], y[..., None], samples)
    arrays = {
        name: ((*lines, domain), (function(*places) + 0 * places[0]).astype("f4"), {"units": units})
        for name, (function, units) in variables.items()
    }
    coordinates = {"inline": INLINES, "crossline": CROSSLINES, "cdp_x": (lines, x)}
    coordinates |= {"cdp_y": (lines, y), domain: (domain, samples, {"units": unit})}
    xr.Dataset(arrays, coordinates).to_zarr(path, consolidated=False)
    return path


def write_columns(path, header, *columns, separator=","):
    rows = np.column_stack([np.ravel(each) for each in np.broadcast_arrays(*columns)])
    np.savetxt(path, rows, "%.12g", separator, header=header, comments="")
    return path


def las_text(curves, rows, well=""):
    header = "~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\n"
    names = "".join(f"{curve} :\n" for curve in curves)
    data = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return f"{header}{well}~Curve\n{names}~A\n{data}"


def source(path, quantity="position", **keys):
    made = Source(path=str(path), **keys)
    made._key, made._quantity = quantity, quantity_named(quantity)
    made._known_units = {name: each.unit for name, each in QUANTITIES.items()}
    return made


def run_job(cli, folder, **job):
    """Run a job through the command line, and return the outcome."""
    with (folder / "job.yaml").open("w", encoding="utf-8") as file:
        YAML().dump(job, file)
    return cli("run", folder / "job.yaml", "--overwrite")


def run_well(cli, folder, variables, **job):
    """Run a job that must succeed, and return its CSV output and its summary on one line."""
    output = {"csv": "out.csv", **({"variables": variables} if variables else {})}
    outcome = run_job(cli, folder, **job | {"output": output | job.get("output", {})})
    assert outcome.status == 0, outcome.err
    return pd.read_csv(folder / "out.csv"), " ".join((outcome.out + outcome.err).split())
