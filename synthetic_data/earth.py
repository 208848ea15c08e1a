"""The synthetic earth on a survey's grid, with its true stresses, as arrays or a lazy Dataset."""

import math
import operator
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..kernels.arrays import Array
from .geology import (
    GRID_AZIMUTH,
    SAND_LEVELS,
    SHALE_LEVELS,
    WATER_DENSITY,
    StructureMaps,
    SyntheticRock,
    beds,
)
from .reference import reference_stress

if TYPE_CHECKING:
    import xarray


ELASTIC = ("vp", "vs", "density", "epsilon", "delta", "gamma")
FRACTURES = ("normal_weakness", "tangential_weakness", "dip", "dip_azimuth")
PETROPHYSICS = ("shale_fraction", "porosity", "water_saturation")
ROCK = (*ELASTIC, *FRACTURES, *PETROPHYSICS)
LOADS = ("sv", "pore_pressure")
STRESSES = ("shmin", "shmax", "shmax_azimuth", "dhsr", "dhsr_effective", "dhsr_elastic")
TIME_ONLY = ("depth", "amplitude")
HORIZONS = {"seabed": 0.0, "base_upper_shale": SAND_LEVELS[1][0], **SHALE_LEVELS}

DEFAULT_SHAPE = (48, 72, 301)
_LENGTH = {"depth": 3000, "time": 2200}
_FIRST_INLINE, _FIRST_CROSSLINE = 100, 200
_ORIGIN = (450_000.0, 6_780_000.0)
_SMALLEST_BIN, _SMALLEST_SURVEY = 25.0, 5000.0
_TIMING_STEP = 4.0  # in m: the sampling on which depth is turned into time
_TIMING_DEPTHS = np.arange(0, 4000, _TIMING_STEP)
_PEAK_FREQUENCY = 25.0

BIOT = 0.9
STATIC_RATIO = 0.7
TECTONIC_STRAIN = (3e-4, 1.5e-4, 75.0)  # the larger, the smaller, and the azimuth of the larger

_GRAVITY = 9.80665
_SAMPLES_AT_ONCE = 4096  # the tensors take about 5 kB for each

_SAMPLES_IN_CHUNK = 1_000_000
# This package cannot see the pipeline's table of quantities; a test holds the two together.
_UNITS = {
    **dict.fromkeys(("vp", "vs"), "m/s"),
    **dict.fromkeys(("dip", "dip_azimuth", "shmax_azimuth"), "degree"),
    **dict.fromkeys((*LOADS, "shmin", "shmax"), "MPa"),
    "density": "kg/m3",
    "depth": "m",
}


@dataclass(frozen=True)
class SyntheticSurvey:
    """A grid over the synthetic earth. It starts at sea level, and is in m or in ms."""

    shape: tuple[int, int, int] = DEFAULT_SHAPE
    domain: Literal["depth", "time"] = "depth"
    seed: int = 0

    def __post_init__(self) -> None:
        if len(self.shape) != 3 or min(self.shape) < 1 or self.shape[2] < 2:
            raise ValueError(
                f"the shape is {self.shape}; give at least 1 inline, 1 crossline and 2 samples"
            )
        if self.domain not in _LENGTH:
            raise ValueError(f"the domain is {self.domain!r}; give 'depth' or 'time'")
        if self.seed < 0:
            raise ValueError(f"the seed is {self.seed}; give 0 or more")

    @property
    def inlines(self) -> Array:
        return _FIRST_INLINE + np.arange(self.shape[0])

    @property
    def crosslines(self) -> Array:
        return _FIRST_CROSSLINE + np.arange(self.shape[1])

    @property
    def step(self) -> float:
        """The sample interval, rounded to two figures so that SEG-Y can hold it."""
        return float(f"{_LENGTH[self.domain] / (self.shape[2] - 1):.2g}")

    @property
    def samples(self) -> Array:
        return self.step * np.arange(self.shape[2])

    @property
    def unit(self) -> str:
        return "m" if self.domain == "depth" else "ms"

    @property
    def affine(self) -> Array:
        """The (2, 3) matrix that gives X and Y, in m, from (1, inline, crossline)."""
        spacing = _SMALLEST_BIN * math.ceil(_SMALLEST_SURVEY / _SMALLEST_BIN / max(self.shape[:2]))
        azimuths = np.radians([GRID_AZIMUTH - 90, GRID_AZIMUTH])
        slopes = spacing * np.array([np.sin(azimuths), np.cos(azimuths)])
        return np.column_stack([_ORIGIN - slopes @ [_FIRST_INLINE, _FIRST_CROSSLINE], slopes])

    @property
    def cubes(self) -> tuple[str, ...]:
        """The variables that have a value for each sample."""
        return (*ROCK, *LOADS, *STRESSES, *(TIME_ONLY if self.domain == "time" else ()))

    @property
    def stacks(self) -> dict[str, tuple[str, ...]]:
        """Groups of further cubes, for the seismic inversions. They exist in time only."""
        from .reflections import SEISMIC

        return SEISMIC if self.domain == "time" else {}

    def patch(self, rows: Array, columns: Array, names: Collection[str]) -> dict[str, Array]:
        """Return float32 cubes as (rows, columns, samples) and horizons as (rows, columns)."""
        lines = [self.inline(row, columns, names) for row in rows]
        return {name: np.stack([line[name] for line in lines]) for name in names}

    def inline(self, row: int, columns: Array, names: Collection[str]) -> dict[str, Array]:
        """The same for one row. A trace does not depend on which others are asked for."""
        structure = self._structure(row, columns)
        depth = self.samples
        found = {
            name: structure.horizon(HORIZONS[name])[:, 0] for name in names if name in HORIZONS
        }
        if self.domain == "time":
            slowness = 1 / SyntheticRock(beds(self.seed), structure, _TIMING_DEPTHS).vp
            times = 2000 * integral(slowness, _TIMING_STEP)
            depth = np.array([np.interp(self.samples, each, _TIMING_DEPTHS) for each in times])
            found = {name: _times_at(depths, times) for name, depths in found.items()}
        if cubes := set(names) - set(HORIZONS):
            found |= self._cubes(SyntheticRock(beds(self.seed), structure, depth), cubes)
        return {name: np.ascontiguousarray(found[name], np.float32) for name in names}

    def logs(self, row: int, column: int, depths: Array) -> dict[str, Array]:
        """The rock in a vertical well at a trace, at any depths below sea level in m."""
        rock = SyntheticRock(beds(self.seed), self._structure(row, np.array([column])), depths)
        return {name: getattr(rock, name)[0] for name in ROCK}

    def _structure(self, row: int, columns: Array) -> StructureMaps:
        along, across = (np.asarray(columns) + 0.5) / self.shape[1], (row + 0.5) / self.shape[0]
        return StructureMaps(along, np.array(across), self.seed)

    def _cubes(self, rock: SyntheticRock, names: set[str]) -> dict[str, Array]:
        found = {name: getattr(rock, name) for name in names.intersection(ROCK)}
        if "amplitude" in names:
            found["amplitude"] = _post_stack(rock.vertical_impedance, self.step)
        if seismic := names.difference(self.cubes):
            from .reflections import seismic_cubes

            found |= seismic_cubes(rock, seismic, self.step)
        if names - set(found):
            found |= loads(rock, self.step, in_time=self.domain == "time")
        if names.intersection(STRESSES):
            found |= horizontal_stresses(rock, found["sv"], found["pore_pressure"])
        return found


def _times_at(depths: Array, times: Array) -> Array:
    pairs = zip(depths, times, strict=True)
    return np.array([np.interp(depth, _TIMING_DEPTHS, trace) for depth, trace in pairs])


def _post_stack(impedance: Array, step: float) -> Array:
    """Normal-incidence reflections of a Ricker wavelet; a rise in impedance gives a peak."""
    reflectivity = np.gradient(np.log(impedance), axis=1) / 2
    half = math.ceil(1500 / _PEAK_FREQUENCY / step)
    phase = (np.pi * _PEAK_FREQUENCY * step / 1000 * np.arange(-half, half + 1)) ** 2
    wavelet = (1 - 2 * phase) * np.exp(-phase)
    return np.array([np.convolve(trace, wavelet)[half:-half] for trace in reflectivity])


def integral(values: Array, steps: Array | float) -> Array:
    """The running trapezoid integral down each of the (traces, samples), in float64."""
    areas = steps * (values[:, 1:].astype(np.float64) + values[:, :-1]) / 2
    return np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))


def loads(rock: SyntheticRock, step: float, in_time: bool) -> dict[str, Array]:
    """Depth in m, and Sv and hydrostatic pressure in MPa, of traces that start at sea level."""
    metres_per_unit = rock.vp.astype(np.float64) / 2000 if in_time else np.ones(rock.vp.shape)
    depth = integral(metres_per_unit, step)
    return {
        "depth": depth,
        "sv": _GRAVITY * integral(rock.density, np.diff(depth)) / 1e6,
        "pore_pressure": _GRAVITY * WATER_DENSITY * depth / 1e6,
    }


def horizontal_stresses(rock: SyntheticRock, sv: Array, pore_pressure: Array) -> dict[str, Array]:
    """The reference calculation, on a few traces at a time."""
    count = max(1, _SAMPLES_AT_ONCE // sv.shape[1])
    fractures = (rock.normal_weakness, rock.tangential_weakness, rock.dip, rock.dip_azimuth)
    parts = [
        reference_stress(
            rock.vp[traces],
            rock.vs[traces],
            rock.density[traces],
            sv[traces],
            epsilon=rock.epsilon[traces],
            delta=rock.delta[traces],
            gamma=rock.gamma[traces],
            fractures=[[values[traces] for values in fractures]],
            pore_pressure=pore_pressure[traces],
            biot=BIOT,
            static_ratio=STATIC_RATIO,
            strain=TECTONIC_STRAIN,
        )
        for traces in (slice(first, first + count) for first in range(0, len(sv), count))
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def synthetic_survey(
    shape: tuple[int, int, int] = DEFAULT_SHAPE,
    *,
    domain: Literal["depth", "time"] = "depth",
    seed: int = 0,
    chunks: tuple[int, int] | None = None,
) -> "xarray.Dataset":
    """Make a marine survey of a folded, faulted basin with a fractured shale, and its stresses.

    Nothing is computed until values are asked for, and they do not depend on the chunks.
    The stresses are those of `reference_stress` under the weight of the sea and the rock, with
    hydrostatic pore pressure, a Biot coefficient of 0.9, a static ratio of 0.7, and tectonic
    strains of 3e-4 along 75° and 1.5e-4 across it.

    Parameters
    ----------
    shape
        The numbers of inlines, crosslines and samples. The same geology fills a survey of any
        size, from sea level to about 3000 m or 2200 ms.
    domain
        Depth, or two-way time. In time, `depth` and a post-stack `amplitude` are variables too.
    seed
        Sets the beds and the details of the structure.
    chunks
        The inlines and crosslines in a Dask chunk. Chunks hold whole traces.

    Returns
    -------
    xarray.Dataset
        The rock under the names of a job's inputs, the true stresses under the names of its
        outputs, and the horizons `seabed`, `base_upper_shale`, `top_shale` and `base_shale`.
        Each has a `units` attribute: m/s, kg/m³, MPa and degrees, and m or ms for the horizons.

    References
    ----------
    Porosity follows Athy's law, Vp follows Raymer, Hunt and Gardner (1980), and Vs the lines of
    Greenberg and Castagna (1992).

    Examples
    --------
    >>> from stresscube.synthetic_data import synthetic_survey
    >>> survey = synthetic_survey((4, 6, 301))
    >>> survey.vp.dims, survey.vp.units
    (('inline', 'crossline', 'depth'), 'm/s')
    >>> float(survey.vp.sel(inline=100, crossline=200, depth=0))  # the sea
    1500.0
    """
    import dask.array
    import xarray

    survey = SyntheticSurvey(shape, domain, seed)
    side = max(1, math.isqrt(_SAMPLES_IN_CHUNK // shape[2]))
    rows, columns = (
        dask.array.arange(count, chunks=size)
        for count, size in zip(shape[:2], chunks or (side, side), strict=True)
    )
    lines = ("inline", "crossline")
    variables: dict[str, Any] = {}
    # The stresses come from one slow calculation, so they share a task.
    for names in [(name,) for name in survey.cubes if name not in STRESSES] + [STRESSES]:
        for name, array in _lazy(survey, rows, columns, names).items():
            variables[name] = ((*lines, domain), array, {"units": _UNITS.get(name, "1")})
    for name, array in _lazy(survey, rows, columns, tuple(HORIZONS)).items():
        variables[name] = (lines, array, {"units": survey.unit})

    coordinates: dict[str, Any] = {
        "inline": survey.inlines,
        "crossline": survey.crosslines,
        domain: (domain, survey.samples, {"units": survey.unit}),
    }
    for name, affine in zip(("cdp_x", "cdp_y"), survey.affine, strict=True):
        by_inline = affine[0] + affine[1] * (rows + survey.inlines[0])
        by_crossline = affine[2] * (columns + survey.crosslines[0])
        position = dask.array.blockwise(
            np.add.outer, "ij", by_inline, "i", by_crossline, "j", dtype=float, align_arrays=False
        )
        coordinates[name] = (lines, position, {"units": "m"})
    return xarray.Dataset(variables, coordinates)


def _lazy(
    survey: SyntheticSurvey, rows: Any, columns: Any, names: tuple[str, ...]
) -> dict[str, Any]:
    from dask.array import blockwise

    new_axes = {} if names[0] in HORIZONS else {"k": survey.shape[2]}
    axes = "ij" + "".join(new_axes)
    meta = np.empty((0,) * len(axes), np.float32)
    arguments = (survey, None, rows, "i", columns, "j", names, None)
    patches = blockwise(
        SyntheticSurvey.patch, axes, *arguments, new_axes=new_axes, meta=meta, align_arrays=False
    )
    return {
        name: blockwise(operator.getitem, axes, patches, axes, name, None, meta=meta)
        for name in names
    }
