"""Quantities of `workflow: fracture_ratio`: the ratio and the peaks that it compares."""

from ...model.quantities import Quantity

ROWS = [
    Quantity("fracture_ratio", "1", "Fracture-to-shale ratio"),
    Quantity("target_amplitude", "", "Amplitude of the target's peak"),
    Quantity("target_time", "ms", "Time of the target's peak"),
    Quantity("target_width", "ms", "Width of the target's peak at half its amplitude"),
    Quantity("reference_amplitude", "", "Amplitude of the reference peak"),
    Quantity("reference_time", "ms", "Time of the reference peak"),
    Quantity("reference_width", "ms", "Width of the reference peak at half its amplitude"),
]
