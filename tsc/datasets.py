"""The dashboard's examples, and the noise that it adds to them. Each function returns a dataset."""

from tsc.data.scene import add_noise, handwritten_digits, wines
from tsc.data.simulations import lit_objects, moving_objects

__all__ = ["add_noise", "handwritten_digits", "lit_objects", "moving_objects", "wines"]
