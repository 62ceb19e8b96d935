"""Experiments on the method: sweeps, the phase diagram and the quantities of the theorems."""
