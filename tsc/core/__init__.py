"""The stages of the algorithm: arrays in, arrays out. Imports nothing else of the project."""

# The settings accept a representation once it is registered.
from tsc.core.automatic import representations  # noqa: F401
