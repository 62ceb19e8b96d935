"""Thresholding-based subspace clustering."""

from tsc.core.metrics import clustering_error
from tsc.data.generator import make_subspaces

__all__ = ["clustering_error", "make_subspaces"]
