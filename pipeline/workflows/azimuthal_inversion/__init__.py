"""`workflow: azimuthal_inversion`."""
