"""`workflow: rock_physics`: the hybrid rock physics model."""
