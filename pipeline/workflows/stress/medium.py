"""Holds a job's inputs to the medium that it names."""

from typing import Literal

from ...job.rock import AnisotropicRock, BeddingSection, StressFractures
from ...model.errors import JobError

Medium = Literal["isotropic", "vti", "hti", "orthorhombic", "tti", "monoclinic", "general"]

_SET_COUNTS = {
    "isotropic": (0,),
    "vti": (0,),
    "hti": (1,),
    "orthorhombic": (1,),
    "monoclinic": (1, 2),
}


def check_medium(
    medium: Medium,
    rock: AnisotropicRock,
    bedding: BeddingSection | None,
    fractures: list[StressFractures],
    key: str,
) -> None:
    """Refuse an input that the medium lacks or would ignore. `key` is that of the fractures."""
    dipping = bedding is not None and not bedding.is_flat
    if dipping and not rock.is_anisotropic:
        raise JobError(
            "the dip of isotropic beds would be ignored; give `epsilon`, `delta` and `gamma`",
            "bedding",
        )
    if dipping and medium not in ("tti", "general"):
        raise JobError(f"medium {medium} has flat bedding; use tti or general", "bedding")
    if rock.is_anisotropic and medium in ("isotropic", "hti"):
        given = rock.given("epsilon") or rock.form
        raise JobError(
            f"medium {medium} would ignore the rock's anisotropy; "
            f"use {'vti' if medium == 'isotropic' else 'orthorhombic'}, or leave it out",
            f"inputs.{given[0]}",
        )
    if not rock.is_anisotropic and medium in ("vti", "orthorhombic"):
        raise JobError(f"medium {medium} needs `epsilon`, `delta` and `gamma`", "inputs")

    if medium == "tti":
        tilted_beds = rock.is_anisotropic and bedding is not None and not fractures
        if not tilted_beds and (rock.is_anisotropic or len(fractures) != 1):
            raise JobError(
                "tti is either isotropic rock with one set in `fractures`, or anisotropic rock "
                "with `bedding` and no fractures; for both at once use monoclinic or general",
                "medium",
            )
    elif len(fractures) not in (counts := _SET_COUNTS.get(medium, (len(fractures),))):
        wanted = {(0,): "no fractures", (1,): "one fracture set", (1, 2): "one or two sets"}[counts]
        raise JobError(f"medium {medium} has {wanted}, but the job gives {len(fractures)}", key)

    vertical = medium in ("hti", "orthorhombic") or (medium, len(fractures)) == ("monoclinic", 2)
    for fracture in fractures:
        _check_dip(fracture, f"medium {medium}" if vertical else None)


def _check_dip(fracture: StressFractures, vertical_in: str | None) -> None:
    if fracture.must_be_vertical:
        vertical_in = f"`{fracture.form[0]}`"
    if vertical_in and not fracture.is_vertical:
        raise JobError(
            f"{vertical_in} is for vertical fractures here, so `dip` must be 90 or left out; "
            "one dipping set is tti or monoclinic, and more are general",
            f"{fracture.key}.dip",
        )
    if not vertical_in and fracture.dip is None:
        raise JobError("give the set's `dip`; 90 is vertical", fracture.key)
