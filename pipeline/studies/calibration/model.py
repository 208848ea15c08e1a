"""A job's stresses at its measurements, for any values of the fitted constants."""

from pathlib import Path

import numpy as np

from ....kernels.arrays import Array
from ....kernels.flags import MEANINGS, Flag
from ....kernels.stress import Rock
from ...execution.plan import make_plan
from ...formats.stress_measurements import read_measurements
from ...model.errors import JobError
from ...model.grid import Domain, Patch
from ...model.interpolation import blend
from ...workflows.stress.deterministic import Stress
from ...workflows.stress.evaluation import Evaluation
from ...workflows.stress.schema import StressJob
from ..measurements import place_measurements
from .media import Medium

STRESSES = ("shmin", "shmax")


class Model:
    """Holds the traces that have a measurement, and reads no others but the plan's few checks."""

    def __init__(self, job: StressJob, table: Path, keys: list[str]) -> None:
        self.keys = keys

        def stress_at_measurements(job: StressJob, domain: Domain) -> Stress:
            by_depth = domain == "time" and any(
                "time" not in record.verticals for record in read_measurements(table)
            )
            self.stress = Stress(job, domain, [*STRESSES, *["depth"] * by_depth])
            _refuse_among(keys, self.stress, False, "the stresses do not depend on it")
            if by_depth:
                _refuse_among(
                    keys, Stress(job, domain, ["depth"]), True, "it would move the depths"
                )
            return self.stress

        self.plan = make_plan(job, calculation_of=stress_at_measurements)
        grid = self.plan.inputs.grid
        self.measurements = place_measurements(table, grid, job.datum, self._depths_of)
        places = [(each.row, each.column) for each in self.measurements]
        traces, slots = np.unique(places, axis=0, return_inverse=True)
        rows, columns = traces.T
        patches = [Patch(np.array([row]), columns[rows == row]) for row in np.unique(rows)]
        self.block = self.plan.block(patches)
        samples, self._weights = map(
            np.hstack, zip(*(m.neighbours for m in self.measurements), strict=True)
        )
        self._around = slots.reshape(-1, 1), samples.T
        self._rock: Rock | None = None

    @np.errstate(all="ignore")
    def predict(self, values: Array, medium: Medium) -> Array:
        """Return Shmin and SHmax at each measurement, as (measurements, 2)."""
        evaluation = self._evaluation(values, medium)
        stresses = [self._at(evaluation.output(name)).T for name in STRESSES]
        return np.column_stack([blend(each, self._weights) for each in stresses])

    @np.errstate(all="ignore")
    def flags(self, values: Array, medium: Medium) -> Array:
        evaluation = self._evaluation(values, medium)
        evaluation.output("shmin")
        return np.bitwise_or.reduce(evaluation.block.flags[self._around], axis=1)

    @np.errstate(all="ignore")
    def check(self, values: Array, medium: Medium) -> None:
        """Refuse a measurement whose sample cannot be trusted."""
        in_water = (self._at(self._evaluation(values, medium).rock.vs) == 0).any(axis=1)
        is_null = np.isnan(self.predict(values, medium).sum(axis=1))
        # Tension comes and goes with the values that are being fitted.
        flags = self.flags(values, medium) & ~np.uint32(Flag.TENSION)
        for index, each in enumerate(self.measurements):
            reasons = [MEANINGS[flag] for flag in Flag(int(flags[index]))]
            if is_null[index] and not reasons:
                reasons = ["an input has no value here, or one outside its valid range"]
            if reasons := ["the sample is water"] if in_water[index] else reasons:
                raise JobError(
                    f"{each.where}: the measurement at {each.label} cannot be used, as "
                    f"{' and '.join(reasons)}; correct its place or the inputs, or remove the row"
                )

    def _evaluation(self, values: Array, medium: Medium) -> Evaluation:
        changes = dict(zip(self.keys, np.float32(values).reshape(-1, 1, 1), strict=True))
        evaluation = self.stress.evaluation(self.block.with_values(changes))
        rock = self._rock or evaluation.rock
        # Averaging logs is the slowest step, so the rock is kept unless the fit can change it.
        is_fixed = not any(key.startswith(("inputs.", "overburden.")) for key in self.keys)
        if is_fixed and not evaluation.block.flags[self._around].any():
            self._rock = rock
        medium.impose(evaluation, rock)
        return evaluation

    def _at(self, values: Array) -> Array:
        return np.broadcast_to(values, self.block.shape)[self._around].astype(float)

    @np.errstate(all="ignore")
    def _depths_of(self, row: int, column: int) -> Array:
        block = self.plan.block([Patch(np.array([row]), np.array([column]))])
        return self.stress.evaluation(block).output("depth")[0].astype(float)


def _refuse_among(keys: list[str], stress: Stress, needed: bool, why: str) -> None:
    for key in keys:
        if any(each.key == key for each in stress.needs) == needed:
            raise JobError(f"it cannot be fitted, as {why}", key)
