"""The sections of the Learn page. Each has a `show`."""
