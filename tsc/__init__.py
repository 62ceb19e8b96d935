"""Thresholding-based subspace clustering."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tsc.analysis.descriptions import describe_clusters
    from tsc.analysis.metrics import clustering_error
    from tsc.core.types import InputError
    from tsc.data.dataset import Dataset
    from tsc.data.generator import make_subspaces
    from tsc.data.readers import read_dataset
    from tsc.estimator import TSC
    from tsc.project import load_project

__version__ = "0.3.0"
__all__ = [
    "TSC",
    "Dataset",
    "InputError",
    "__version__",
    "clustering_error",
    "describe_clusters",
    "load_project",
    "make_subspaces",
    "read_dataset",
]

# Imported on first use, so that a worker process that needs only the core starts without pandas and scikit-learn.
_MODULES = {
    "TSC": "tsc.estimator",
    "Dataset": "tsc.data.dataset",
    "InputError": "tsc.core.types",
    "clustering_error": "tsc.analysis.metrics",
    "describe_clusters": "tsc.analysis.descriptions",
    "load_project": "tsc.project",
    "make_subspaces": "tsc.data.generator",
    "read_dataset": "tsc.data.readers",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'tsc' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *_MODULES]
