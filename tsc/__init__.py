"""Thresholding-based subspace clustering."""

from tsc.analysis.metrics import clustering_error
from tsc.data.generator import make_subspaces
from tsc.data.readers import read_dataset
from tsc.estimator import TSC

__all__ = ["TSC", "clustering_error", "make_subspaces", "read_dataset"]
