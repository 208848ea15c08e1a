"""Readers and writers of SEG-Y, Zarr, LAS and text files. They take plain options, not jobs."""
