"""Surveys of dipping planes, built in map coordinates with no code of the product."""

from dataclasses import dataclass

import numpy as np

from .segy import write_cube


@dataclass
class Survey:
    """By default a rotated grid with oblong bins. Steps are a length and an azimuth."""

    shape: tuple = (14, 16, 96)
    next_inline: tuple = (25.0, 110.0)
    next_crossline: tuple = (12.5, 20.0)
    increments: tuple = (1, 1)
    step: float = 4.0
    start: int = 0

    def __post_init__(self):
        self.inlines, self.crosslines = (
            first + increment * np.arange(size)
            for first, increment, size in zip((100, 200), self.increments, self.shape, strict=False)
        )
        self.x, self.y = self.offsets(self.inlines[:, None, None], self.crosslines[:, None])
        self.z = self.start + self.step * np.arange(self.shape[2])

    def offsets(self, inlines, crosslines):
        """East and north of the middle of the survey."""
        rows = (inlines - self.inlines.mean()) / self.increments[0] * self.next_inline[0]
        columns = (crosslines - self.crosslines.mean()) / self.increments[1]
        first, second = np.radians([self.next_inline[1], self.next_crossline[1]])
        columns = columns * self.next_crossline[0]
        return tuple(rows * part(first) + columns * part(second) for part in (np.sin, np.cos))

    def positions(self, inlines, crosslines):
        x, y = self.offsets(inlines, crosslines)
        return 450_000 + x, 6_780_000 + y

    def relief(self, dip, azimuth):
        """How far a plane lies below its depth at the middle, as (inlines, crosslines, 1)."""
        direction = np.radians(azimuth)
        return np.tan(np.radians(dip)) * (self.x * np.sin(direction) + self.y * np.cos(direction))

    def planes(self, dip, azimuth, wavelength=100.0):
        return reflections(self.z - self.relief(dip, azimuth), wavelength)

    def write(self, path, values, **options):
        lines = {"inlines": self.inlines, "crosslines": self.crosslines}
        usual = {"start": self.start, "step": self.step, "positions": self.positions}
        return write_cube(path, np.broadcast_to(values, self.shape), **lines | usual | options)

    def write_horizon(self, path, values, unit="m"):
        """NaN is a null pick."""
        lines = np.meshgrid(self.inlines, self.crosslines, indexing="ij")
        values = np.nan_to_num(np.broadcast_to(values, (*self.shape[:2], 1)), nan=-999.25)
        columns = [*self.positions(*lines), values]
        np.savetxt(path, np.column_stack([np.ravel(each) for each in columns]), "%.4f")
        return {"path": str(path), "unit": unit}


def ricker(position, wavelength):
    square = (np.pi * position / wavelength) ** 2
    return (1 - 2 * square) * np.exp(-square)


def reflections(level, wavelength, seed=0):
    """Ricker wavelets of random size, about three in each peak wavelength."""
    random, cycles = np.random.default_rng(seed), level / wavelength
    places = np.arange(np.floor(cycles.min()) - 2, cycles.max() + 2, 1 / 3)
    places += random.uniform(0, 1 / 3, len(places))
    return sum(random.normal() * ricker(cycles - place, 1) for place in places)


def errors(result, dip, azimuth):
    """The larger of the errors in dip and in azimuth, in degrees."""
    turn = (result.dip_azimuth.values - azimuth + 180) % 360 - 180
    return np.maximum(abs(result.dip.values - dip), abs(turn))


def attitude(east, north):
    """Dip and azimuth of a gradient of depth."""
    return np.degrees(np.arctan(np.hypot(east, north))), np.degrees(np.arctan2(east, north)) % 360
