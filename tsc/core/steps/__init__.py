"""The steps of the paper. They know nothing of `automatic`."""
