"""`workflow: forward`."""
