"""Checks on the matrices that files hold."""

import numpy as np
from scipy import sparse

from tsc.core.types import Matrix, Sparse
from tsc.data.readers.reading import Reading


def as_floats(reading: Reading, X: Matrix) -> Matrix:
    """Single precision where that loses nothing, else double. Sparse matrices become CSR."""
    if X.dtype.kind not in "biuf":
        kind = "complex numbers" if X.dtype.kind == "c" else f"values of type {X.dtype}"
        raise reading.refuse(f"it holds {kind}. Save the points as real numbers.")
    dtype = np.float32 if np.can_cast(X.dtype, np.float32) else np.float64
    if sparse.issparse(X):
        # Rows and columns cost memory even where they are empty.
        reading.check_values(max(X.nnz, *X.shape))
        X = sparse.csr_array(X, dtype=dtype)
        X.sum_duplicates()
    return X.astype(dtype, copy=False)


def checked_sparse(matrix: Sparse) -> Sparse:
    """SciPy's compiled code trusts the indices, so a damaged file could crash it."""
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():  # The full check passes over matrices with no entries.
            raise ValueError("the indices of a sparse matrix are out of order")
    if matrix.ndim != 2:
        raise ValueError("a sparse array is not a matrix")
    return matrix
