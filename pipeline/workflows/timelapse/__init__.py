"""`workflow: timelapse`: time-lapse inversion for the change in stress."""
