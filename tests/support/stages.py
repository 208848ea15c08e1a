"""A calculation with a halo and two stages, whose answer NumPy gives on the whole cube."""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stresscube.pipeline.execution.plan import make_plan
from stresscube.pipeline.inputs.alignment import align
from stresscube.pipeline.workflows.base import Calculation, Stage
from stresscube.pipeline.workflows.catalogue import quantity_named
from stresscube.pipeline.workflows.dispatch import parse_job

HALO = (2, 1)


def shifted_sum(values, halo):
    """Sum the live neighbours, each with a weight of its own, so that a misplaced one shows."""
    padded = np.pad(np.nan_to_num(values), [(halo[0],) * 2, (halo[1],) * 2, (0, 0)])
    windows = sliding_window_view(padded, [2 * each + 1 for each in halo], (0, 1))
    weights = 1 + np.arange(np.prod(windows.shape[-2:])).reshape(windows.shape[-2:])
    return (windows * weights).sum(axis=(-2, -1))


def expected(values):
    """What `Neighbourly` gives for a cube of whole numbers, with NaN for absent traces."""
    centred = values - np.nanmedian(values[..., 0])
    totals = shifted_sum(centred, (1, 1))[..., -1:] + 0 * values[..., :1]
    ranks = (totals > np.nanmedian(totals)) + 0 * totals
    return shifted_sum(centred + ranks, HALO) + 0 * values


class Logged:
    """Writes a line for each call, and fails on demand: both work from any process."""

    def __init__(self, source, folder):
        self.source, self.folder = source, folder

    def note(self, action):
        if self.folder:
            event, log = f"{self.description} {action}", self.folder / "calls"
            with log.open("a") as file:
                file.write(f"{event}\n")
            if (self.folder / f"fail {event} {log.read_text().count(event)}").exists():
                raise OSError("a fault made by the test")


class Median(Logged, Stage):
    description = "first"

    def gather(self, block):
        self.note("gather")
        return {"top": block[self.source][:, 0]}

    def combine(self, gathered, found):
        self.note("combine")
        return {"median": np.nanmedian(gathered["top"])}


class Ranks(Logged, Stage):
    description, halo = "second", (1, 1)

    def gather(self, block):
        self.note("gather")
        cube = block.cube(self.source) - block.survey["median"]
        return {"total": (shifted_sum(cube, self.halo)[..., -1] + 0 * cube[..., 0]).ravel()}

    def combine(self, gathered, found):
        self.note("combine")
        assert list(found) == ["median"]
        return {"rank": gathered["total"] > np.nanmedian(gathered["total"])}


class Neighbourly(Calculation):
    def __init__(self, job, domain, folder):
        super().__init__(job, domain)
        self.source = job.inputs["anything"]
        self.needs = [self.source]
        self.choose({"anything": quantity_named("anything")}, ["anything"])
        self.halo = HALO
        self.stages = [Median(self.source, folder), Ranks(self.source, folder)]
        self.log = Logged(self.source, folder)
        self.log.description = "last"

    def compute(self, block):
        self.log.note("compute")
        ranks = block.at_traces(block.survey["rank"])[:, None]
        cube = block.cube(block[self.source] - block.survey["median"] + ranks)
        return {"anything": shifted_sum(cube, self.halo).reshape(block.shape)}


def staged_plan(volume, folder=None, **keys):
    """`folder` takes the log of calls, and files that make a call fail."""
    content = {"workflow": "extract", "inputs": {"anything": "cube"}, **keys}
    job = parse_job(content, Path(), ["cube"])

    class OneCube:
        domain = "depth"

        def aligned(self, needs, integrated, margin):
            return align({"inputs.anything": volume}, job, [], margin)

    return make_plan(job, OneCube(), lambda job, domain: Neighbourly(job, domain, folder))
