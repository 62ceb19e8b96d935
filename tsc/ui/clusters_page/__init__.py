"""The sections of the Clusters page. Only the open one is computed."""
