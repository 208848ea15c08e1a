"""The constants of a job, as things to vary."""

from typing import Any

from ..job.common import BaseJob
from ..job.loading import set_key
from ..job.sources import Source
from ..model.quantities import conversion_for


def constants_of(job: BaseJob) -> list[Source]:
    """Return the job's constants, defaults included, but not their deviations."""
    return [
        each
        for each in job.sources
        if each.is_constant and not each.key.endswith(".standard_deviation")
    ]


def in_own_unit(source: Source, value: float) -> float:
    """Convert from the unit of a source's quantity to the one that the job gives it in."""
    convert = conversion_for(source.quantity, unit_of(source), source.key)
    return convert(value) if convert.reciprocal else value / convert.factor


def unit_of(source: Source) -> str | None:
    """The unit to write a source in, or None if it goes without saying."""
    usual = source.quantity.unit
    return source.unit or (usual if usual not in ("", "1", "degree") else None)


def set_constant(content: dict[str, Any], key: str, value: float, unit: str | None) -> None:
    """Change a constant in a job's plain content, and keep any deviation that it has."""
    if key.startswith("pore_pressure.") and isinstance(short := content["pore_pressure"], str):
        is_method = short.lower() == "hydrostatic"
        long = {"method": short} if is_method else {"method": "gradient", "gradient": short}
        content["pore_pressure"] = long
    found: Any = content
    for part in key.split("."):
        found = found[int(part)] if isinstance(found, list) else (found or {}).get(part)
    if isinstance(found, dict):
        set_key(content, f"{key}.value", value)
        set_key(content, f"{key}.unit", unit)
    else:
        set_key(content, key, f"{value:.12g} {unit}" if unit else value)
