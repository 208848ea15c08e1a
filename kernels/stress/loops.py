"""The two compiled loops for horizontal stress.

`any_medium` takes each trace in strips, through short loops that vectorise and pass their results
on in a work array that stays in the first-level cache.

`flat_bedding_and_one_set` does the commonest case in one pass: in the set's own axes the shear
stress does not couple to the others. benchmarks/kernel.py measures what it gains, and the tests
hold the two equal.
"""

import numpy as np

from ..angles import NO_VALUE, ONE, ZERO, doubled_direction, halved_direction
from ..arrays import Array, Flags, Real
from ..compiling import inlined, kernel
from ..fractures import FractureSet
from .compliance import (
    Compliance,
    add,
    dipping_bedding,
    flat_bedding,
    fracture_set,
    layer_compliance,
    solve,
)
from .rules import (
    NO_FLAG,
    TENSION,
    Bedding,
    Load,
    Rock,
    Strain,
    Stresses,
    beyond_rounding,
    checked_rock,
    checked_weakness,
    effective_load,
    orientation,
    scaled_strain,
    stress_ratio,
    tension_flag,
)

# The work array is flat, with rows at fixed offsets, so the compiler sees that they cannot overlap.
_STRIP = 256
(
    _SHEAR_RATIO,  # 0 in a fluid
    _COSINE,  # the doubled dip azimuth of the last plane that was added
    _SINE,
    _MEAN,
    _DIFFERENCE,
    _SHEAR,
    _RADIUS,
    _SUPPORT,  # α·p
    _COMPLIANCE,  # nine rows
) = range(0, 9 * _STRIP, _STRIP)
_WORK_SIZE = _COMPLIANCE + 9 * _STRIP


@kernel
def any_medium(
    rock: Rock,
    bedding: Bedding,
    fractures: tuple[FractureSet, ...],
    load: Load,
    strain: Strain,
    results: Stresses,
    flags: Flags,
    signed: bool,
) -> None:
    """Do `horizontal_stress` for any bedding and sets. `signed` keeps `dhsr_elastic`'s sign."""
    work = np.zeros(_WORK_SIZE, np.float32)
    traces, samples = flags.shape
    for trace in range(traces):
        for start in range(0, samples, _STRIP):
            at = (trace, start, min(start + _STRIP, samples))
            marks = _strip(flags, at)
            _start_with_rock(rock, bedding, at, work, marks)
            for fracture in fractures:
                if len(fracture.dip):
                    _add_fractures(fracture, at, work, marks)
            _stress_under_unit_load(len(marks), work)
            if len(results.dhsr_elastic):
                _write_elastic_ratio(_strip(results.dhsr_elastic, at), signed, work, marks)
            if len(load.sv):
                _apply_load(load, rock, at, work)
                if len(strain.maximum):
                    _apply_strain(strain, rock, at, work)
                _write_stresses(results, at, work, marks)


_Place = tuple[int, int, int]


@inlined
def _strip(array: Array, at: _Place) -> Array:
    trace, start, stop = at
    return array[min(trace, len(array) - 1)][start:stop]


@inlined
def _stored(work: Array, i: int) -> Compliance:
    i += _COMPLIANCE
    return Compliance(
        work[i],
        work[i + _STRIP],
        work[i + 2 * _STRIP],
        work[i + 3 * _STRIP],
        work[i + 4 * _STRIP],
        work[i + 5 * _STRIP],
        work[i + 6 * _STRIP],
        work[i + 7 * _STRIP],
        work[i + 8 * _STRIP],
    )


@inlined
def _store(work: Array, i: int, compliance: Compliance) -> None:
    i += _COMPLIANCE
    (
        work[i],
        work[i + _STRIP],
        work[i + 2 * _STRIP],
        work[i + 3 * _STRIP],
        work[i + 4 * _STRIP],
        work[i + 5 * _STRIP],
        work[i + 6 * _STRIP],
        work[i + 7 * _STRIP],
        work[i + 8 * _STRIP],
    ) = compliance


@inlined
def _start_with_rock(rock: Rock, bedding: Bedding, at: _Place, work: Array, marks: Flags) -> None:
    vp, vs = _strip(rock.vp, at), _strip(rock.vs, at)
    epsilon, delta, gamma = _strip(rock.epsilon, at), _strip(rock.delta, at), _strip(rock.gamma, at)
    for i in range(len(marks)):
        shear_ratio, layer, flag = checked_rock(vp[i], vs[i], epsilon[i], delta[i], gamma[i])
        marks[i] |= flag
        work[_SHEAR_RATIO + i] = shear_ratio
        _store(work, i, flat_bedding(layer))
    if len(bedding.dip):
        dip, dip_azimuth = _strip(bedding.dip, at), _strip(bedding.dip_azimuth, at)
        for i in range(len(marks)):
            shear_ratio = work[_SHEAR_RATIO + i]
            layer = layer_compliance(shear_ratio, epsilon[i], delta[i], gamma[i])
            azimuth = dip_azimuth[i]
            direction = doubled_direction(ZERO if dip[i] == ZERO else azimuth)
            work[_COSINE + i], work[_SINE + i] = direction
            _store(work, i, dipping_bedding(layer, shear_ratio, dip[i], direction))


@inlined
def _add_fractures(fracture: FractureSet, at: _Place, work: Array, marks: Flags) -> None:
    normals = _strip(fracture.normal_weakness, at)
    tangentials = _strip(fracture.tangential_weakness, at)
    dips, dip_azimuths = _strip(fracture.dip, at), _strip(fracture.dip_azimuth, at)
    for i in range(len(marks)):
        shear_ratio, tangential = work[_SHEAR_RATIO + i], tangentials[i]
        normal, flag = checked_weakness(normals[i], tangential, shear_ratio == ZERO)
        marks[i] |= flag
        dip = orientation(dips[i], normal, tangential)
        direction = doubled_direction(orientation(dip_azimuths[i], normal, tangential))
        work[_COSINE + i], work[_SINE + i] = direction
        extra = fracture_set(normal, tangential, shear_ratio, dip, direction)
        _store(work, i, add(_stored(work, i), extra))


@inlined
def _stress_under_unit_load(count: int, work: Array) -> None:
    for i in range(count):
        compliance = _stored(work, i)
        mean, difference, shear = solve(compliance, -compliance.mv, -compliance.dv, -compliance.tv)
        fluid = _is_fluid(work, i)
        work[_MEAN + i] = ONE if fluid else mean
        work[_DIFFERENCE + i] = ZERO if fluid else difference
        work[_SHEAR + i] = ZERO if fluid else shear


@inlined
def _write_elastic_ratio(ratio: Array, signed: bool, work: Array, marks: Flags) -> None:
    for i in range(len(marks)):
        mean, difference, shear = work[_MEAN + i], work[_DIFFERENCE + i], work[_SHEAR + i]
        radius = _radius(mean, difference, shear)
        strike_excess = -(difference * work[_COSINE + i] + shear * work[_SINE + i])
        excess = strike_excess if signed else radius
        larger = mean + excess
        marks[i] |= TENSION if (larger <= ZERO) & (radius > ZERO) else NO_FLAG
        # The signed ratio keeps its closed forms where C13 < 0 puts both stresses in tension.
        undefined = (larger == ZERO) if signed else (larger <= ZERO)
        value = NO_VALUE if undefined else (excess + excess) / larger
        ratio[i] = ZERO if radius == ZERO else value


@inlined
def _apply_load(load: Load, rock: Rock, at: _Place, work: Array) -> None:
    sv, density = _strip(load.sv, at), _strip(rock.density, at)
    pore_pressure, biot = _strip(load.pore_pressure, at), _strip(load.biot, at)
    for i in range(len(sv)):
        fluid = _is_fluid(work, i)
        vertical, support = effective_load(sv[i], pore_pressure[i], biot[i], density[i], fluid)
        work[_SUPPORT + i] = support
        work[_MEAN + i] *= vertical
        work[_DIFFERENCE + i] *= vertical
        work[_SHEAR + i] *= vertical


@inlined
def _apply_strain(strain: Strain, rock: Rock, at: _Place, work: Array) -> None:
    maximum, minimum = _strip(strain.maximum, at), _strip(strain.minimum, at)
    azimuth, static_ratio = _strip(strain.azimuth, at), _strip(strain.static_ratio, at)
    vp, density = _strip(rock.vp, at), _strip(rock.density, at)
    for i in range(len(vp)):
        imposed = scaled_strain(
            maximum[i], minimum[i], azimuth[i], static_ratio[i], vp[i], density[i]
        )
        mean, difference, shear = solve(_stored(work, i), imposed[0], imposed[1], imposed[2])
        fluid = _is_fluid(work, i)
        work[_MEAN + i] += ZERO if fluid else mean
        work[_DIFFERENCE + i] += ZERO if fluid else difference
        work[_SHEAR + i] += ZERO if fluid else shear


@inlined
def _write_stresses(results: Stresses, at: _Place, work: Array, marks: Flags) -> None:
    count = len(marks)
    for i in range(count):
        radius = _radius(work[_MEAN + i], work[_DIFFERENCE + i], work[_SHEAR + i])
        work[_RADIUS + i] = radius
        marks[i] |= tension_flag(work[_MEAN + i], radius, _is_fluid(work, i))
    if len(results.shmin):
        shmin = _strip(results.shmin, at)
        for i in range(count):
            shmin[i] = work[_MEAN + i] + work[_SUPPORT + i] - work[_RADIUS + i]
    if len(results.shmax):
        shmax = _strip(results.shmax, at)
        for i in range(count):
            shmax[i] = work[_MEAN + i] + work[_SUPPORT + i] + work[_RADIUS + i]
    if len(results.shmax_azimuth):
        azimuth = _strip(results.shmax_azimuth, at)
        for i in range(count):
            direction = halved_direction(work[_DIFFERENCE + i], work[_SHEAR + i])
            azimuth[i] = direction if work[_RADIUS + i] > ZERO else NO_VALUE
    if len(results.dhsr):
        dhsr = _strip(results.dhsr, at)
        for i in range(count):
            mean = work[_MEAN + i] + work[_SUPPORT + i]
            dhsr[i] = stress_ratio(mean, work[_RADIUS + i], _is_fluid(work, i))
    if len(results.dhsr_effective):
        dhsr = _strip(results.dhsr_effective, at)
        for i in range(count):
            dhsr[i] = stress_ratio(work[_MEAN + i], work[_RADIUS + i], _is_fluid(work, i))


@inlined
def _radius(mean: Real, difference: Real, shear: Real) -> Real:
    return beyond_rounding(np.sqrt(difference * difference + shear * shear), mean)


@inlined
def _is_fluid(work: Array, i: int) -> bool:
    return work[_SHEAR_RATIO + i] == ZERO


@kernel
def flat_bedding_and_one_set(
    rock: Rock,
    fracture: FractureSet,
    load: Load,
    strain: Strain | None,
    shmin: Array,
    shmax: Array,
    dhsr: Array,
    flags: Flags,
) -> None:
    """Do `horizontal_stress` for flat bedding and one set, giving three of its results."""
    for trace in range(len(flags)):
        vp, vs, density = _row(rock.vp, trace), _row(rock.vs, trace), _row(rock.density, trace)
        epsilon, delta = _row(rock.epsilon, trace), _row(rock.delta, trace)
        gamma, dips = _row(rock.gamma, trace), _row(fracture.dip, trace)
        normals = _row(fracture.normal_weakness, trace)
        tangentials = _row(fracture.tangential_weakness, trace)
        sv, pressure = _row(load.sv, trace), _row(load.pore_pressure, trace)
        biot, marks = _row(load.biot, trace), flags[trace]
        least, greatest, ratio = _row(shmin, trace), _row(shmax, trace), _row(dhsr, trace)
        if strain is not None:  # numba compiles a loop for each case
            maximum, minimum = _row(strain.maximum, trace), _row(strain.minimum, trace)
            azimuth, static_ratio = _row(strain.azimuth, trace), _row(strain.static_ratio, trace)
            dip_azimuth = _row(fracture.dip_azimuth, trace)
        for i in range(len(marks)):
            shear_ratio, layer, bad_rock = checked_rock(
                vp[i], vs[i], epsilon[i], delta[i], gamma[i]
            )
            fluid, tangential = shear_ratio == ZERO, tangentials[i]
            normal, bad_fractures = checked_weakness(normals[i], tangential, fluid)
            dip = orientation(dips[i], normal, tangential)
            s = add(
                flat_bedding(layer), fracture_set(normal, tangential, shear_ratio, dip, (ONE, ZERO))
            )
            vertical, support = effective_load(sv[i], pressure[i], biot[i], density[i], fluid)

            area, distortion, shear = -s.mv * vertical, -s.dv * vertical, ZERO
            if strain is not None:
                turn = azimuth[i] - orientation(dip_azimuth[i], normal, tangential)
                imposed = scaled_strain(
                    maximum[i], minimum[i], turn, static_ratio[i], vp[i], density[i]
                )
                area, distortion = area + imposed[0], distortion + imposed[1]
                shear = imposed[2] / s.tt
            scale = ONE / (s.mm * s.dd - s.md * s.md)
            mean = vertical if fluid else scale * (s.dd * area - s.md * distortion)
            difference = scale * (s.mm * distortion - s.md * area)
            radius = abs(difference) if strain is None else np.sqrt(difference**2 + shear**2)
            radius = ZERO * vertical if fluid else beyond_rounding(radius, mean)

            least[i], greatest[i] = mean + support - radius, mean + support + radius
            ratio[i] = stress_ratio(mean + support, radius, fluid)
            marks[i] |= bad_rock | bad_fractures | tension_flag(mean, radius, fluid)


@inlined
def _row(array: Array, trace: int) -> Array:
    return array[min(trace, len(array) - 1)]
