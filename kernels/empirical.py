"""Empirical relations that give Vs and density from Vp in brine-filled clastic rock."""

from .arrays import Real


def mudrock_vs(vp: Real) -> Real:
    """Return Vs in m/s from the mudrock line Vp = 1.16·Vs + 1360 (Castagna et al. 1985).

    Parameters
    ----------
    vp
        In m/s. Below 1360 m/s the result is negative.
    """
    return (vp - 1360) / 1.16


def gardner_density(vp: Real) -> Real:
    """Return the density 310·Vp^¼ in kg/m³ (Gardner et al. 1974).

    Parameters
    ----------
    vp
        In m/s.
    """
    return 310 * vp**0.25
