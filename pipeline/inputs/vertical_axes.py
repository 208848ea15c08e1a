"""Reconciling the cubes' vertical axes: their domain, unit and datum."""

from collections.abc import Mapping

from ..job.common import Vertical
from ..model.errors import JobError
from ..model.grid import Axis, Domain
from ..model.units import conversion
from ..model.volumes import Volume

_SAME_DATUM = 0.05  # m: one height, given once in feet and once in metres
_HOW = "`vertical: {domain: depth, unit: m}` (or ft), or `vertical: {domain: time}`"


def settle_axes(
    cubes: Mapping[str, Volume], stated: Vertical | None, notes: list[str]
) -> dict[str, Axis]:
    """Return each cube's axis, all in one domain and unit: the job's, or else the files'."""
    axes = {key: cube.grid.axis for key, cube in cubes.items()}
    names = {key: cube.name for key, cube in cubes.items()}
    domains = {key: axis.domain for key, axis in axes.items() if axis.domain}
    units = {key: axis.unit for key, axis in axes.items() if axis.unit}

    domain = stated.domain if stated else next(iter(domains.values()), None)
    if domain is None:
        first = next(iter(names.values()))
        raise JobError(f"{first} does not say whether it is in depth or time; add {_HOW}")
    witness = "the job" if stated else names[next(iter(domains))]
    for key, own in domains.items():
        if own != domain:
            raise JobError(
                f"{names[key]} is in {own}, but {witness} says {domain}; all cubes must be in "
                "the one domain that `vertical` names",
                key,
            )

    given = "ms" if domain == "time" else stated.unit if stated else None
    unit = given or next(iter(units.values()), None)
    if unit is None:
        first = next(iter(names.values()))
        raise JobError(
            f"{first} does not say whether its depths are in m or ft; "
            "add `vertical: {domain: depth, unit: m}` (or ft)"
        )
    for key, own_unit in units.items():
        # Files that all state their unit may differ in it; a silent one could then be in either.
        if own_unit != unit and (given or len(units) < len(axes)):
            raise JobError(
                f"{names[key]} has its depths in {own_unit}, but "
                f"{'the job' if given else names[next(iter(units))]} says {unit}; "
                "correct `vertical`, or convert the cubes to stores that each state their unit",
                key,
            )

    silent = [
        key for key in axes if (key not in units and not given) or not (stated or key in domains)
    ]
    if silent:
        lender = names[next(iter(domains if given else units))]
        borrowers = ", ".join(dict.fromkeys(names[key] for key in silent))
        notes.append(f"{borrowers}: taken to be in {domain} ({unit}), as {lender} is")
    _check_datums(cubes, stated, domain)
    datum = stated.stated_datum if stated else None
    return {
        key: Axis(axis.values * conversion(axis.unit or unit, unit).factor, domain, unit, datum)
        for key, axis in axes.items()
    }


def _check_datums(cubes: Mapping[str, Volume], stated: Vertical | None, domain: Domain) -> None:
    datum = stated.datum if stated else 0.0
    for key, cube in cubes.items():
        own = cube.grid.axis.datum
        if own is not None and abs(own - datum) > _SAME_DATUM:
            raise JobError(
                f"{cube.name} has its datum {own:g} m above sea level, but the job's is at "
                f"{datum:g} m; all cubes must share the datum of the job, as in "
                f"`vertical: {{domain: {domain}, datum: {own:g} m}}`",
                key,
            )
