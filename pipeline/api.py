"""The pipeline on xarray objects."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..kernels.nulls import is_declared_null
from .execution.lazy import lazy_results, lazy_volume, whole_traces
from .execution.plan import make_plan
from .formats.detection import kind_of, open_volume
from .formats.labels import datum_attribute
from .formats.zarr import open_zarr, zarr_attributes, zarr_variables
from .formats.zarr.metadata import variable_attributes
from .inputs.datasets import DatasetInputs, with_dataset_inputs
from .job.section import resolve_path
from .job.sources import FileOptions
from .job.validation import parse_section
from .model.errors import JobError
from .model.volumes import Volume
from .workflows.catalogue import quantity_named
from .workflows.dispatch import parse_job

_FOR_FILES_ONLY = ("workflow", "well", "window", "resample", "cluster", "scenarios")


def open_cube(
    path: str | os.PathLike[str],
    *,
    domain: Literal["depth", "time"] | None = None,
    vertical_unit: Literal["m", "ft", "ms"] | None = None,
    unit: str | None = None,
    **options: Any,
) -> xr.Dataset:
    """Open a SEG-Y file or a Zarr store as a lazy dataset, chunked in whole traces.

    Parameters
    ----------
    path
        A local path or an fsspec address.
    domain, vertical_unit
        What the vertical axis means, where the file does not say. Without a domain the
        dimension is called `samples`.
    unit
        The unit of the values, to record as their `units`. Nothing is converted.
    **options
        The keys that a file takes in a job, such as `inline_byte` or `null_value`. `variable`
        picks one array of a store, or names that of a SEG-Y file; the default is the file's name.

    Returns
    -------
    xarray.Dataset
        float32 variables on ascending `inline` and `crossline`, with NaN for missing traces.
    """
    address = resolve_path(path, Path())
    reading = parse_section(FileOptions, options).read_options
    attributes: dict[str, Any] = {}
    if kind_of(address) == "zarr":
        names = [reading.variable] if reading.variable else zarr_variables(address)
        volumes = {name: open_zarr(address, reading, name) for name in names}
        attributes = dict(zarr_attributes(address))
    else:
        unnamed = replace(reading, variable=None)
        volumes = {reading.variable or Path(address).stem: open_volume(address, unnamed)}
    arrays = {}
    for name, volume in volumes.items():
        array = _labelled(volume, domain, vertical_unit)
        if reading.null_value is not None:
            array = array.where(~is_declared_null(array, reading.null_value))
        array = array.fillna(0).astype(np.uint32) if name == "flags" else array
        array.attrs = dict(variable_attributes(quantity_named(name)))
        del array.attrs["units"]
        array.attrs |= {"units": stated} if (stated := unit or volume.unit) else {}
        arrays[name] = array
    return xr.Dataset(arrays, attrs=attributes)


def stress(cube: xr.Dataset, *, variables: Sequence[str] | None = None, **job: Any) -> xr.Dataset:
    """Compute stresses from a dataset, lazily.

    Parameters
    ----------
    cube
        Variables named as a job's inputs, each with a `units` attribute if it has a dimension.
        Those that the medium uses are found by name: the rock, one fracture set, and
        `pore_pressure`.
    variables
        The outputs. Default: sv, shmin, shmax, dhsr and flags, and depth for cubes in time.
    **job
        Keys of a stress job, such as `medium`, `fractures` or `overburden`. Wherever a job takes
        a cube or a map, give the name of a variable of `cube`, or a DataArray on its grid.

    Returns
    -------
    xarray.Dataset
        The outputs, on the grid of `cube` in ascending order. The attribute `notes` says what
        was assumed.

    Raises
    ------
    JobError
        If the job or the inputs are at fault. A few traces are read to find that out.
    """
    if unfit := [key for key in _FOR_FILES_ONLY if key in job]:
        raise JobError("this key is for `run`; here, select from the dataset instead", unfit[0])
    output = dict(job.pop("output", None) or {})
    if set(output) - {"variables"}:
        raise JobError("nothing is written here; use `run`, or store the result", "output")
    if variables is not None:
        output["variables"] = [variables] if isinstance(variables, str) else list(variables)
    cube, content = with_dataset_inputs(cube, job)
    checked = parse_job({**content, "output": output}, Path(), list(map(str, cube.variables)))
    inputs = DatasetInputs(cube, checked)
    plan = make_plan(checked, inputs)
    results = lazy_results(plan, inputs.chunked(list(plan.inputs.volumes), whole_traces(plan.grid)))
    attributes = {
        key: value if isinstance(value, str) else json.dumps(value)
        for key, value in plan.attributes.items()
    }
    return xr.Dataset(
        {
            name: inputs.like_inputs(results[name], variable_attributes(quantity))
            for name, quantity in plan.cubes.items()
        },
        attrs=attributes | {"notes": "\n".join(plan.notes)},
    )


def _labelled(volume: Volume, domain: str | None, vertical_unit: str | None) -> xr.DataArray:
    grid, values = volume.grid, lazy_volume(volume)
    lines = ("inline", "crossline")
    coordinates: dict[str, Any] = {"inline": grid.inlines, "crossline": grid.crosslines}
    if (positions := grid.positions(grid.whole)) is not None:
        coordinates |= {"cdp_x": (lines, positions[0]), "cdp_y": (lines, positions[1])}
    if (axis := grid.vertical) is None:
        return xr.DataArray(values[..., 0], coordinates, lines)
    for given, own in ((domain, axis.domain), (vertical_unit, axis.unit)):
        if given and own and given != own:
            raise JobError(f"{volume.name} says that it is in {own}, not {given}")
    if domain not in (None, "depth", "time"):
        raise JobError(f"the domain is depth or time, not {domain!r}")
    name = domain or axis.domain or "samples"
    unit = vertical_unit or axis.unit or ("ms" if name == "time" else None)
    coordinates[name] = (
        name,
        axis.values,
        datum_attribute(axis) | ({"units": unit} if unit else {}),
    )
    return xr.DataArray(values, coordinates, (*lines, name))
