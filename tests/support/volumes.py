"""Volumes and results in memory, whose values say where they are."""

from dataclasses import dataclass, field

import numpy as np

from stresscube.pipeline.model.grid import Axis, Coordinates, Grid, Patch
from stresscube.pipeline.model.volumes import Volume
from stresscube.pipeline.workflows.catalogue import quantity_named

ROTATED = np.array([[450_000, 20, 7.5], [6_780_000, -15, 10]])  # bins of 25 m by 12.5 m


def plane(inlines, crosslines, samples):
    """A linear function of position, which interpolation must reproduce."""
    inline, crossline, sample = np.ix_(inlines, crosslines, samples)
    return (2000 + 16 * inline + 2 * crossline + sample / 8).astype(np.float32)


def make_grid(
    inlines=range(10, 15),
    crosslines=range(20, 27),
    samples=range(100, 140, 4),
    domain="depth",
    unit="m",
    affine=ROTATED,
    **outline,
):
    vertical = None if samples is None else Axis(np.array(samples, float), domain, unit)
    coordinates = None if affine is None else Coordinates(affine, unit="m")
    return Grid(np.array(inlines), np.array(crosslines), vertical, coordinates, **outline)


def plane_on(grid):
    return plane(grid.inlines, grid.crosslines, grid.vertical.values if grid.vertical else [0])


class Held(Volume):
    def __init__(self, name, grid, values=None, unit=None):
        self.name, self.grid, self.unit = name, grid, unit
        self.values = plane_on(grid) if values is None else np.asarray(values, np.float32)

    def read(self, patch):
        return self.values[np.ix_(*patch)]


@dataclass
class HeldResults:
    grid: Grid
    arrays: dict
    attributes: dict = field(default_factory=dict)

    @property
    def cubes(self):
        return {name: quantity_named(name) for name, each in self.arrays.items() if each.ndim == 3}

    @property
    def maps(self):
        return {name: quantity_named(name) for name, each in self.arrays.items() if each.ndim == 2}

    def stream(self, patch):
        for row in patch.rows:
            yield {name: each[row, patch.columns] for name, each in self.arrays.items()}


def blocks(grid, shape):
    rows, columns = (
        np.split(np.arange(size), range(step, size, step))
        for size, step in zip(grid.shape, shape, strict=False)
    )
    return [Patch(each, other) for each in rows for other in columns]


def store_blocks(writer, results, patches):
    for patch in patches:
        with writer.block(patch) as add:
            for tile in results.stream(patch):
                add(tile)


def write_zarr(path, results, block_shape=(2, 3), zarr_format=3):
    from stresscube.pipeline.formats.zarr import ZarrWriter

    writer = ZarrWriter(str(path), results, block_shape, zarr_format)
    writer.create()
    store_blocks(writer, results, blocks(results.grid, block_shape))
    writer.finish()
    return str(path)
