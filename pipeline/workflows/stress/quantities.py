"""Quantities of `workflow: stress`: loads, stresses and failure criteria."""

from ...model.quantities import Quantity

ROWS = [
    Quantity("water_depth", "m", "Depth of the seabed below sea level", (0, 11000), (0, 11000)),
    Quantity("seabed_time", "ms", "Two-way time of the seabed", (0, 15000), (5, 15000)),
    Quantity("ground_elevation", "m", "Height above sea level", (-500, 9000), (-500, 9000)),
    Quantity("sv", "MPa", "Vertical stress", (0, 1000), (0.05, 500)),
    Quantity("pore_pressure", "MPa", "Pore pressure", (0, 1000), (0.05, 300)),
    Quantity("pressure_gradient", "kPa/m", "Pore pressure gradient", (0, 40), (2, 30)),
    Quantity("exponent", "1", "Exponent of a pore pressure relation", (0.01, 20)),
    Quantity("bowers_coefficient", "1", "Bowers' coefficient A", (0.01, 1e4)),
    Quantity("shmin_ratio", "1", "Shmin/Sv", (0, 2)),
    Quantity("biot", "1", "Biot coefficient", (0, 1), (0, 1)),
    Quantity("static_ratio", "1", "Static over dynamic stiffness", (0.01, 2), (0.01, 2)),
    Quantity("strain", "1", "Tectonic strain, compression positive", (-0.02, 0.02), (-0.02, 0.02)),
    Quantity("friction", "1", "Coefficient of friction", (0.01, 2), (0.01, 2)),
    Quantity("tensile_strength", "MPa", "Tensile strength", (0, 100), (0.01, 50)),
    Quantity("shmin", "MPa", "Minimum horizontal stress"),
    Quantity("shmax", "MPa", "Maximum horizontal stress"),
    Quantity("shmax_azimuth", "degree", "Azimuth of SHmax", (0, 180), None, "cyclic", 180),
    Quantity("dhsr", "1", "Differential horizontal stress ratio"),
    Quantity("dhsr_effective", "1", "DHSR of the effective stresses"),
    Quantity("dhsr_elastic", "1", "DHSR without strain or pore pressure", scale="diverging"),
    Quantity(
        "stress_regime",
        "1",
        "Stress regime",
        scale="categories",
        categories=("normal", "strike_slip", "reverse"),
    ),
    Quantity("frictional_ratio", "1", "Effective stress ratio over its frictional limit"),
    Quantity("shmin_gradient", "kPa/m", "Shmin over depth"),
    Quantity("shmin_mud_weight", "kg/m3", "Mud weight whose column equals Shmin"),
    Quantity("breakdown_pressure", "MPa", "Breakdown pressure of a vertical well"),
    Quantity("slip_tendency", "1", "Slip tendency of the most stressed fracture set"),
]
