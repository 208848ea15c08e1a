"""`workflow: timelapse`."""
