"""Which inputs the outputs of a stress job depend on."""

from collections.abc import Collection

from ...job import rock as schema
from ...job.section import Section
from ...job.sources import Source
from ...model.errors import JobError
from ...model.grid import Domain
from ..rock_forms import elastic_sources, fracture_sources
from .loads import Bowers, Eaton, Gradient, Hydrostatic
from .schema import StressJob

STRESSES = ("shmin", "shmax", "shmax_azimuth", "dhsr", "dhsr_effective")
DECISIONS = {  # and the stresses that each is made from
    "stress_regime": ("shmin", "shmax"),
    "frictional_ratio": ("shmin", "shmax"),
    "shmin_gradient": ("shmin",),
    "shmin_mud_weight": ("shmin",),
    "breakdown_pressure": ("shmin", "shmax"),
    "slip_tendency": ("shmin", "shmax", "shmax_azimuth"),
}
ROCK = ("vp", "vs", "density", *schema.THOMSEN)
MODULI = (
    *schema.STIFFNESSES,
    "c12",
    *schema.THREE_PARAMETERS,
    "vertical_poissons_ratio",
    "horizontal_apparent_modulus",
    "vertical_apparent_modulus",
)
FRACTURES = (*schema.WEAKNESSES, *schema.COMPLIANCES, "epsilon_v")

_TIME_KEYS = ("seabed_time", "mean_velocity", "depth_at_top")


class Needs:
    """The steps of the calculation that some outputs call for, and the sources that those read.

    The constructor goes from the outputs back to the inputs; each step follows from those before.
    """

    def __init__(self, job: StressJob, domain: Domain, outputs: Collection[str]) -> None:
        self.job, self.in_time = job, domain == "time"
        if not self.in_time and (unused := job.overburden.given(*_TIME_KEYS)):
            raise JobError("it applies to cubes in time only", f"overburden.{unused[0]}")
        self.asked = asked = {"flags", "dhsr"} if set(outputs) == {"flags"} else set(outputs)
        self.sets = [each for sets in job.fracture_lists.values() for each in sets]
        self.sources: list[Source] = []
        self.kelly_bushing: float | None = None  # known once a well is opened

        self.stresses = asked & {*STRESSES, "dhsr_elastic"}
        self.stresses.update(*(DECISIONS[name] for name in asked & set(DECISIONS)))
        self.loaded = bool(self.stresses & set(STRESSES))
        self.strain = self.loaded and not job.tectonic_strain.is_zero
        self.fractures = bool(self.stresses or asked & set(FRACTURES))
        self.rock = self.fractures or bool(asked & {*ROCK, *MODULI})
        ratio = self.fractures and any(each.shmin_ratio for each in self.sets)
        self.support = self.loaded or ratio  # Biot's coefficient times the pore pressure
        method = job.pore_pressure if self.support or "pore_pressure" in asked else None
        by_velocity = isinstance(method, Eaton | Bowers)
        sv = self.support or by_velocity or "sv" in asked
        self.integral = sv and job.inputs.sv is None
        self.azimuth_count = (  # the most that meet in one sample
            max(map(len, job.fracture_lists.values()), default=0)
            + job.has_dipping_beds
            + (self.strain and not job.tectonic_strain.is_uniform)
        )
        self._add(job.inputs.sv if sv else None, *_values_in(method))
        self._add_loads()
        self._add_rock()

        estimated = any(each.relation for each in job.inputs.find(Source))
        self.true_depth = (  # below the datum; in time, an integral needs only thicknesses
            bool(asked & {"depth", "shmin_gradient", "shmin_mud_weight"})
            or isinstance(method, Hydrostatic | Gradient | Eaton)
            or (self.integral and job.overburden.stress_at_top is None)
            or ((estimated or by_velocity) and job.overburden.is_offshore)
            or any(map(_may_be_table, self.sources))
        )
        self.depth = self.true_depth or self.integral
        self._add_depth()
        self._add_velocity_and_density(velocity=by_velocity or (self.in_time and self.depth))
        self.integrated = self._integrated()

    def reads(self, source: Source) -> bool:
        return any(source is each for each in self.sources)

    def _add_loads(self) -> None:
        job = self.job
        if self.integral:
            self._add(job.overburden.mean_density, job.overburden.stress_at_top)
        if self.support:
            self._add(job.biot, *(zone.biot for zone in job.zones))
        if self.strain:
            self._add(job.tectonic_strain.max, job.tectonic_strain.min)
            self._add(job.static_ratio, *(zone.static_ratio for zone in job.zones))
        self._add(job.friction if "frictional_ratio" in self.asked else None)
        self._add(job.tensile_strength if "breakdown_pressure" in self.asked else None)

    def _add_rock(self) -> None:
        job = self.job
        if self.fractures:
            self._add(*(source for each in self.sets for source in fracture_sources(each)))
            self._add(*(bound for zone in job.zones for bound in (zone.top, zone.base)))
        if self.stresses and job.bedding and job.has_dipping_beds:
            self._add(job.bedding.dip)
        if self.stresses and (self.azimuth_count > 1 or "shmax_azimuth" in self.asked):
            self._add_azimuths()
        if self.rock:
            self._add(*self._elastic_sources())

    def _add_azimuths(self) -> None:
        planes = directions(self.job, self.strain)
        for section, key in planes:
            if getattr(section, key) is None:
                why = "`shmax_azimuth` needs" if len(planes) == 1 else "the stresses depend on"
                raise JobError(f"give its `{key}`: {why} it", section.key)
            self._add(getattr(section, key))

    def _add_depth(self) -> None:
        overburden = self.job.overburden
        if self.depth:
            self._add(overburden.water_depth, overburden.seabed_time, overburden.ground_elevation)
        if self.depth and self.in_time:
            self._add(overburden.mean_velocity, overburden.depth_at_top, overburden.water_velocity)

    def _add_velocity_and_density(self, *, velocity: bool) -> None:
        job, inputs, asked = self.job, self.job.inputs, self.asked
        if velocity:
            self._add(*self._velocity_sources())
        compliances = self.fractures and any(each.normal_compliance for each in self.sets)
        moduli = self.strain or compliances or bool(asked & {*MODULI, *schema.COMPLIANCES})
        if (
            self.integral
            or "density" in asked
            or (self.rock and job.well and job.well.backus_length)
            or (moduli and inputs.form not in schema.MODULI)
            or (asked & {"vp", "vs"} and not inputs.vp)
        ):
            self._add(self._density())
        if any(each.relation for each in self.sources):
            self._add(inputs.vp, job.overburden.water_density)
        self._add(job.overburden.water_density if self.integral else None)

    def _integrated(self) -> list[Source]:
        """Return the sources whose top is where the integrals start."""
        timed = self._velocity_sources() if self.in_time and self.depth else []
        # In time the velocities set the top, whatever is asked, so that depth never changes.
        led = any(each.is_stored for each in timed) and not self.job.overburden.stress_at_top
        if led or not self.integral:
            return timed
        density = self._density()
        return [*timed, *(self._velocity_sources() if density.relation else [density])]

    def _velocity_sources(self) -> list[Source]:
        vp = self.job.inputs.vp
        return [vp] if vp else [*self._elastic_sources(), self._density()]

    def _density(self) -> Source:
        if self.job.inputs.density is None:
            raise JobError(
                "these outputs need `density`; with Vp alone, "
                "`density: {relation: gardner}` estimates it",
                "inputs",
            )
        return self.job.inputs.density

    def _elastic_sources(self) -> list[Source]:
        if not self.job.inputs.form:
            raise JobError(
                "these outputs need the rock's elasticity, such as `vp` and `vs`; "
                "with Vp alone, `vs: {relation: mudrock}` estimates it",
                "inputs",
            )
        return elastic_sources(self.job.inputs)

    def _add(self, *sources: Source | None) -> None:
        for source in sources:
            if source is not None and not self.reads(source):
                self.sources.append(source)


def directions(job: StressJob, strained: bool = True) -> list[tuple[Section, str]]:
    """Return each section that has an azimuth, with the key of that azimuth."""
    sets = [each for sets in job.fracture_lists.values() for each in sets]
    found: list[tuple[Section, str]] = [(each, "dip_azimuth") for each in sets]
    if job.bedding and job.has_dipping_beds:
        found.append((job.bedding, "dip_azimuth"))
    if strained and not job.tectonic_strain.is_uniform:
        found.append((job.tectonic_strain, "azimuth"))
    return found


def _values_in(section: Section | None) -> list[Source]:
    """Return a source, or the sources directly inside a section, without their deviations."""
    if section is None or isinstance(section, Source):
        return [section] if section else []
    return [child for _, _, child in section.children() if isinstance(child, Source)]


def _may_be_table(source: Source) -> bool:
    """Tell by the name alone, as no file is open yet."""
    in_text = str(source.path).lower().endswith((".csv", ".txt", ".tsv"))
    is_map = source.quantity.name == "position" or source.key.startswith("overburden.")
    return bool(source.table) or (in_text and not is_map)
