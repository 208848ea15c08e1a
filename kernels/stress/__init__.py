"""Horizontal stress in laterally uniform ground, for any medium.

With effective stress σ′ = σ − α·p·I and h the horizontal components (11, 22, 12),

    S_hh · σ′_h = e_h − S_h3 · (Sv − α·p)

where S is the compliance of the bedded rock plus that of each fracture set, and e is the tectonic
strain. See Cheng, Chen and Sun (2025) and docs/physics.md.
"""

import numpy as np

from ..arrays import Flags
from ..fractures import FractureSet
from .loops import any_medium, flat_bedding_and_one_set
from .rules import Bedding, Load, Rock, Strain, Stresses

__all__ = ["Bedding", "FractureSet", "Load", "Rock", "Strain", "Stresses", "horizontal_stress"]


def horizontal_stress(
    rock: Rock,
    bedding: Bedding | None,
    fractures: list[FractureSet],
    load: Load | None,
    strain: Strain | None,
    results: Stresses,
    flags: Flags,
) -> None:
    """Fill `results`, and add to `flags` why a sample has no value.

    Only `dhsr_elastic` can be had without a load. NaN in gives NaN out, with no flag.

    Parameters
    ----------
    rock
        The unfractured rock, in m/s and kg/m³.
    bedding, fractures
        With angles in degrees. No bedding means flat beds.
    load, strain
        Stresses in MPa, and the tectonic strain; compression is positive.
    results
        In MPa and degrees.
    flags
        uint32 (traces, samples).
    """
    samples = flags.shape[1]
    simple = bedding is None and len(fractures) <= 1
    if simple and load is not None and not any(map(len, results[3:])):
        zero = np.zeros((1, samples), np.float32)
        fracture = fractures[0] if fractures else FractureSet(zero, zero, zero, zero)
        shmin, shmax, dhsr = (each if len(each) else np.empty_like(zero) for each in results[:3])
        flat_bedding_and_one_set(rock, fracture, load, strain, shmin, shmax, dhsr, flags)
        return
    # Absent parts are arrays with no rows, and sets come in fours, so that one compiled loop
    # serves nearly every job.
    absent = np.empty((0, samples), np.float32)
    spare = -len(fractures) % 4 if fractures else 4
    any_medium(
        rock,
        bedding or Bedding(absent, absent),
        (*fractures, *[FractureSet(absent, absent, absent, absent)] * spare),
        load or Load(absent, absent, absent),
        strain or Strain(absent, absent, absent, absent),
        results,
        flags,
        len(fractures) + (bedding is not None) == 1,
    )
