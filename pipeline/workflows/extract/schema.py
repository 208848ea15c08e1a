"""`workflow: extract`: inputs passed on as outputs."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from ...job.common import BaseJob
from ...job.sources import Source
from ...model.errors import JobError

_RESERVED = ("flags", "inline", "crossline", "time", "md", "tvdss", "cdp_x", "cdp_y")


class ExtractJob(BaseJob):
    """Pass inputs on under their names: to cut a window, map a horizon or sample a well."""

    workflow: Literal["extract"] = "extract"
    inputs: dict[str, Source] = Field(min_length=1)
    """Sources under names of your choice. A known quantity, such as `vp`, is checked and comes out
    in the program's unit; any other comes out as it is stored."""

    @classmethod
    def with_variables(
        cls, content: dict[str, Any], variables: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Take every variable, unless the job lists its inputs."""
        every = {name: {"variable": name} for name in variables if name.lower() not in _RESERVED}
        return content | {"inputs": content.get("inputs") or every}

    def check(self) -> None:
        for name, source in self.inputs.items():
            if not re.fullmatch(r"[^\W\d_]\w*", name):
                raise JobError(
                    f"{name!r} cannot name an output; use a letter and then letters, digits or _",
                    "inputs",
                )
            if name.lower() in _RESERVED:
                raise JobError(
                    f"outputs have a `{name}` of their own; choose another name", source.key
                )
            if source.relation is not None:
                raise JobError("`relation` belongs to the stress workflow", source.key)
