"""The parts of the Data page, and the care of uploads."""
