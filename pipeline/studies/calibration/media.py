"""The simpler media that follow from a job by dropping what each ignores."""

from typing import NamedTuple

from ....kernels.stress import Rock
from ...workflows.rock_forms import VERTICAL, ZERO
from ...workflows.stress.evaluation import Evaluation
from ...workflows.stress.schema import StressJob


class Medium(NamedTuple):
    """What a medium keeps of the job's rock."""

    anisotropy: bool = False
    bedding_dip: bool = False
    sets: int = 0  # the first so many
    fracture_dip: bool = False

    def impose(self, evaluation: Evaluation, rock: Rock) -> None:
        """Simplify an evaluation that has not yet worked out its stresses."""
        evaluation.rock = rock
        sets = evaluation.sets[: self.sets]
        evaluation.sets = [
            each if self.fracture_dip else each._replace(dip=VERTICAL) for each in sets
        ]
        if not self.anisotropy:
            evaluation.rock = rock._replace(epsilon=ZERO, delta=ZERO, gamma=ZERO)
        if not self.bedding_dip and (bedding := evaluation.job.bedding):
            evaluation.block.values[bedding.dip.key] = ZERO


_MEDIA = (
    ("isotropic", Medium()),
    ("vti", Medium(anisotropy=True)),
    ("hti", Medium(sets=1)),
    ("orthorhombic", Medium(anisotropy=True, sets=1)),
    ("tti", Medium(sets=1, fracture_dip=True)),
    ("tti", Medium(anisotropy=True, bedding_dip=True)),
    ("monoclinic", Medium(anisotropy=True, sets=1, fracture_dip=True)),
    ("monoclinic", Medium(anisotropy=True, sets=2)),
    ("monoclinic", Medium(sets=2)),
)


def media_of(job: StressJob) -> dict[str, Medium]:
    """Return the media that the job has the inputs for, by name. The last is the job's own."""
    lists = job.fracture_lists.values()
    own = Medium(
        job.inputs.is_anisotropic or bool(job.well and job.well.backus_length),
        job.has_dipping_beds,
        max(map(len, lists), default=0),
        any(not each.is_vertical for sets in lists for each in sets),
    )
    own_name = next((name for name, medium in _MEDIA if medium == own), "general")
    media: dict[str, Medium] = {}
    for name, medium in _MEDIA:
        if name != own_name and all(kept <= had for kept, had in zip(medium, own, strict=True)):
            media.setdefault(name, medium)
    return media | {own_name: own}
