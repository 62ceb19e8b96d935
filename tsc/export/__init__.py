"""Results as files that people take away."""
