"""The job file's keys for `workflow: rock_physics`."""

from typing import Annotated, Literal

from pydantic import Field

from ...job.common import BaseJob
from ...job.section import In, Section
from ...job.sources import Of, Source
from ...model.errors import JobError

_BulkModulus = Annotated[float, In("GPa"), Field(ge=1e-4, le=1000)]
_SolidModulus = Annotated[float, In("GPa"), Field(ge=0.1, le=1000)]
_SolidDensity = Annotated[float, In("kg/m3"), Field(ge=500, le=10000)]
_FluidDensity = Annotated[float, In("kg/m3"), Field(ge=0, le=2500)]


class Fractions(Section):
    """What the rock is made of, as fractions. For percentages add `unit: "%"`."""

    shale_fraction: Source
    """The shale's share of the rock's volume, with its water and its kerogen."""
    porosity: Source
    """Total porosity, below the critical porosity."""
    water_saturation: Source | None = None
    """Water's share of the sand's pores; hydrocarbon fills the rest. Default: 1."""
    feldspar_share: Source | None = None
    """Feldspar's share of the sand grains; quartz is what other minerals leave. Default: 0."""
    kerogen_fraction: Source | None = None
    """Kerogen's share of the rock's volume. It lies in the shale. Default: 0."""


class Solid(Section):
    """Changes to a mineral's default properties."""

    bulk_modulus: _SolidModulus | None = None
    """Such as `37 GPa`."""
    shear_modulus: _SolidModulus | None = None
    """Such as `44 GPa`."""
    density: _SolidDensity | None = None
    """Such as `2.65 g/cm3`."""


class Minerals(Section):
    """The solids that have defaults."""

    quartz: Solid = Field(default_factory=Solid)
    """Default: 36.6 GPa, 45 GPa, 2650 kg/m3."""
    feldspar: Solid = Field(default_factory=Solid)
    """Default: 37.5 GPa, 15 GPa, 2620 kg/m3."""
    clay: Solid = Field(default_factory=Solid)
    """Default: 25 GPa, 9 GPa, 2550 kg/m3."""
    kerogen: Solid = Field(default_factory=Solid)
    """Default: 2.9 GPa, 2.7 GPa, 1300 kg/m3."""


class OtherMineral(Section):
    """One more mineral among the sand grains."""

    share: Annotated[Source, Of("mineral_share")]
    """Its share of the sand grains."""
    bulk_modulus: _SolidModulus
    """Such as `76.8 GPa`."""
    shear_modulus: _SolidModulus
    """Such as `32 GPa`."""
    density: _SolidDensity
    """Such as `2.71 g/cm3`."""


class Fluid(Section):
    """Changes to a fluid's default properties, at reservoir conditions."""

    bulk_modulus: _BulkModulus | None = None
    """Such as `2.2 GPa`."""
    density: _FluidDensity | None = None
    """Such as `1.03 g/cm3`."""


class Fluids(Section):
    """The two fluids in the pores."""

    water: Fluid = Field(default_factory=Fluid)
    """Default: 2.56 GPa, 1050 kg/m3."""
    hydrocarbon: Fluid = Field(default_factory=Fluid)
    """Gas or oil. Default: a gas of 0.038 GPa, 230 kg/m3."""


class Texture(Section):
    """How the parts of the rock are arranged."""

    critical_porosity: float | None = Field(None, ge=0.05, le=0.9)
    """The porosity at which the grains lose contact. Default: 0.4."""
    crack_share: float | None = Field(None, ge=0, le=1)
    """The share of the sand's pores that is horizontal cracks. Default: 0.032."""
    crack_aspect_ratio: float | None = Field(None, ge=1e-6, le=1)
    """Thickness over diameter of those cracks. Default: 0.01."""
    domain_aspect_ratio: float | None = Field(None, ge=1e-3, le=1)
    """That of clay, water and kerogen in a clay domain. Default: 0.2, a calibrated value."""
    mixing_aspect_ratio: float | None = Field(None, ge=1e-4, le=1)
    """That of the bodies of sand and shale. Default: 0.3, a calibrated value."""
    compaction: Literal["power", "solid_volume"] = "power"
    """The compaction that aligns the clay: (φ0/φ)^k, or (1 − φ)/(1 − φ0)."""
    compaction_exponent: float | None = Field(None, ge=0, le=10)
    """k, for `power`. Default: 1."""
    pores: Literal["shared", "shale"] = "shared"
    """`shared` gives sand and shale the same porosity; `shale` puts all pores in the shale."""


class RockPhysicsJob(BaseJob):
    """Model velocities, density and anisotropy from shale fraction, minerals, pores and fluids."""

    workflow: Literal["rock_physics"] = "rock_physics"
    inputs: Fractions
    """What the rock is made of."""
    minerals: Minerals = Field(default_factory=Minerals)
    """Changes to quartz, feldspar, clay and kerogen."""
    other_minerals: dict[str, OtherMineral] = Field(default_factory=dict, max_length=8)
    """More minerals among the sand grains, each under a name of your choice."""
    fluids: Fluids = Field(default_factory=Fluids)
    """Changes to the pore fluids."""
    texture: Texture = Field(default_factory=Texture)
    """Cracks, aspect ratios and compaction."""
    evaluation: Literal["auto", "direct", "table"] = "auto"
    """Solve each sample, or interpolate in a checked table. `auto` takes a table on large cubes."""

    def check(self) -> None:
        texture = self.texture
        if texture.compaction != "power" and texture.compaction_exponent is not None:
            raise JobError(
                "this applies to `compaction: power` only", "texture.compaction_exponent"
            )
        if texture.pores == "shale":
            cracks = texture.given("crack_share", "crack_aspect_ratio")
            unused = [f"texture.{name}" for name in cracks]
            unused += [f"inputs.{name}" for name in self.inputs.given("water_saturation")]
            if unused:
                raise JobError(
                    "this describes the sand's pores, and with `pores: shale` it has none; "
                    "remove one or the other",
                    unused[0],
                )
        for name in self.other_minerals:
            if name.lower() in Minerals.model_fields:
                raise JobError(f"change {name} under `minerals`", f"other_minerals.{name}")
