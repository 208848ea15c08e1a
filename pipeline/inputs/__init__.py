"""Opening the sources of a job, and placing them on one grid."""
