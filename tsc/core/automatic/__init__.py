"""What the recommended method adds to the paper: the choices that a user would otherwise make."""
