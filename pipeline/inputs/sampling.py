"""Cubes along the path of a well."""

from dataclasses import dataclass

import numpy as np

from ...kernels.arrays import Array
from ..job.sources import Source
from ..job.well import Well
from ..model.errors import JobError
from ..model.grid import Borehole, Patch
from ..model.volumes import Volume
from .blending import Neighbours, blend
from .positions import describe_area, line_positions


@dataclass
class Cube:
    """A cube in depth, or a stored map, that a well passes through."""

    source: Source
    volume: Volume
    tvdss: Array | None  # of its samples, in metres; None for a map

    def check_position(self, well: Well, path: Borehole) -> None:
        name, coordinates = self.volume.name, self.volume.grid.coordinates
        if coordinates is None:
            raise JobError(
                f"{name} has no map coordinates to place well {path.name} by; set `x_byte` and "
                "`y_byte`, or export it with them",
                self.source.key,
            )
        if path.x is None:
            raise JobError(
                f"well {path.name} has no position in {name}; give the wellhead's `x` and `y`, "
                "and any survey azimuths or X and Y",
                well.key,
            )
        if coordinates.unit == "ft" and well.map_unit is None and well.deviation:
            raise JobError(
                f"{name} says that it is in feet, which may only mean its depths; set `map_unit` "
                "to m or ft",
                well.key,
            )

    def reaches(self, path: Borehole) -> Array:
        """Return which of the path's samples lie inside, or refuse a well that misses."""
        traces, samples = self._neighbours(path)
        inside = np.isfinite(traces.weights[0] + samples.weights[0])
        if not inside.any():
            grid, name = self.volume.grid, self.volume.name
            if np.isfinite(traces.weights[0]).any():
                assert self.tvdss is not None
                well = f"{path.tvdss.min():.0f} to {path.tvdss.max():.0f} m TVDSS"
                cube = f"{self.tvdss[0]:.0f} to {self.tvdss[-1]:.0f} m"
            else:
                well = describe_area("X", "Y", [path.x, path.y])
                cube = describe_area("X", "Y", grid.positions(grid.whole))
            raise JobError(
                f"well {path.name} misses {name}: the well has {well}, and the cube {cube}. "
                "Check the wellhead, the kelly bushing and the coordinate system",
                self.source.key,
            )
        return inside

    def sample(self, path: Borehole) -> Array:
        """Interpolate along the path, reading only the traces next to it."""
        grid = self.volume.grid
        traces, samples = self._neighbours(path)
        used = (traces.weights > 0) & np.isfinite(samples.weights[0])
        needed, slots = np.unique(traces.indices[used], return_inverse=True)
        rows, columns = np.divmod(needed, grid.shape[1])
        patches = [Patch(np.array([row]), columns[rows == row]) for row in np.unique(rows)]
        values = np.concatenate([self.volume.read(patch)[0] for patch in patches])
        if grid.live is not None:
            values[~grid.live[rows, columns]] = np.nan
        local = np.zeros_like(traces.indices)
        local[used] = slots
        around = Neighbours(local, traces.weights).crossed(samples, grid.shape[2])
        return blend(values.ravel()[around.indices], around.weights, self.source, self.volume.unit)

    def _neighbours(self, path: Borehole) -> tuple[Neighbours, Neighbours]:
        assert path.x is not None and path.y is not None
        grid = self.volume.grid
        rows, columns = (
            Neighbours.between(np.arange(size), index)
            for size, index in zip(grid.shape, line_positions(grid, path.x, path.y), strict=False)
        )
        if self.tvdss is None:
            samples = Neighbours.between(np.zeros(1), np.zeros_like(path.tvdss))
        else:
            samples = Neighbours.between(self.tvdss, path.tvdss)
        return rows.crossed(columns, grid.shape[1]), samples
