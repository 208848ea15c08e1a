"""`workflow: extract`."""
