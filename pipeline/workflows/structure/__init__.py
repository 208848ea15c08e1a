"""`workflow: structure`: the dip and dip azimuth of the beds."""
