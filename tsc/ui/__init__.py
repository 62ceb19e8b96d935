"""The dashboard's shared parts: cache, per-user state and controls."""
