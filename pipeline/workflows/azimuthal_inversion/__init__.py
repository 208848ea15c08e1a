"""`workflow: azimuthal_inversion`: inversion of azimuthal stacks for rock and fractures."""
