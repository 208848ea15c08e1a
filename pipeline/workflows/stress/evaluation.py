"""The outputs of a stress job for one block."""

import numpy as np

from ....kernels import elasticity, fractures, stability
from ....kernels.arrays import Array
from ....kernels.flags import Flag
from ....kernels.lazily import lazily
from ....kernels.overburden import WEIGHT
from ....kernels.stress import Bedding, FractureSet, Load, Rock, Strain, Stresses, horizontal_stress
from ....kernels.three_parameter import apparent_moduli
from ...job import rock as schema
from ..block import Block
from ..rock_forms import ZERO, attitude, backus_average, read_fractures, read_rock, stiffness_of
from .column import Column
from .needs import DECISIONS, FRACTURES, MODULI, ROCK, Needs
from .zones import Zones

_KILOPASCAL_PER_MEGAPASCAL = 1000


class Evaluation:
    """Works out each quantity when it is first asked for."""

    def __init__(self, needs: Needs, block: Block) -> None:
        self.needs, self.job, self.block = needs, needs.job, block
        self.column = Column(needs, block)
        self.zones = Zones(self.job, block)
        self._unknown_azimuths: list[Array] = []

    def output(self, name: str) -> Array:
        if name in Stresses._fields:
            return getattr(self.stresses, name)
        if name in DECISIONS:
            return self._decision(name)
        if name in ROCK:
            return getattr(self.rock, name)
        if name in MODULI:
            return self.moduli[name]
        if name in FRACTURES:
            return self.fracture_properties[name]
        return getattr(self.column, "pressure" if name == "pore_pressure" else name)

    @lazily
    def rock(self) -> Rock:
        rock = read_rock(self.block, self.job.inputs, self.job.anisotropy_model)
        if self.job.well and (length := self.job.well.backus_length):
            return backus_average(Rock(*map(self.block.rows, rock)), self.column.depth, length)
        return rock

    @lazily
    def sets(self) -> list[FractureSet]:
        sets = self.zones.fractures(self._read_set)
        return [each._replace(dip_azimuth=self._oriented(each.dip_azimuth)) for each in sets]

    @lazily
    def bedding(self) -> Bedding | None:
        if not (self.job.bedding and self.job.has_dipping_beds):
            return None
        dip, azimuth = attitude(self.block, self.job.bedding)
        return Bedding(self.block.rows(dip), self.block.rows(self._oriented(azimuth)))

    @lazily
    def stresses(self) -> Stresses:
        block, needs, rows = self.block, self.needs, self.block.rows
        load = strain = None
        if needs.loaded:
            load = Load(
                *map(rows, (self.column.sv, self.column.pressure, self.zones.value("biot")))
            )
        if needs.strain:
            given = self.job.tectonic_strain
            azimuth = block[given.azimuth] if given.azimuth and given.azimuth.key in block else ZERO
            parts = (block[given.max], block[given.min], self._oriented(azimuth))
            strain = Strain(*map(rows, (*parts, self.zones.value("static_ratio"))))
        buffers = {name: block.buffer(name) for name in needs.stresses}
        results = self._solve(self.sets, load, strain, buffers)
        for unknown in self._unknown_azimuths:
            np.copyto(results.shmax_azimuth, np.nan, where=unknown)
        if "dhsr_elastic" in buffers and self.job.zones:
            self._restore_sign(results.dhsr_elastic)
        return results

    def _solve(
        self,
        sets: list[FractureSet],
        load: Load | None,
        strain: Strain | None,
        wanted: dict[str, Array],
    ) -> Stresses:
        block, rows = self.block, self.block.rows
        unwanted = np.empty((0, block.shape[1]), np.float32)
        results = Stresses(*(wanted.get(name, unwanted) for name in Stresses._fields))
        sets = [FractureSet(*map(rows, each)) for each in sets]
        rock = Rock(*map(rows, self.rock))
        horizontal_stress(rock, self.bedding, sets, load, strain, results, block.flags)
        return results

    def _oriented(self, azimuth: Array) -> Array:
        """A lone azimuth only turns the stresses, so a null in it costs only `shmax_azimuth`."""
        if self.needs.azimuth_count > 1 or not (unknown := np.isnan(azimuth)).any():
            return azimuth
        self._unknown_azimuths.append(unknown)
        return np.where(unknown, ZERO, azimuth)

    def _restore_sign(self, ratio: Array) -> None:
        """The ratio is signed where there is one plane, though another zone may have more."""
        few = 0 if self.bedding else 1
        if len(self.sets) > few and (alone := self.zones.set_counts() == few).any():
            wanted = {"dhsr_elastic": self.block.buffer("signed ratio")}
            signed = self._solve(self.sets[:few], None, None, wanted).dhsr_elastic
            np.copyto(ratio, signed, where=alone)

    @lazily
    def moduli(self) -> dict[str, Array]:
        """The stiffnesses of the unfractured rock, and what follows from them."""
        stiffness = stiffness_of(self.rock)
        fluid = elasticity.is_fluid(self.rock.vp, self.rock.vs)
        unstable = ~(elasticity.is_stable(stiffness) & (self.rock.vs < self.rock.vp) | fluid)
        self.block.flag(unstable & np.isfinite(sum(self.rock)), Flag.UNPHYSICAL_ROCK)
        stiffness = elasticity.Stiffness(*(np.where(unstable, np.nan, each) for each in stiffness))
        horizontal, vertical = apparent_moduli(stiffness)
        return {
            **stiffness._asdict(),
            **elasticity.engineering_constants(stiffness)._asdict(),
            "c12": stiffness.c11 - 2 * stiffness.c66,
            "horizontal_apparent_modulus": horizontal,
            "vertical_apparent_modulus": vertical,
        }

    @lazily
    def fracture_properties(self) -> dict[str, Array]:
        vp, vs, density, *_ = self.rock
        normal, tangential, _, _ = self.sets[0]
        bad = fractures.is_unphysical_weakness(normal, tangential)
        self.block.flag(bad, Flag.UNPHYSICAL_FRACTURES)
        weaknesses = [np.where(bad, np.nan, each) for each in (normal, tangential)]
        compliances = [
            fractures.compliance_from_weakness(weakness, elasticity.modulus(speed, density))
            for weakness, speed in zip(weaknesses, (vp, vs), strict=True)
        ]
        epsilon_v = fractures.hti_thomsen(weaknesses[0], weaknesses[1], (vs / vp) ** 2)[0]
        return dict(zip(FRACTURES, (*weaknesses, *compliances, epsilon_v), strict=True))

    def _read_set(self, fracture: schema.StressFractures) -> FractureSet:
        if fracture.shmin_ratio is None:
            return read_fractures(self.block, fracture, self.rock)
        sv, support = self.column.sv, self.zones.value("biot") * self.column.pressure
        effective_ratio = (self.block[fracture.shmin_ratio] * sv - support) / (sv - support)
        stiffness = stiffness_of(self.rock)
        compliance = fractures.normal_compliance_from_stress(effective_ratio, stiffness)
        normal = fractures.weakness_from_compliance(compliance, stiffness.c33)
        return FractureSet(normal, ZERO, *attitude(self.block, fracture))

    def _decision(self, name: str) -> Array:
        block, column, shmin, shmax = self.block, self.column, *self.stresses[:2]
        if name == "stress_regime":
            regime = stability.stress_regime(column.sv, shmin, shmax)
            return np.where(self.rock.vs == 0, np.nan, regime)
        if name == "shmin_gradient":
            return _KILOPASCAL_PER_MEGAPASCAL * shmin / _positive(column.below_surface)
        if name == "shmin_mud_weight":
            # Mud fills a well from its kelly bushing; a cube knows only the sea or the ground.
            rig = self.needs.kelly_bushing
            height = column.below_surface if rig is None else column.depth + rig
            return shmin / (WEIGHT * _positive(height))
        pressure = np.where(self.rock.vs == 0, np.nan, column.pressure)  # water does not fail
        if name == "breakdown_pressure":
            strength = block[self.job.tensile_strength]
            return stability.breakdown_pressure(shmin, shmax, pressure, strength)
        block.flag(np.minimum(shmin, column.sv) <= pressure, Flag.TENSION)
        if name == "frictional_ratio":
            friction = block[self.job.friction]
            return stability.frictional_ratio(column.sv, shmin, shmax, pressure, friction)
        azimuth = np.nan_to_num(self.stresses.shmax_azimuth)  # any will do for equal stresses
        tendencies = [
            stability.slip_tendency(
                column.sv, shmin, shmax, pressure, each.dip, each.dip_azimuth - azimuth
            )
            for each in self.sets
        ]
        # Where a zone has fewer sets, the rest are level planes, which bear no shear.
        return np.maximum.reduce(tendencies)


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)
