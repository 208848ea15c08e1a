"""The road that every workflow takes: job → inputs on one grid → calculation → results."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.arrays import Array, Flags
from ...kernels.flags import Flag
from ..formats.interfaces import ReadOptions
from ..formats.storage import fingerprint
from ..inputs.aligned import Aligned
from ..inputs.opening import Files
from ..inputs.probe import probe_patches
from ..inputs.reading import Reading, typed_table, unit_conflict
from ..job.common import BaseJob
from ..job.sources import Source
from ..job.stacks import Wavelet
from ..model.errors import JobError, about
from ..model.grid import Grid, Patch
from ..model.quantities import Quantity
from ..model.units import conversion
from ..model.volumes import Profile, Tile, Volume
from ..version import VERSION
from ..workflows.base import Calculation, Setting
from ..workflows.block import Block
from ..workflows.dispatch import calculation_for

Numbers = Iterable[tuple[str, Array]]  # what each volume holds for some traces, by its key


def make_plan(job: BaseJob) -> "Plan":
    """Open and check all that a job needs. Nothing is written, and only a few traces are read."""
    with job.locating_errors():
        files = Files(job)
        calculation = calculation_for(job, files.domain())
        return Plan(calculation, files.aligned(calculation.needs, calculation.integrated))


class Plan:
    """A checked job whose results can be computed for any patch, on any thread or worker."""

    def __init__(self, calculation: Calculation[Any], aligned: Aligned) -> None:
        """`aligned` holds the cubes and logs among the calculation's needs."""
        self.job: BaseJob = calculation.job
        self.calculation = calculation
        self.volumes: dict[str, Volume] = {}
        self.fingerprints = {key: each.fingerprint for key, each in aligned.volumes.items()}
        self.notes = list(aligned.notes)
        self._readings: dict[str, Reading] = {}
        self._constants: dict[str, Array] = {}
        self._profiles: dict[str, Profile] = {}
        self._kept = aligned.kept
        axis = aligned.grid.axis
        self._axis = axis.values * (conversion("ft", "m").factor if axis.unit == "ft" else 1)
        self.grid = _cropped(aligned.grid, aligned.kept)

        for source in calculation.needs:
            with about(source.key):
                self._add(source, aligned)
        calculation.prepare(Setting(aligned.grid, self._checked_sample(), self._wavelets()))
        self.notes = list(dict.fromkeys(self.notes + calculation.notes))

    @property
    def cubes(self) -> Mapping[str, Quantity]:
        cubes = {name: self.calculation.cubes[name] for name in self.calculation.stored}
        for name, quantity in cubes.items():
            if not quantity.unit and (reading := self._readings.get(f"inputs.{name}")):
                cubes[name] = replace(quantity, unit=reading.unit or "")  # passed on as it came
        return cubes

    @property
    def maps(self) -> Mapping[str, Quantity]:
        return self.calculation.maps

    @property
    def attributes(self) -> Mapping[str, Any]:
        job = self.job.model_dump(mode="json", exclude_none=True, exclude={"cluster"})
        if self.job.vertical and self.job.vertical.stated_datum is None:
            del job["vertical"]["datum"]
        return {
            "stresscube_version": VERSION,
            "job": job,
            "input_fingerprints": self.fingerprints,
            **self.calculation.attributes,
        }

    def stream(self, patch: Patch) -> Iterator[Tile]:
        """Read and compute one row at a time, so that a row's arrays stay in the cache."""
        buffers: dict[str, Array] = {}
        with ExitStack() as stack:
            streams = {
                key: stack.enter_context(closing(volume.stream(patch)))  # type: ignore[type-var]
                for key, volume in self.volumes.items()
            }
            for row in patch.rows:
                # Lazily, so that each is converted while it is still in the cache.
                stored = ((key, next(stream)) for key, stream in streams.items())
                yield self.compute(stored, Patch(np.array([row]), patch.columns), buffers)

    def block(self, patch: Patch) -> Block:
        """Read the inputs of a patch, with its traces one row after another."""
        stored = {key: _traces(volume.read(patch)) for key, volume in self.volumes.items()}
        return self._block(stored.items(), len(patch.rows) * len(patch.columns), {})[0]

    def compute(self, stored: Numbers, row: Patch, buffers: dict[str, Array]) -> Tile:
        """Turn the volumes' numbers for one row into results. The numbers are overwritten."""
        block, reasons = self._block(stored, len(row.columns), buffers)
        with np.errstate(all="ignore"):  # NaN is an answer here, and it is flagged
            results = self.calculation.compute(block)
        names = [name for name in self.calculation.cubes if name != "flags"]
        tile = {name: block.full(results[name]) for name in names}
        if reasons is not None or self._profiles:
            block.flags |= 0 if reasons is None else reasons
            _forgive_unused_nulls(block.flags, list(tile.values()))
        tile["flags"] = block.flags
        tile = {name: np.ascontiguousarray(cube[:, self._kept]) for name, cube in tile.items()}
        tile |= {name: np.array(results[name], np.float32) for name in self.maps}
        live = None if self.grid.live is None else self.grid.live[row.rows[0], row.columns]
        return tile if live is None or live.all() else _blanked(tile, live)

    def _block(
        self, stored: Numbers, traces: int, buffers: dict[str, Array]
    ) -> tuple[Block, Flags | None]:
        """Also return why inputs have no value, or None if they all have one."""
        shape = (traces, len(self._axis))
        reasons, lost = np.zeros(shape, np.uint32), 0
        inputs = dict(self._constants)
        for key, values in stored:
            inputs[key] = values
            if values.shape == shape:
                lost += self._readings[key].convert(values, reasons)
            elif self._readings[key].convert(values, own := np.zeros(values.shape, np.uint32)):
                reasons |= own
                lost += 1
        # Where all is well the reasons are still zero, and can serve as the flags.
        flags = np.zeros_like(reasons) if lost else reasons
        in_depth = self.calculation.domain == "depth"
        depth = self._axis[None].astype(np.float32) if in_depth else None
        block = Block(inputs, self._axis, flags, depth, self._profiles, buffers)
        return block, reasons if lost else None

    def _add(self, source: Source, aligned: Aligned) -> None:
        domain, key, datum = self.calculation.domain, source.key, self.job.datum
        if source.relation:
            return
        if source.value is not None:
            self._constants[key] = values = np.full((1, 1), source.value, np.float32)
            Reading.of(source, domain, f"{source.value:g}", None).convert(values)
            return
        found: Volume | Profile
        if key in aligned.volumes:
            found = aligned.volumes[key]
        elif source.table:
            found = typed_table(source, aligned.grid.axis.unit if domain == "depth" else None)
        else:
            from ..inputs.surfaces import open_text

            found = open_text(source, aligned.grid, datum)
            self.fingerprints[key] = fingerprint(str(source.path))
        if isinstance(found, Profile):
            name = source.path or "the table"
            reading = Reading.of(source, domain, name, found.unit)
            reading.check(found.values, name)
            reading.convert(values := np.array(found.values, np.float32))
            # A well's axis starts at sea level, whatever the datum of the cubes and tables.
            self._profiles[key] = Profile(found.depths - (datum if self.job.well else 0), values)
            return
        self.volumes[key] = found
        self._readings[key] = Reading.of(source, domain, found.name, found.unit)
        self.notes += filter(None, [*found.notes, unit_conflict(source, found)])

    def _checked_sample(self) -> Block:
        patches = probe_patches(self.grid)
        traces = sum(len(patch.columns) for patch in patches)

        def read(volume: Volume) -> Array:
            return np.concatenate([_traces(volume.read(patch)) for patch in patches])

        with ThreadPoolExecutor(4) as threads:
            stored = dict(zip(self.volumes, threads.map(read, self.volumes.values()), strict=True))
        for key, numbers in stored.items():
            name = self.volumes[key].name
            with about(key):
                if not self._readings[key].check(numbers, name):
                    if traces == self.grid.shape[0] * self.grid.shape[1]:
                        raise JobError(f"{name} holds only nulls here")
                    self.notes.append(f"{name} has no value in the {traces} traces checked first")
        return self._block(stored.items(), traces, {})[0]

    def _wavelets(self) -> dict[str, tuple[Array, Array]]:
        wavelets = {}
        for wavelet in self.job.find(Wavelet):
            if wavelet.path:
                from ..formats.wavelet_files import read_wavelet

                with about(wavelet.key):
                    wavelets[wavelet.key] = series = read_wavelet(
                        wavelet.path, ReadOptions(wavelet.variable, encoding=wavelet.encoding)
                    )
                digest = hashlib.sha256(np.array(series, float).tobytes())
                self.fingerprints[wavelet.key] = digest.hexdigest()[:16]
        return wavelets


def _forgive_unused_nulls(flags: Flags, cubes: list[Array]) -> None:
    """A null that no result depends on, such as the dip of absent fractures, is no fault."""
    if cubes:
        complete = ~np.logical_or.reduce([np.isnan(each) for each in cubes])
        flags &= ~(complete * np.uint32(Flag.MISSING_INPUT | Flag.INPUT_OUT_OF_RANGE))


def _traces(patch_values: Array) -> Array:
    return np.require(patch_values.reshape(-1, patch_values.shape[-1]), np.float32, ["C", "W"])


def _cropped(grid: Grid, kept: slice) -> Grid:
    if well := grid.borehole:
        arrays = {name: getattr(well, name) for name in ("md", "tvdss", "x", "y")}
        well = replace(well, **{name: at[kept] for name, at in arrays.items() if at is not None})
    return replace(grid, vertical=replace(grid.axis, values=grid.axis.values[kept]), borehole=well)


def _blanked(tile: dict[str, Array], live: Array) -> Tile:
    blanked = {name: values.copy() for name, values in tile.items()}
    for name, values in blanked.items():
        values[~live] = Flag.MISSING_INPUT if name == "flags" else np.nan
    return blanked
