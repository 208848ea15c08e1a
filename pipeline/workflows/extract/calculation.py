"""The calculation of `workflow: extract`, which passes its inputs on unchanged."""

from dataclasses import replace

from ....kernels.arrays import Array
from ...model.grid import Domain
from ..base import Calculation
from ..block import Block
from .schema import ExtractJob


class Extraction(Calculation[ExtractJob]):
    """Each input becomes the output of its name, on the grid that they share."""

    def __init__(self, job: ExtractJob, domain: Domain) -> None:
        super().__init__(job, domain)
        offered = {
            name: replace(source.quantity, unit=source.quantity.unit or source.unit or "")
            for name, source in job.inputs.items()
        }
        self._names = [name for name in self.choose(offered, list(offered)) if name in offered]
        self.needs = [job.inputs[name] for name in self._names] or list(job.inputs.values())

    def compute(self, block: Block) -> dict[str, Array]:
        return {name: block[self.job.inputs[name]] for name in self._names}
