"""The synthetic survey as results that any writer can store."""

import difflib
from collections.abc import Iterator, Sequence
from typing import Any

from ...synthetic_data.survey import HORIZONS, Survey
from ..model.errors import JobError
from ..model.grid import Axis, Coordinates, Grid, Patch
from ..model.quantities import Quantity
from ..model.volumes import Tile
from ..workflows.catalogue import QUANTITIES


class SyntheticResults:
    """Some variables of a synthetic survey, on all its inlines or some. Its horizons are maps."""

    def __init__(self, survey: Survey, names: Sequence[str], rows: slice = slice(None)) -> None:
        stacks = [name for group in survey.stacks.values() for name in group]
        _check_names(names, [*survey.cubes, *HORIZONS, *stacks])
        self._survey, self._rows = survey, range(survey.shape[0])[rows]
        self.grid = Grid(
            survey.inlines[rows],
            survey.crosslines,
            Axis(survey.samples, survey.domain, survey.unit),
            Coordinates(survey.affine, unit="m"),
        )
        self.cubes = {
            name: QUANTITIES.get(name) or Quantity(name, "1", "Seismic amplitude")
            for name in names
            if name not in HORIZONS
        }
        self.maps = {
            name: Quantity(name, survey.unit, f"The horizon `{name}`")
            for name in names
            if name in HORIZONS
        }
        self.attributes: dict[str, Any] = {
            "synthetic": {
                "shape": list(survey.shape),
                "domain": survey.domain,
                "seed": survey.seed,
                "variables": [*self.cubes, *self.maps],
            }
        }

    def stream(self, patch: Patch) -> Iterator[Tile]:
        for row in patch.rows:
            yield self._survey.inline(self._rows[row], patch.columns, [*self.cubes, *self.maps])


def _check_names(names: Sequence[str], offered: Sequence[str]) -> None:
    for name in names:
        if name not in offered:
            near = difflib.get_close_matches(name.lower(), offered, 1)
            hint = f" (did you mean `{near[0]}`?)" if near else ""
            raise JobError(f"this survey has no `{name}`{hint}; it has {', '.join(offered)}")
