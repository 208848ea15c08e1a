"""The dip of beds, from the reflectors of a stack or from horizons."""
