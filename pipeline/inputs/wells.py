"""Logs and cubes on the samples of one well."""

from dataclasses import replace

import numpy as np

from ...kernels.arrays import Array
from ..formats.depths import unit_of
from ..formats.detection import kind_of, open_volume
from ..job.common import BaseJob
from ..job.sources import Source
from ..model.errors import JobError, about
from ..model.grid import Axis, Borehole, Coordinates, Grid
from ..model.units import conversion
from ..model.volumes import Volume
from .aligned import Aligned
from .blending import HeldVolume, Neighbours, blend
from .domains import settle_axes
from .logs import LogFile, open_logs
from .positions import line_numbers
from .sampling import Cube
from .surfaces import is_overhead
from .trajectory import Trajectory

_WIDEST_GAP = 10  # times a log's usual spacing; more is a missing interval, not coarse sampling


def align_well(job: BaseJob, sources: list[Source]) -> Aligned:
    """Put the logs and cubes among the sources on one trace, ordered by measured depth.

    Horizons and tables against depth are left out of the volumes.
    """
    well = job.well
    assert well is not None
    kinds = {source.key: kind_of(str(source.path)) for source in sources}
    las, text = ([each for each in sources if kinds[each.key] == kind] for kind in ("las", "text"))
    notes: list[str] = []
    cubes = _open_cubes(
        [each for each in sources if kinds[each.key] in ("segy", "zarr")], job, notes
    )
    files = open_logs(well, las, text, any(cube.tvdss is not None for cube in cubes), notes)
    files.sort(key=lambda file: (not file.describes_rock, -len(file.rows)))
    deepest = max((file.depths[-1] for file in files), default=0)
    trajectory = Trajectory(
        well, [file.logs for file in files], (files[0].unit, deepest) if files else None
    )
    depths = [trajectory.measured_depth(file.depths, file.reference) for file in files]
    for file in files:
        file.check_assumed_unit(trajectory)
    for cube in cubes:
        cube.check_position(well, trajectory.at(np.zeros(1)))
    if any(file.describes_rock for file in files) or (files and not cubes):
        path = trajectory.at(_merged(files, depths))
    else:
        path = trajectory.at(_through_cubes(trajectory, cubes))

    grid = _grid(path, cubes)
    volumes: dict[str, Volume] = {}
    for file, md in zip(files, depths, strict=True):
        volumes |= {each.key: _log(file, md, each, grid, notes) for each in file.sources}
    volumes |= {cube.source.key: _along(cube, grid, notes) for cube in cubes}
    kept = _kept(job, path)
    return Aligned(grid, volumes, kept, list(dict.fromkeys([*notes, *trajectory.notes])))


def _open_cubes(sources: list[Source], job: BaseJob, notes: list[str]) -> list[Cube]:
    volumes = {}
    for each in sources:
        with about(each.key):
            volumes[each.key] = open_volume(
                str(each.path), each.read_options, each.default_variable
            )
    solid = {key: volume for key, volume in volumes.items() if volume.grid.vertical is not None}
    datum = job.datum
    depths = {}
    for key, axis in (settle_axes(solid, job.vertical, notes) if solid else {}).items():
        if axis.domain != "depth":
            raise JobError(
                f"{volumes[key].name} is in time, and a well is in depth; convert the cube to "
                "depth first",
                key,
            )
        depths[key] = axis.values * conversion(str(axis.unit), "m").factor - datum
    return [Cube(each, volumes[each.key], depths.get(each.key)) for each in sources]


def _merged(files: list[LogFile], depths: list[Array]) -> Array:
    """Keep the samples of the fullest log of the rock, and add the others' where it has none."""
    md = depths[0]
    for file, own in zip(files[1:], depths[1:], strict=True):
        if file.describes_rock:
            uncovered = np.isnan(Neighbours.between(md, own, _WIDEST_GAP).weights[0])
            md = np.union1d(md, own[uncovered])
    return md


def _through_cubes(trajectory: Trajectory, cubes: list[Cube]) -> Array:
    """Step along the well as finely as the cubes are sampled, from where it enters to its exit."""
    solid = [cube for cube in cubes if cube.tvdss is not None]
    if not solid:
        raise JobError("no input that the outputs need is a log or a cube", trajectory.well.key)
    axes = [cube.tvdss + trajectory.kelly_bushing for cube in solid if cube.tvdss is not None]
    md = axes[0]
    if np.isfinite(end := trajectory.total_depth):
        step = float(np.median(np.diff(md))) if len(md) > 1 else 1.0
        md = np.arange(md[0] % step, end + 1e-6, step)  # on the cube's samples while vertical
    else:
        for other in axes[1:]:
            md = np.concatenate([other[other < md[0]], md, other[other > md[-1]]])
    md = md[md >= 0] if (md >= 0).any() else np.zeros(1)
    path = trajectory.at(md)
    inside = np.flatnonzero(np.any([cube.reaches(path) for cube in solid], axis=0))
    return md[inside[0] : inside[-1] + 1]


def _grid(path: Borehole, cubes: list[Cube]) -> Grid:
    """Borrow a cube's line numbering, so that horizons without X and Y can be placed too."""
    grid = Grid(np.ones(1, int), np.ones(1, int), Axis(path.tvdss, "depth", "m"), borehole=path)
    if path.x is None or path.y is None:
        return grid
    top = np.array([path.x[:1], path.y[:1]])
    coordinates = Coordinates(np.column_stack([top, np.zeros((2, 2))]))
    for cube in cubes:
        survey = cube.volume.grid
        if survey.coordinates and (numbers := line_numbers(survey, top)) is not None:
            inline, crossline = np.rint(numbers).astype(int)
            affine = survey.coordinates.affine
            offsets = (top - affine @ [[1], inline, crossline]).astype(np.float32)[:, :, None]
            coordinates = Coordinates(affine, offsets)
            grid = replace(grid, inlines=inline, crosslines=crossline)
            break
    return replace(grid, coordinates=coordinates)


def _log(file: LogFile, md: Array, source: Source, grid: Grid, notes: list[str]) -> Volume:
    assert grid.borehole is not None
    column, values = file.curve(source)
    name, unit = (
        f"{column.table.path}, {column.name or column.title}",
        unit_of(column, source.read_options),
    )
    around = Neighbours.between(md, grid.borehole.md, _WIDEST_GAP)
    values = blend(values[around.indices], around.weights, source, unit)
    if np.isnan(values).all():
        raise JobError(
            f"{name} has no value from {grid.borehole.md[0]:g} to {grid.borehole.md[-1]:g} m MD",
            source.key,
        )
    if not np.isin(around.weights[np.isfinite(around.weights)], (0, 1)).all():
        notes.append(f"{column.table.path} was interpolated onto the depths of the other inputs")
    return HeldVolume(name, grid, values, unit, [])


def _along(cube: Cube, grid: Grid, notes: list[str]) -> Volume:
    path, volume = grid.borehole, cube.volume
    assert path is not None
    if outside := int((~cube.reaches(path)).sum()):
        notes.append(f"{outside} of the well's {len(path.md)} samples lie outside {volume.name}")
    values = cube.sample(path)
    if np.isnan(values).all():
        raise JobError(f"{volume.name} has no value along well {path.name}", cube.source.key)
    if cube.tvdss is None and is_overhead(cube.source):
        grid, values = replace(grid, vertical=None), values[:1]
    return HeldVolume(volume.name, grid, values, volume.unit, list(volume.notes))


def _kept(job: BaseJob, path: Borehole) -> slice:
    if others := job.window.given("inline", "crossline", "time"):
        raise JobError("a well's window is a `depth`, in metres TVDSS", f"window.{others[0]}")
    if (window := job.window.depth) is None:
        return slice(None)
    inside = np.flatnonzero((path.tvdss >= min(window)) & (path.tvdss <= max(window)))
    if not inside.size:
        raise JobError(
            f"the well's samples lie from {path.tvdss.min():g} to {path.tvdss.max():g} m TVDSS",
            "window.depth",
        )
    return slice(int(inside[0]), int(inside[-1]) + 1)
