"""One folder for each workflow, and the parts that they share."""
