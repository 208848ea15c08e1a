"""Writing an xarray Dataset through the writers, locks and checks of a run."""

import contextlib
import os
import re
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ...kernels.arrays import Array
from ...kernels.flags import Flag
from ..execution import Summary, dry_run, execute
from ..execution.driver import Run
from ..execution.lazy import whole_traces
from ..execution.stores import real_path
from ..formats.conventions import SEGYSAK
from ..formats.dataset_grids import DatasetGrid, checked_dataset, value_names
from ..formats.detection import SEGY_ENDINGS
from ..formats.storage import is_url
from ..formats.zarr.metadata import decoded_attributes
from ..job.output import Output
from ..job.validation import parse_section
from ..model.errors import JobError
from ..model.grid import Patch
from ..model.units import find_unit
from ..model.volumes import Tile, Volume
from ..version import VERSION
from ..workflows.catalogue import quantity_named
from .dask_graphs import ScratchVolume, compute_into, paths_read

_STORED_COORDINATES = ("cdp_x", "cdp_y", "trace_status")
_LARGEST_FLAGS = 2**24  # float32 holds every whole number up to this


def write_dataset(dataset: xr.Dataset, zarr: Any, segy: Any, overwrite: bool) -> Summary:
    """Check the outputs, compute any Dask arrays once, and store all variables."""
    if zarr is None and segy is None:
        raise JobError("give `zarr` or `segy` a path to write to")
    output = parse_section(Output, {"zarr": zarr, "segy": segy})
    dataset = checked_dataset(dataset)
    results = DatasetResults(dataset, with_maps=output.zarr is not None)
    single_file = bool(output.segy and output.segy.lower().endswith(SEGY_ENDINGS))
    if single_file and len(results.cubes) > 1:
        raise JobError(
            f"a SEG-Y file holds one cube, and the dataset has {', '.join(results.cubes)}; "
            "select one, or name a folder for them all",
            "segy",
        )
    places = [real_path(path) for path in (output.zarr, output.segy) if path]
    for place in places:
        if read := paths_read(dataset, place):
            raise JobError(
                f"the dataset is lazy and still reads {read[0]}, which writing to {place} could "
                "replace; choose another path, or `load()` the dataset first"
            )
    with _in_python_terms(), contextlib.ExitStack() as stack:
        replacing = dry_run(results, output, overwrite=True, single_file=single_file)
        _check_other_cubes(results, replacing, overwrite)
        if not overwrite:
            dry_run(results, output, single_file=single_file)
        results.compute_lazy_variables(stack, _scratch_folder(places))
        return execute(results, output, overwrite=overwrite, single_file=single_file)


def _check_other_cubes(results: "DatasetResults", replacing: Run, overwrite: bool) -> None:
    """Name the cubes that would be lost with a SEG-Y folder, which looks as if it could grow."""
    for staged in replacing.outputs:
        others = sorted(set(staged.existing.ours) - {f"{name}.sgy" for name in results.cubes})
        if staged.target.kind != "segy" or not others:
            continue
        if not overwrite:
            raise staged.target.refusal(
                f"{staged.target.path} holds {', '.join(others)}, which `overwrite=True` would "
                "delete, as a folder is replaced as a whole; choose another folder, or name a "
                ".sgy file for each cube"
            )
        results.notes.append(f"deleted with the earlier output: {', '.join(others)}")


class DatasetResults:
    """The variables of a dataset as `Results`, with their values unchanged but for the type."""

    def __init__(self, dataset: xr.Dataset, with_maps: bool) -> None:
        if not (names := value_names(dataset)):
            raise JobError("the dataset has no variable to write")
        placed = DatasetGrid(dataset, names)
        self.grid, self.notes = placed.grid, placed.notes
        if self.grid.vertical is not None and self.grid.vertical.domain is None:
            raise JobError(
                f"`{placed.dimensions[2]}` does not say whether it is depth or time; rename the "
                "dimension to `depth` or `time`, or give `open_cube` the `domain`"
            )
        self._variables = {name: placed.volume(name) for name in names}
        maps = [name for name, each in self._variables.items() if each.grid.vertical is None]
        if maps and not with_maps and len(maps) < len(names):
            self.notes.append(f"SEG-Y cannot hold maps, so {', '.join(maps)} was left out")
            self._variables = {k: each for k, each in self._variables.items() if k not in maps}
        self._volumes: dict[str, Volume] = dict(self._variables)
        kept = {*names, *placed.dimensions, *_STORED_COORDINATES, "inline", "crossline"}
        if others := [str(name) for name in dataset.variables if name not in kept]:
            self.notes.append(f"the outputs have no coordinate named {', '.join(others)}")

        quantities = {}
        for name, volume in self._variables.items():
            quantity, known = quantity_named(name), find_unit(volume.unit or "")
            description = str(dataset[name].attrs.get("long_name") or quantity.description)
            unit = known.name if known else volume.unit or ""
            quantities[name] = replace(quantity, unit=unit, description=description)
        self.cubes = {name: each for name, each in quantities.items() if name not in maps}
        self.maps = {name: each for name, each in quantities.items() if name in maps}
        self.attributes = _stored_attributes(dataset.attrs)
        # Only computing a lazy dataset could show that it equals an earlier one. So every call is
        # a new run: it is never up to date, and never resumes the blocks of another.
        self.fingerprints = {"dataset": uuid.uuid4().hex}

    def compute_lazy_variables(self, stack: contextlib.ExitStack, folder: Path | None) -> None:
        """Compute all Dask arrays together into scratch files, which the stack removes.

        Computing them for each block of the output would repeat every task that blocks share.
        """
        pairs = []
        for name, volume in self._variables.items():
            if volume.variable.chunks is not None:
                values = volume.chunked(whole_traces(self.grid)[:2])
                file = stack.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
                self._volumes[name] = scratch = ScratchVolume(file, volume.grid, values.chunks[2])
                pairs.append((values, scratch))
        compute_into(pairs)

    def stream(self, patch: Patch) -> Iterator[Tile]:
        streams = [volume.stream(patch) for volume in self._volumes.values()]
        for rows in zip(*streams, strict=True):
            tile = dict(zip(self._volumes, rows, strict=True))
            tile |= {name: tile[name][:, 0] for name in self.maps}
            yield tile | {"flags": _as_flags(tile["flags"])} if "flags" in tile else tile


def _as_flags(values: Array) -> Array:
    values = np.where(np.isnan(values), np.float32(Flag.MISSING_INPUT), values)
    if not ((values >= 0) & (values < _LARGEST_FLAGS) & (values == np.rint(values))).all():
        raise JobError("`flags` is stored as bits, and these values are no such bits; rename it")
    return values.astype(np.uint32)


def _stored_attributes(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Turn attributes into the JSON values that a store holds."""
    stored = decoded_attributes({str(key): _plain(value) for key, value in attributes.items()})
    stored.pop(SEGYSAK, None)  # its coordinate scalar has been applied
    if not isinstance(stored.get("job", {}), dict):  # readers expect a job file's keys there
        stored["dataset_job"] = stored.pop("job")
    return stored | {"stresscube_version": VERSION}


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    is_finite = isinstance(value, float) and np.isfinite(value)
    return value if is_finite or isinstance(value, str | int | None) else str(value)


def _scratch_folder(places: list[str]) -> Path | None:
    """Use the disk of a local output, because the system's temporary folder may be in memory."""
    parents = [each for place in places if not is_url(place) for each in Path(place).parents]
    nearest = next((each for each in parents if each.is_dir()), None)
    return nearest if nearest and os.access(nearest, os.W_OK) else None


@contextlib.contextmanager
def _in_python_terms() -> Iterator[None]:
    """Reword the refusals of a run, which compare jobs and name flags, for `write`."""
    try:
        yield
    except JobError as error:
        message = re.sub(r" exists, and .*; use --", " exists; use --", error.message)
        message = re.sub(
            r" cannot be resumed, because .*; use --", " is in the way; use --", message
        )
        key = error.key and error.key.removeprefix("output.")
        raise JobError(message.replace(" --overwrite", " `overwrite=True`"), key) from None
