"""The `cluster` section: threads, processes, a Dask scheduler or a batch queue."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PositiveInt, model_validator

from ..model.errors import JobError
from .section import Section

QUEUES = ("slurm", "pbs", "lsf", "sge")

_ADDRESS = r"((tcp|tls|ucx|wss?)://)?([\w.-]+|\[[\w:.]+\]):\d{1,5}"
_AN_ADDRESS = "the address of a Dask scheduler, such as `tcp://head-node:8786`"
_KEYS = {
    "threads": {"workers"},
    "local": {"workers", "cores", "dashboard"},
    "scheduler": {"scheduler"},
}


def _shaped(pattern: str, expected: str) -> AfterValidator:
    """Require a pattern. These values go into a batch script or a log, so must be plain text."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise JobError(f"expected {expected}")
        return text

    return AfterValidator(check)


Name = Annotated[
    str, _shaped(r"\w[\w.,:@/+-]*", "a name made of letters, digits and . , : @ / + -")
]
Line = Annotated[str, _shaped(r"[^\x00-\x1f]+", "one line of text")]
Memory = Annotated[str, _shaped(r"(?i)[1-9]\d*(\.\d+)? ?[MGT]i?B", "a size such as `16 GB`")]
Walltime = Annotated[str, _shaped(r"\d+:[0-5]\d:[0-5]\d", "hours, minutes and seconds: `02:00:00`")]
Address = Annotated[str, _shaped(_ADDRESS, _AN_ADDRESS)]


class Cluster(Section):
    """Where the blocks are computed. The results are the same on all of them."""

    kind: Literal["threads", "local", "scheduler", "slurm", "pbs", "lsf", "sge"] = "threads"
    """Threads in this process, processes on this machine, a running scheduler, or a queue."""
    workers: int | None = Field(default=None, ge=1, le=4096)
    """How many threads, processes or queue jobs. Default: one for each core, or one queue job."""
    cores: int | None = Field(default=None, ge=1, le=1024)
    """The cores of each process or queue job. Default: 1."""
    scheduler: Address | None = None
    """The address of a running Dask scheduler. It implies `kind: scheduler`."""
    block: tuple[PositiveInt, PositiveInt] | None = None
    """The inlines and crosslines in one task and one Zarr chunk. Default: chosen from the grid."""
    dashboard: int | None = Field(default=None, ge=1, le=65535)
    """Serve Dask's dashboard at this port of 127.0.0.1. It needs the bokeh package."""
    memory: Memory | None = None
    """Queue: the memory of each job, such as `16 GB`. Default: 2 GB for each core."""
    walltime: Walltime | None = None
    """Queue: the time limit of each job. One that ends is replaced. Default: `01:00:00`."""
    queue: Name | None = None
    """Queue: its name, or the partition."""
    account: Name | None = None
    """Queue: the account or project to charge."""
    host: Name | None = None
    """Queue: the name or address at which workers reach this machine. Default: its host name."""
    interface: Name | None = None
    """Queue: the network interface to use instead, such as `ib0`."""
    directives: list[Line] = Field(default_factory=list)
    """Queue: more options for the head of the batch script, such as `--qos=long`."""
    setup: list[Line] = Field(default_factory=list)
    """Queue: shell commands that each job runs first, such as `module load python`."""

    def at_scheduler(self, address: str) -> "Cluster":
        """Return the cluster that `--scheduler` asks for, with the same blocks."""
        if not re.fullmatch(_ADDRESS, address, re.ASCII):
            raise JobError(f"--scheduler: expected {_AN_ADDRESS}")
        return Cluster(kind="scheduler", scheduler=address, block=self.block)

    @model_validator(mode="before")
    @classmethod
    def _implied_kind(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("scheduler"):
            return {"kind": "scheduler", **given}
        return given

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        keys = set(type(self).model_fields)
        allowed = _KEYS.get(self.kind, keys - {"scheduler"}) | {"kind", "block"}
        if extra := sorted(key for key in keys - allowed if getattr(self, key)):
            raise JobError(f"`{extra[0]}` does not apply to `kind: {self.kind}`; remove one")
        if self.kind == "scheduler" and not self.scheduler:
            raise JobError("`kind: scheduler` needs `scheduler`, such as `tcp://head-node:8786`")
        if self.host and self.interface:
            raise JobError("give `host` or `interface`, not both")
        return self
