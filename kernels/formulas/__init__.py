"""The public formulas. Each checks and broadcasts its arguments, and calls the kernels."""
