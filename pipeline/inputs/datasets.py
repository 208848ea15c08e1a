"""The variables of an xarray dataset as the inputs of a stress job."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from ...kernels.arrays import Array
from ..formats.conventions import ArrayLayout, lay_out
from ..formats.detection import kind_of
from ..formats.labels import Labelled, unit_in
from ..job.common import BaseJob
from ..job.rock import FRACTURE_FORMS, ROCK_FORMS, STIFFNESSES, THOMSEN, THREE_PARAMETERS
from ..job.sources import KINDS, ReadOptions, Source
from ..model.errors import JobError, about
from ..model.grid import Domain, Patch
from ..model.halos import Halo
from ..model.volumes import Volume
from .alignment import Aligned
from .vertical_axes import settle_axes


def with_dataset_inputs(cube: xr.Dataset, job: Mapping[str, Any]) -> tuple[xr.Dataset, dict]:
    """Move the job's DataArrays into the dataset, and name the variables that the medium uses."""
    if not isinstance(cube, xr.Dataset):
        raise JobError(f"expected an xarray.Dataset, found a {type(cube).__name__}")
    cube = cube.copy()

    def moved(value: Any, key: str) -> Any:
        if isinstance(value, xr.DataArray):
            try:
                cube[key] = xr.align(value, cube, join="exact")[0].reset_coords(drop=True)
            except ValueError as error:
                raise JobError(f"it is not on the grid of the dataset: {error}", key) from None
            return key
        if isinstance(value, Mapping):
            inner = {name: moved(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
            own = key.rpartition(".")[2]
            if "unit" in inner and own in cube and not {"variable", *KINDS} & set(inner):
                inner["variable"] = own
            return inner
        if isinstance(value, list | tuple):
            return [moved(item, f"{key}.{index}") for index, item in enumerate(value)]
        return value

    content = moved(job, "")
    names, medium = set(map(str, cube.data_vars)), str(job.get("medium", "general")).lower()
    if medium not in ("isotropic", "vti") and not (medium == "tti" and "bedding" in job):
        # Part of a form goes on too, to be refused: left out, it would give a DHSR of 0.
        begun = [form for form in FRACTURE_FORMS if names & set(form)]
        form = max(begun, key=names.issuperset, default=())
        own = [name for name in (*form, "dip", "dip_azimuth") if name in names]
        if medium in ("hti", "orthorhombic") and "dip" in own and _is_vertical(cube["dip"]):
            own.remove("dip")
        content.setdefault("fractures", [{name: name for name in own}] if form else [])
    isotropic = medium in ("isotropic", "hti") or (medium == "tti" and content.get("fractures"))
    given = dict(content.get("inputs") or {})
    content["inputs"] = {
        name: name for name in _rock_keys(names, set(given), not isotropic)
    } | given
    if "pore_pressure" in names:
        content.setdefault("pore_pressure", "pore_pressure")
    return cube, content


def _is_vertical(dip: xr.DataArray) -> bool:
    return bool((dip.fillna(90) == 90).all())


def _rock_keys(names: set[str], given: set[str], anisotropic: bool) -> list[str]:
    """Choose the first form that the dataset completes, among those that the caller started."""
    started = given & {name for form in ROCK_FORMS for name in form}
    forms = [form for form in ROCK_FORMS if started <= set(form)]
    form = next((form for form in forms if set(form) <= names | given), None)
    keys = [*(form or ("vp", "vs")), "density" if "density" in names | given else "sv"]
    if anisotropic and form not in (STIFFNESSES, THREE_PARAMETERS):
        keys += THOMSEN
    return [key for key in keys if key in names]


class _Variable(Volume):
    def __init__(self, name: str, variable: xr.Variable, layout: ArrayLayout) -> None:
        self.name, self.variable, self.layout = name, variable, layout
        self.grid, self.unit = layout.grid, unit_in(variable.attrs)

    def read(self, patch: Patch) -> Array:
        return np.array(self.layout.read(self.variable, patch), np.float32, order="C")


class DatasetInputs:
    """The sources of a job that name variables. All must have the dataset's one grid."""

    def __init__(self, cube: xr.Dataset, job: BaseJob) -> None:
        self.sources = {each.key: each for each in job.sources if each.variable and not each.path}
        for source in job.sources:
            with about(source.key):
                _check_source(source, cube)
        if not self.sources:
            raise JobError(f"none of the variables {list(cube.data_vars)} is an input", "inputs")
        used = [cube[source.variable] for source in self.sources.values()]
        sizes = {str(name): size for array in used for name, size in array.sizes.items()}
        placements = _layout(cube, sizes).placements
        self.dimensions = [each.dimension for each in placements]
        self.cube = cube.isel(
            {name: order for name, order in placements if (np.diff(order) < 0).any()}
        )
        self.sizes = {name: sizes[name] for name in self.dimensions if name} | sizes
        if self.dimensions[2] is None:
            raise JobError("the inputs have no `depth` or `time` dimension", "inputs")
        layout = _layout(self.cube, self.sizes)
        self.notes = list(layout.notes)
        whole = _Variable("the dataset", xr.Variable((), 0), layout)
        axis = settle_axes({"inputs": whole}, job.vertical, self.notes)["inputs"]
        self.grid = replace(layout.grid, vertical=axis)
        assert axis.domain is not None
        self.domain: Domain = axis.domain

    def aligned(self, needs: list[Source], integrated: list[Source], margin: Halo) -> Aligned:
        volumes: dict[str, Volume] = {}
        for key in [each.key for each in needs if each.key in self.sources]:
            variable = self._variable(key)
            layout = _layout(
                self.cube, dict(zip(map(str, variable.dims), variable.shape, strict=True))
            )
            volumes[key] = _Variable(f"variable `{self.sources[key].variable}`", variable, layout)
        return Aligned(self.grid, volumes, notes=self.notes)

    def chunked(self, keys: list[str], shape: tuple[int, int, int]) -> dict[str, da.Array]:
        """Return the variables of some keys as 3D arrays, all chunked alike in whole traces."""
        arrays = {}
        for key in [key for key in keys if key in self.sources]:
            variable = self._variable(key)
            data = variable.squeeze([name for name in variable.dims if name not in self.dimensions])
            present = [name for name in self.dimensions if name in data.dims]
            if data.chunks is None:
                data = data.chunk({name: shape[self.dimensions.index(name)] for name in present})
            arrays[key] = data.transpose(*present).data[
                tuple(slice(None) if name in present else None for name in self.dimensions)
            ]
        if not arrays:
            return {}
        first = max(arrays.values(), key=lambda array: array.shape[2])
        lateral = first.chunks[:2] if first.numblocks[2] == 1 else shape[:2]
        return {key: array.rechunk((*lateral, -1)) for key, array in arrays.items()}

    def like_inputs(self, values: da.Array, attributes: Mapping[str, Any]) -> xr.DataArray:
        """Label an (inline, crossline, samples) array as the inputs are labelled."""
        values = values[tuple(slice(None) if name else 0 for name in self.dimensions)]
        dimensions = [name for name in self.dimensions if name]
        coordinates = {
            name: coordinate.variable.drop_encoding()
            for name, coordinate in self.cube.coords.items()
            if set(coordinate.dims) <= set(dimensions)
        }
        return xr.DataArray(values, coordinates, dimensions, attrs=dict(attributes))

    def _variable(self, key: str) -> xr.Variable:
        """A variable that is the same along a line axis is spread over it, without a copy."""
        variable = self.cube[self.sources[key].variable].variable
        sizes = {
            name: size
            for name, size in self.sizes.items()
            if name in variable.dims or name in self.dimensions[:2]
        }
        return variable.set_dims(sizes)


def _check_source(source: Source, cube: xr.Dataset) -> None:
    if source.path is None:
        if source.variable and source.variable not in cube:
            raise JobError(f"the dataset has no `{source.variable}`, only {list(cube.data_vars)}")
    elif "." not in source.path.replace("\\", "/").rpartition("/")[2]:
        raise JobError(f"the dataset has no such variable, only {list(cube.data_vars)}")
    elif kind_of(source.path) != "text":
        raise JobError(f"open {source.path} with `open_cube`, and give the DataArray")


def _layout(cube: xr.Dataset, sizes: Mapping[str, int]) -> ArrayLayout:
    arrays = {
        str(name): Labelled(tuple(map(str, variable.dims)), variable, variable.attrs)
        for name, variable in cube.variables.items()
    }
    return lay_out(
        "the dataset", list(sizes), list(sizes.values()), arrays, cube.attrs, ReadOptions()
    )
