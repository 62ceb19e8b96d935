"""Where points come from: the generator, the examples and the file readers."""
