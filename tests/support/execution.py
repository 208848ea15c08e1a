"""Results with known values and faults on demand, for the tests of execution.

As a script it runs them in a process of its own: `python -m support.execution FOLDER OPTIONS`.
"""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from stresscube.kernels.flags import Flag
from stresscube.pipeline.execution import Progress, execute
from stresscube.pipeline.job.cluster import Cluster
from stresscube.pipeline.job.output import Output
from stresscube.pipeline.model.grid import Axis, Grid
from stresscube.pipeline.workflows.catalogue import QUANTITIES

SHAPE, BLOCK, BLOCKS = (12, 10, 20), (2, 4), 18
ENVIRONMENT = {"PYTHONPATH": str(Path(__file__).parents[1])}


@dataclass
class Ramp:
    """Each sample holds its own index times `slope`; every seventh has no value and a flag."""

    slope: float = 1.0
    names: tuple[str, ...] = ("sv", "shmin", "flags")
    fingerprints: dict = field(default_factory=lambda: {"vp": "first"})
    notes: tuple[str, ...] = ()
    fail_at_row: int | None = None
    pause: float = 0.0  # seconds for each block

    @property
    def grid(self):
        rows, columns, samples = map(np.arange, SHAPE)
        return Grid(rows + 100, columns + 1, Axis(10.0 * samples, "depth", "m"))

    @property
    def cubes(self):
        return {name: QUANTITIES[name] for name in self.names}

    @property
    def maps(self):
        return {}

    @property
    def attributes(self):
        return {"job": {"slope": self.slope}}

    def whole(self):
        index = np.arange(np.prod(SHAPE)).reshape(SHAPE)
        values = np.where(index % 7, self.slope * index, np.nan).astype(np.float32)
        flags = np.where(index % 7, 0, Flag.MISSING_INPUT).astype(np.uint32)
        return {"sv": values, "shmin": -values, "flags": flags}

    def stream(self, patch):
        time.sleep(self.pause)
        whole = self.whole()
        for row in patch.rows:
            if row == self.fail_at_row:
                raise OSError("a fault made by the test")
            yield {name: values[row, patch.columns] for name, values in whole.items()}


def both_formats(folder):
    return Output(zarr=str(folder / "result.zarr"), segy=str(folder / "segy"))


def run_ramp(folder, ramp=None, cluster=None, output=None, **options):
    cluster = Cluster(block=BLOCK, **(cluster or {"workers": 1}))
    return execute(ramp or Ramp(), output or both_formats(folder), cluster, **options)


def contents(folder):
    """The bytes of every file below a folder, but for the records, which hold clock times."""
    return {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for file in Path(folder).rglob("*")
        if file.is_file() and not file.name.endswith(".run.json")
    }


def start_ramp(folder, launcher=(), environment=None, **options):
    """Start a run that prints the number of finished blocks after each."""
    return subprocess.Popen(
        [*launcher, sys.executable, "-m", "support.execution", str(folder), json.dumps(options)],
        env={**os.environ, **ENVIRONMENT, **(environment or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell has its background jobs ignore Ctrl-C, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_for_blocks(process, count):
    for line in process.stdout:
        if int(line) >= count:
            return
    raise AssertionError(process.communicate()[1])


class Counting(Progress):
    def advance(self, done, total):
        print(done, flush=True)


if __name__ == "__main__":
    from stresscube.pipeline.cli.console import stopping_cleanly
    from support import execution  # so that workers find Ramp by its name

    given = json.loads(sys.argv[2])
    given["ramp"] = execution.Ramp(**given.get("ramp", {}))
    given["output"] = Output(**given["output"]) if "output" in given else None
    with stopping_cleanly():
        run_ramp(Path(sys.argv[1]), progress=Counting(), **given)
