"""`workflow: forward`: forward modelling of reflection coefficients and angle stacks."""
