"""What the server does with users' files, beyond any one run of a page."""
