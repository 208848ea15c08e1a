"""Look into a user's files: which arrays they hold, and what each seems to be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from ...kernels.arrays import Array
from ...kernels.lazily import lazily
from ...kernels.nulls import without_nulls
from ..formats.detection import kind_of, open_volume
from ..formats.interfaces import ReadOptions
from ..formats.las import Logs, read_las
from ..formats.zarr import zarr_variables
from ..model.errors import JobError
from ..model.grid import probe_patches
from ..model.units import conversion
from ..model.volumes import Volume
from .roles import Guess, guess_from_name, guess_from_values

_WATER = (1400, 1550)  # m/s


@dataclass(eq=False)
class Finding:
    """One cube or log."""

    path: str
    variable: str | None
    names: list[str]  # that may tell its role, the most telling first
    traces: Array  # (traces, samples): a few, with NaN for no value
    unit: str | None
    volume: Volume | None = None
    logs: Logs | None = None
    guess: Guess | None = None
    by_name: bool = True

    @lazily
    def values(self) -> Array:
        return self.traces[~np.isnan(self.traces)]

    def seabed(self) -> float | None:
        """Return where on its axis the water ends, if this is a Vp cube that starts in water."""
        if not (self.volume and self.guess and self.guess.role == "vp" and self.guess.unit):
            return None
        factor, reciprocal = conversion(self.guess.unit, "m/s")
        speeds = factor / self.traces if reciprocal else factor * self.traces
        first_rock = (speeds > _WATER[1]).argmax(axis=1)
        is_wet = (first_rock > 0) & (speeds[np.arange(len(speeds)), first_rock - 1] > _WATER[0])
        if is_wet.mean() < 0.5:
            return None
        axis, first_rock = self.volume.grid.axis.values, first_rock[is_wet]
        return float(np.median(axis[first_rock] + axis[first_rock - 1]) / 2)


def examine(paths: Sequence[str]) -> list[Finding]:
    """Open the files, and guess a role for each array that suggests one."""
    findings = [finding for path in dict.fromkeys(paths) for finding in _arrays_in(path)]
    in_feet = any(each.volume and each.volume.grid.axis.unit == "ft" for each in findings)
    units = {"ft/s"} if in_feet else set()
    # The largest values first: a Vp shows whether velocities are in ft/s, and a Vs may not.
    by_size = sorted(findings, key=lambda each: -np.median(each.values) if each.values.size else 0)
    for finding in by_size:
        guesses = (guess_from_name(n, finding.values, finding.unit, units) for n in finding.names)
        finding.guess = next(filter(None, guesses), None)
        if finding.guess and finding.guess.role == "vp" and finding.guess.unit:
            units = {finding.guess.unit}
    unnamed = [each for each in by_size if each.guess is None and each.volume is not None]
    for finding in unnamed[:1] + unnamed[:0:-1]:  # a density in kg/m3 lies between Vp and Vs
        taken = {each.guess.role for each in findings if each.guess}
        finding.guess, finding.by_name = guess_from_values(finding.values, taken), False
    return findings


def _arrays_in(path: str) -> Iterator[Finding]:
    kind, stem = kind_of(path), PurePath(path).stem
    if kind == "text":
        raise JobError(
            f"{path} is not SEG-Y, Zarr or LAS; leave it out here, and add it to the job by hand"
        )
    if kind == "las":
        logs = read_las(path)
        for column in logs.table.columns[1:]:
            try:
                values = _blanked(column.numbers()[None], logs.null_value)
            except JobError:  # a curve of text is no input
                continue
            yield Finding(path, column.name, [column.name], values, column.unit, logs=logs)
        return
    variables = zarr_variables(path) if kind == "zarr" else [None]
    for variable in variables:
        volume = open_volume(path, ReadOptions(variable=variable))
        if volume.grid.vertical is None or variable == "flags":
            continue
        own_name = variable or getattr(volume, "quantity", None)  # our SEG-Y files state it
        names = [name for name in (own_name, stem if len(variables) == 1 else None) if name]
        traces = np.concatenate([volume.read(patch)[0] for patch in probe_patches(volume.grid)])
        yield Finding(path, variable, names, _blanked(traces), volume.unit, volume)


def _blanked(values: Array, null_value: float | None = None) -> Array:
    """Zeros go too, as they say nothing of a unit: they are water or unfractured rock."""
    return without_nulls(values, null_value, 0)
