"""Small datasets and job files for tests of the stress workflow."""

import json

import numpy as np
import xarray as xr

from stresscube import pipeline
from stresscube.pipeline.workflows.catalogue import quantity_named

GRAVITY = 9.80665
ROCK = {"vp": 4000, "vs": 2300, "density": 2550}
THOMSEN = {"epsilon": 0.2, "delta": 0.08, "gamma": 0.15}


def dataset(shape=(2, 3, 20), *, start=0.0, step=10.0, domain="depth", unit=None, **values):
    """Cubes in the units of the table of quantities; each value is broadcast to the shape."""
    axis = start + step * np.arange(shape[2])
    coordinates = {
        "inline": 10 + np.arange(shape[0]),
        "crossline": 20 + 2 * np.arange(shape[1]),
        domain: (domain, axis, {"units": unit or ("m" if domain == "depth" else "ms")}),
    }
    variables = {
        name: (
            tuple(coordinates),
            np.array(np.broadcast_to(value, shape), np.float32),
            {"units": quantity_named(name).unit or "1"},
        )
        for name, value in values.items()
    }
    return xr.Dataset(variables, coordinates)


def computed(cube, variables, **job):
    """Return the outputs as NumPy arrays."""
    result = pipeline.stress(cube, variables=variables.split(), **job).compute()
    return {name: array.values for name, array in result.items()}


def at_a_point(variables, values, **job):
    """Return the outputs of one rock under an Sv of 80 MPa."""
    cube = dataset((1, 1, 1), **{"sv": 80, **values})
    job["inputs"] = {"sv": "sv", **job.get("inputs", {})}
    return {name: value.item() for name, value in computed(cube, variables, **job).items()}


def fracture(normal, tangential, dip, dip_azimuth):
    keys = ("normal_weakness", "tangential_weakness", "dip", "dip_azimuth")
    return dict(zip(keys, (normal, tangential, dip, dip_azimuth), strict=True))


def write_job(folder, **job):
    """JSON is YAML too."""
    path = folder / "job.yaml"
    path.write_text(json.dumps(job, indent=1, default=str))
    return path
