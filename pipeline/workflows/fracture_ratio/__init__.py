"""`workflow: fracture_ratio`: the fracture-to-shale ratio."""
