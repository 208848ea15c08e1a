"""`workflow: rock_physics`."""
