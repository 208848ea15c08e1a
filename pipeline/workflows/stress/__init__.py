"""`workflow: stress`."""
