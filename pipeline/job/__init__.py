"""Reading a job file, and the sections that several workflows share."""
