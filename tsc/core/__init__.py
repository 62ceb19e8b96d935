"""The stages of the algorithm: arrays in, arrays out. Imports nothing else of the project."""
