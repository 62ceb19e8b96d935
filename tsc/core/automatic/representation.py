"""Representations in which directions mean something, for data in which they do not as it stands.

Each turns the rows into coordinates that are compared by distance. A long constant coordinate is then appended, so
that correlations rank as distances do, and the rest of the method runs unchanged.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import sparse

from tsc.core.automatic.evidence import Verdict, weigh_evidence
from tsc.core.numerics.rows import DENSE_ENTRIES, dense, scale_rows, unit_rows, zero_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Settings
from tsc.core.stage import report, stage
from tsc.core.steps.points import check_finite
from tsc.core.types import Floats, Ints, Matrix, SettingError

#: Counts and embeddings keep this many principal components. The rest is mostly noise.
N_COMPONENTS = 50
#: The constant coordinate, as a multiple of the typical point's distance from the centre.
LIFT = 3.0
#: A representation is fitted to at most this many rows, and to fewer where they would exceed this many values.
SAMPLE_POINTS, SAMPLE_VALUES = 10_000, 50_000_000


@dataclass(frozen=True)
class Measurements:
    """Columns in any units. Each is standardised, has its tails drawn in, and is scaled to its range."""

    medians: Floats
    deviations: Floats
    ranges: Floats

    @classmethod
    def fit(cls, rows: Matrix) -> "tuple[Measurements, Floats]":
        """Fitted to these rows, and their coordinates."""
        rows = dense(rows).astype(np.float64)
        medians, sizes = np.median(rows, axis=0), np.abs(rows).max(axis=0).clip(1e-300)
        relative = (rows / sizes).std(axis=0)
        # In a constant column only rounding is left, which standardising must not blow up.
        deviations = np.where(relative > 1e-12, relative * sizes, np.inf)
        drawn_in = np.arcsinh((rows - medians) / deviations)
        # By its range, a column with two separate groups counts for more than one with a single hump.
        ranges = np.ptp(drawn_in, axis=0).clip(1)
        return cls(medians, deviations, ranges), drawn_in / ranges

    def features(self, X: Matrix) -> Matrix:
        return (dense(X) - self.medians) / self.deviations

    def coordinates(self, features: Matrix) -> Floats:
        return np.arcsinh(features) / self.ranges


@dataclass(frozen=True)
class _Reduced:
    """Rows of unit length, reduced to their leading principal components and scaled to unit length again."""

    axes: Floats = field(kw_only=True, default_factory=lambda: np.empty(0))
    offset: Floats | float = field(kw_only=True, default=0.0)

    def reduced(self, features: Matrix) -> tuple[Self, Floats]:
        """The same with the components of these features, and their coordinates."""
        from sklearn.utils.extmath import randomized_svd  # Slow to import, and most workers never need it.

        axes = randomized_svd(features, min(N_COMPONENTS, *features.shape), n_iter=4, random_state=0)[2].T
        components = features @ axes
        offset = components.mean(axis=0)
        return replace(self, axes=np.ascontiguousarray(axes), offset=offset), unit_rows(components - offset)

    def coordinates(self, features: Matrix) -> Floats:
        return unit_rows(features @ self.axes - self.offset)


@dataclass(frozen=True)
class Counts(_Reduced):
    """Words or genes: log(1 + count), weighted by inverse document frequency. They are held sparse."""

    #: The typical count above zero, so that counts in any unit give the same result.
    unit: float
    weights: Floats

    @classmethod
    def fit(cls, rows: Matrix) -> "tuple[Counts, Floats]":
        frequencies = np.bincount(rows.indices, minlength=rows.shape[1])
        counts = cls(
            float(np.median(rows.data)) if rows.nnz else 1.0, np.log((1 + rows.shape[0]) / (1 + frequencies)) + 1
        )
        return counts.reduced(counts.features(rows))

    def features(self, X: Matrix) -> Matrix:
        counts = _as_counts(X)
        values = (np.log1p(counts.data / self.unit) * self.weights[counts.indices]).astype(np.float32)
        return unit_rows(sparse.csr_array((values, counts.indices, counts.indptr), counts.shape))


@dataclass(frozen=True)
class Embeddings(_Reduced):
    """Many columns on one scale. What all rows share is removed."""

    size: float
    means: Floats

    @classmethod
    def fit(cls, rows: Matrix) -> "tuple[Embeddings, Floats]":
        rows = dense(rows).astype(np.float64)
        size = float(np.abs(rows).max()) or 1.0
        embeddings = cls(size, (rows / size).mean(axis=0))
        return embeddings.reduced(embeddings.features(rows))

    def features(self, X: Matrix) -> Matrix:
        return unit_rows(dense(X) / self.size - self.means).astype(np.float32)


KINDS: dict[str, type[Measurements | Counts | Embeddings]] = {
    "measurements": Measurements,
    "counts": Counts,
    "embeddings": Embeddings,
}


@dataclass(frozen=True)
class Space:
    """A fitted representation."""

    columns: Measurements | Counts | Embeddings
    #: The mean of the coordinates, and their root mean square distance from it.
    centre: Floats
    radius: float

    def transform(self, X: Matrix) -> tuple[Floats, Matrix]:
        """Two sets of unit-length points: those of the graph, and those on which outliers are scored.

        Reducing and drawing in the tails are good for clusters but hide outliers, so the second set does neither.
        """
        are_counts, are_measurements = isinstance(self.columns, Counts), isinstance(self.columns, Measurements)
        n_points, n_features = X.shape
        points = np.empty((n_points, len(self.centre) + 1), np.float32)
        if are_counts:
            # Weighted counts stand where the counts do. The indices are copied, since the caller may change X.
            X = _as_counts(X)
            scored = sparse.csr_array((np.empty(X.nnz, np.float32), X.indices.copy(), X.indptr.copy()), X.shape)
        else:
            scored = np.empty((n_points, n_features + are_measurements), np.float32)

        def fill(rows: slice) -> None:
            features = self.columns.features(X[rows])
            points[rows] = lifted((self.columns.coordinates(features) - self.centre) / self.radius)
            if are_counts:
                points[rows][zero_rows(features)] = 0
                scored.data[X.indptr[rows.start] : X.indptr[rows.stop]] = features.data
            else:
                scored[rows] = lifted(features / math.sqrt(n_features)) if are_measurements else features

        for_slabs(fill, n_points, max(16, 1_000_000 * n_points // max(X.size, 1)))
        return points, scored


def lifted(coordinates: Floats) -> Floats:
    """Points of unit length whose correlations fall as the distances between these coordinates grow."""
    return unit_rows(np.column_stack([coordinates, np.full(len(coordinates), LIFT)]))


def unlifted(points: Floats) -> Floats:
    """The coordinates that `lifted` was given."""
    return scale_rows(points[:, :-1], points[:, -1] / LIFT)


def choose_representation(X: Matrix, order: Ints, settings: Settings) -> Verdict:
    """The representation that the settings ask for or imply, or else the one that the values speak for."""
    # These three describe how to treat directions, so asking for one asks for directions.
    shaped = settings.columns is not None or settings.affine or settings.whitening not in ("auto", None)
    if settings.representation == "auto":
        return Verdict("directions") if shaped else _from_evidence(X, order)
    if shaped and settings.representation != "directions":
        raise SettingError(
            f"The representation '{settings.representation}' prepares the columns itself, so columns, affine and a "
            "given whitening do not apply. Switch those off, or choose 'directions'.",
            representation="directions",
        )
    return Verdict(settings.representation)


@stage
def represent(X: Matrix, order: Ints, name: str) -> tuple[Space, Floats, Matrix]:
    """The representation of this name, fitted to the first rows of `order`, and what it makes of all rows."""
    report("Preparing the columns")
    if name != "counts" and _is_too_large_for_dense(X):
        raise SettingError(
            f"The representation '{name}' would turn this sparse matrix into a dense one too large to hold. "
            "Choose 'counts' or 'directions'.",
            representation="auto",
        )
    X = _as_counts(X) if name == "counts" else X
    columns, coordinates = KINDS[name].fit(_sample(X, order))
    space = Space(columns, coordinates.mean(axis=0), math.sqrt(coordinates.var(axis=0).sum()) or 1.0)
    return space, *space.transform(X)


@stage
def _from_evidence(X: Matrix, order: Ints) -> Verdict:
    check_finite(X)
    verdict = weigh_evidence(X, order)
    if verdict.representation == "counts" and X.min() < 0:
        verdict = Verdict("embeddings", "one scale")
    return Verdict("directions") if verdict.representation != "counts" and _is_too_large_for_dense(X) else verdict


def _sample(X: Matrix, order: Ints) -> Matrix:
    return X[order[: min(SAMPLE_POINTS, max(SAMPLE_VALUES * X.shape[0] // max(X.size, 1), 1_000))]]


def _is_too_large_for_dense(X: Matrix) -> bool:
    return sparse.issparse(X) and math.prod(X.shape) > DENSE_ENTRIES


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
