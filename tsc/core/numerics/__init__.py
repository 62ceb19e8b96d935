"""How the steps are made fast."""
