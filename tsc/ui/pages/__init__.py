"""A package per page."""
