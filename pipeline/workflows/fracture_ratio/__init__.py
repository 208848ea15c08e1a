"""`workflow: fracture_ratio`."""
