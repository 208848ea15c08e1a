"""The `output` section: the variables to store, and the files and maps to write."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...kernels.nulls import USUAL_NULL
from ..model.errors import JobError
from .section import JobPath, Section
from .sources import Of, Source

DESTINATIONS = ("zarr", "segy", "csv", "las", "report")  # the keys that hold a path


class MapOutput(Section):
    """A map in a text file: a variable on a horizon, or averaged between two."""

    variable: str
    """Any output of the workflow."""
    path: JobPath
    """The file to write."""
    on: Annotated[Source | None, Of("position")] = None
    """The horizon to follow."""
    top: Annotated[Source | None, Of("position")] = None
    """The top of the interval to average."""
    base: Annotated[Source | None, Of("position")] = None
    """Its base."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.given("on", "top", "base") not in ([], ["on"], ["top", "base"]):
            raise JobError("give either `on`, or both `top` and `base`")
        return self


class Output(Section):
    """What to compute and where to put it."""

    variables: list[str] | None = Field(None, min_length=1)
    """The outputs to store. Each workflow has its defaults."""
    zarr: JobPath | None = None
    """A Zarr store for all of them."""
    zarr_format: Literal[2, 3] = 3
    """The Zarr format."""
    segy: JobPath | None = None
    """A folder for one VARIABLE.sgy each."""
    segy_format: Literal["ieee", "ibm"] = "ieee"
    """The kind of float in SEG-Y."""
    null_value: float = USUAL_NULL
    """What SEG-Y, LAS and map files hold for no value."""
    csv: JobPath | None = None
    """A table, for a well."""
    las: JobPath | None = None
    """A LAS file, for a well."""
    maps: list[MapOutput] = []
    """Maps in text files."""
    report: JobPath | None = None
    """An HTML page that shows the result."""
