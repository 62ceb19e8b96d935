"""Counts and embeddings: very many columns, of which the leading principal components are kept."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import sparse

from tsc.core.automatic.judge import Kind
from tsc.core.automatic.representations.base import Saved, register
from tsc.core.automatic.representations.distances import ByDistance
from tsc.core.numerics.rows import dense, unit_rows
from tsc.core.stage import stage
from tsc.core.types import Floats, Matrix, SettingError

#: The rest is mostly noise.
N_COMPONENTS = 50
#: With fewer effective dimensions than this, scaling to unit length would turn one long blob into two poles or a ring.
FEW_DIMENSIONS = 4.5


@dataclass(frozen=True, kw_only=True)
class Reduced(ByDistance):
    """Features that are reduced to their leading principal components, and scaled to unit length."""

    kind: Kind = "components"
    axes: Floats = field(default_factory=lambda: np.empty(0))
    offset: Floats | float = 0.0

    def with_components_of(self, rows: Matrix) -> Self:
        from sklearn.utils.extmath import randomized_svd  # Slow to import, and most workers never need it.

        features = self.features(rows)
        axes = randomized_svd(self.scored(features), min(N_COMPONENTS, *features.shape), n_iter=4, random_state=0)[2].T
        components = features @ axes
        covariance = np.atleast_2d(np.cov(components.T, bias=True))
        is_few = np.trace(covariance) ** 2 < FEW_DIMENSIONS * (covariance**2).sum()
        fitted = replace(self, axes=np.ascontiguousarray(axes), offset=components.mean(axis=0))
        return replace(fitted, kind="tables") if is_few else fitted

    def save(self) -> Saved:
        return super().save() | {"components": self.axes, "offset": self.offset}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return super().arguments(saved) | {"axes": saved["components"], "offset": saved["offset"]}

    def reduced(self, features: Matrix) -> Floats:
        components = features @ self.axes - self.offset
        return unit_rows(components) if self.kind == "components" else components


@register
@dataclass(frozen=True)
class Counts(Reduced):
    """log(1 + count) of rows that are scaled to one total, weighted by inverse document frequency."""

    name, suits, is_sparse = "counts", "words or genes", True
    sentence = "Values were log-scaled, weighted by rarity and reduced to their main components"

    #: The typical count above zero, so that counts in any unit give the same result.
    unit: float
    #: The typical row's total, to which each is scaled.
    total: float
    weights: Floats

    @staticmethod
    def converted(X: Matrix) -> Matrix:
        return _kept_counts(X)

    @classmethod
    def fit(cls, rows: Matrix) -> Self:
        frequencies = np.bincount(rows.indices, minlength=rows.shape[1])
        unit = float(np.median(rows.data)) if rows.nnz else 1.0
        total = float(np.median(rows.sum(axis=1))) or 1.0
        return cls(unit, total, np.log((1 + rows.shape[0]) / (1 + frequencies)) + 1).with_components_of(rows)

    def save(self) -> Saved:
        return super().save() | {"unit": self.unit, "total": self.total, "weights": self.weights}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return super().arguments(saved) | {"unit": saved["unit"], "total": saved["total"], "weights": saved["weights"]}

    def features(self, X: Matrix) -> Matrix:
        counts = _as_counts(X)
        depths = np.repeat(counts.sum(axis=1) / self.total, np.diff(counts.indptr))
        values = (np.log1p(counts.data / depths / self.unit) * self.weights[counts.indices]).astype(np.float32)
        return unit_rows(sparse.csr_array((values, counts.indices, counts.indptr), counts.shape))


@register
@dataclass(frozen=True)
class Embeddings(Reduced):
    """What all rows share is removed."""

    name, suits = "embeddings", "many columns on one scale"
    sentence = "Rows were centred, scaled to one length and reduced to their main components"

    size: float
    means: Floats

    @classmethod
    def fit(cls, rows: Matrix) -> Self:
        rows = dense(rows).astype(np.float64)
        size = float(np.abs(rows).max()) or 1.0
        return cls(size, (rows / size).mean(axis=0)).with_components_of(rows)

    def features(self, X: Matrix) -> Matrix:
        return (dense(X) / self.size - self.means).astype(np.float32)

    def save(self) -> Saved:
        return super().save() | {"size": self.size, "means": self.means}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return super().arguments(saved) | {"size": saved["size"], "means": saved["means"]}

    def scored(self, features: Matrix) -> Matrix:
        return unit_rows(features)


@stage
def _kept_counts(X: Matrix) -> Matrix:
    return _as_counts(X)


def _as_counts(X: Matrix) -> Matrix:
    """CSR with one positive entry for each count. It may be X itself."""
    if not sparse.issparse(X):
        places = np.flatnonzero(X != 0)  # SciPy's own conversion takes several times as long.
        pointers = np.searchsorted(places, np.arange(len(X) + 1) * X.shape[1])
        X = sparse.csr_array((np.ravel(X)[places], places % X.shape[1], pointers), X.shape)
    elif not (isinstance(X, sparse.csr_array) and X.has_canonical_format and X.data.all()):
        X = sparse.csr_array(X, copy=True)
        X.sum_duplicates()
        X.eliminate_zeros()
    if X.nnz and X.data.min() < 0:
        raise SettingError(
            "The data has negative values, so it cannot be counts. Choose another representation.",
            representation="auto",
        )
    return X
