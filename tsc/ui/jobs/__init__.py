"""Work that must not hold up a page or another user."""
