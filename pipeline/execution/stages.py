"""Running the stages of a workflow, and keeping what they find in the staging folder.

Each block that a stage gathers is one file, and so is the result of its step over the survey. A
file appears whole or not at all and carries checksums, so the files themselves tell a resumed run
what is done. Workers exchange nothing but these files.
"""

import io
import zipfile
from collections.abc import Iterator, Mapping

import numpy as np

from ...kernels.arrays import Array
from ..model.errors import JobError
from ..model.grid import Patch
from .plan import Plan
from .stores import store_of
from .tiling import Tiling


class StageFiles:
    """The stages of a plan, with a folder for their files. Each worker has a copy."""

    def __init__(self, plan: Plan, block: tuple[int, int], folder: str) -> None:
        self.folder, self.count = folder, len(plan.stages)
        self.descriptions = [stage.description for stage in plan.stages]
        self.tiling = Tiling(plan.inputs.grid.shape[:2], block)
        self._plans = {0: plan}  # by the number of stages that are done

    def missing(self, stage: int) -> list[int] | None:
        """Return the blocks that a stage has still to gather, or None if it is complete."""
        if self._load(self._path(stage)) is not None:
            return None
        indices = range(len(self.tiling))
        return [index for index in indices if self._load(self._path(stage, index)) is None]

    def gather(self, stage: int, index: int) -> None:
        plan = self.plan_after(stage)
        gathered = plan.gather(plan.stages[stage], self.tiling.patch(index))
        self._save(self._path(stage, index), gathered)

    def combine(self, stage: int) -> None:
        def pieces() -> Iterator[tuple[Patch, Mapping[str, Array]]]:
            for index in range(len(self.tiling)):
                yield self.tiling.patch(index), self._required(self._path(stage, index))

        plan = self.plan_after(stage)
        self._save(self._path(stage), plan.combine(plan.stages[stage], pieces()))

    def plan_after(self, count: int) -> Plan:
        """Return the plan with what its first `count` stages found, reading each result once."""
        if count not in self._plans:
            found = self._required(self._path(count - 1))
            self._plans[count] = self.plan_after(count - 1).after(found)
        return self._plans[count]

    def _path(self, stage: int, index: int | None = None) -> str:
        return f"{self.folder}/{stage}-{'survey' if index is None else index}.npz"

    def _save(self, path: str, arrays: Mapping[str, Array]) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **arrays)
        store_of(path).write(path, content.getvalue())

    def _load(self, path: str) -> dict[str, Array] | None:
        """Return None for a file that is absent or damaged."""
        content = store_of(path).read(path) or b""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                # `read` checks the checksum, which NumPy's own loader may stop short of.
                members = {name: archive.read(name) for name in archive.namelist()}
        except (zipfile.BadZipFile, EOFError, ValueError, RuntimeError, OSError):
            return None
        return {
            name.removesuffix(".npy"): np.load(io.BytesIO(each)) for name, each in members.items()
        }

    def _required(self, path: str) -> dict[str, Array]:
        if (arrays := self._load(path)) is None:
            raise JobError(f"{path} was removed or damaged during the run; run the job again")
        return arrays
