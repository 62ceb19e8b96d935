"""The scikit-learn face of the core."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from tsc.analysis.confidence import confidence
from tsc.analysis.notes import explanation, notes
from tsc.core.numerics.threads import using_cores
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.settings import PAPER, PAPER_Q, Auto, Settings
from tsc.core.steps.points import check_finite
from tsc.core.types import Floats, InputError, Ints, Matrix, Progress, Sparse, silent


class TSC(ClusterMixin, BaseEstimator):
    """Thresholding-based subspace clustering: join each point to its q most correlated others, and cut that
    graph by its spectrum. The defaults need no tuning; `TSC.paper` is the algorithm as published.

    Parameters
    ----------
    n_clusters : int or "auto"
        The number of clusters. "auto" reads it from the spectrum.
    q : int or "auto"
        Neighbours per point. "auto" compares several.
    c : float, "auto" or None
        The outlier constant. "auto" calibrates it for the representation, and None keeps every point.
    representation : "auto", "directions", "measurements", "counts" or "embeddings"
        How the rows are prepared. "directions" takes them as they are. "auto" chooses from the values, and means
        "directions" where `columns`, `affine` or a number for `whitening` is given.
    max_clusters : int or None
        A cap on an automatic number of clusters. None is 60, or no cap as published.
    whitening : float, "auto" or None
        The ridge with which dominant directions are shrunk. "auto" compares several.
    weights : "soft" or "correlation"
        "soft" fades edges out towards the threshold; "correlation" is as published.
    eigengap : "ratio" or "difference"
        How neighbouring eigenvalues are compared; "difference" is as published.
    embedding : "diffusion" or "plain"
        "diffusion" lets further eigenvectors fade out; "plain" takes `n_clusters`, as published.
    consensus : bool
        Whether the best candidate graphs vote on the result.
    refine : bool
        Whether to refine by nearest subspace, where the data is subspaces plus plain noise.
    merge_duplicates : bool
        Whether repeated rows count once.
    columns : None, "centre" or "standardise"
        What is done to the columns before directions are compared.
    affine : bool
        Whether the subspaces may miss the origin.
    search : "auto", "exact" or "approximate"
        "approximate" needs FAISS. "auto" takes it on large data where it is installed.
    random_state : int, RandomState or None
        The seed. The same seed gives the same clusters, in any order of the rows.
    n_jobs : int or None
        The number of cores to use; −1 is all. None is all that joblib's `parallel_config` and `threadpool_limits`
        allow. It changes no result.

    Attributes
    ----------
    labels_ : array of shape (N,)
        The cluster of each point, −1 for an outlier.
    n_clusters_ : int
        Number of clusters found.
    representation_ : str
        Representation used.
    q_ : int
        Number of neighbours used.
    c_ : float or None
        Outlier constant used.
    whitening_ : float or None
        Ridge of the whitening used.
    search_ : str
        Neighbour search used.
    adjacency_ : sparse array of shape (N, N)
        The graph, in input order. Outliers' rows are empty.
    eigenvalues_ : array
        The smallest eigenvalues of its normalised Laplacian, ascending.
    confidence_ : array of shape (N,)
        Roughly the probability that each point is in the right cluster, from 0 to 1. Outliers have 0.
    outlier_scores_ : array of shape (N,)
        Each point's largest absolute correlation with another, in the representation used.
    bases_ : list of arrays of shape (m, d_l)
        An orthonormal basis per cluster, in the input's columns. With `affine` they have m + 1 rows.
    dimensions_ : list of int
        d_l for each cluster.
    alternatives_ : dict of int to array of shape (N,)
        Labels for at most five numbers of clusters, from coarse to fine, with the chosen one among them.
    runners_up_ : tuple of int
        Other numbers of clusters that scored nearly as well, best first.
    explanation_ : str
        What was done to the data, and why.
    notes_ : list of str
        Warnings, each with what to try.
    """

    def __init__(
        self,
        n_clusters: int | Auto = "auto",
        *,
        q: int | Auto = "auto",
        c: float | Auto | None = None,
        representation: str = "auto",
        max_clusters: int | None = None,
        whitening: float | Auto | None = "auto",
        weights: str = "soft",
        eigengap: str = "ratio",
        embedding: str = "diffusion",
        consensus: bool = True,
        refine: bool = True,
        merge_duplicates: bool = True,
        columns: str | None = None,
        affine: bool = False,
        search: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.q = q
        self.c = c
        self.representation = representation
        self.max_clusters = max_clusters
        self.whitening = whitening
        self.weights = weights
        self.eigengap = eigengap
        self.embedding = embedding
        self.consensus = consensus
        self.refine = refine
        self.merge_duplicates = merge_duplicates
        self.columns = columns
        self.affine = affine
        self.search = search
        self.random_state = random_state
        self.n_jobs = n_jobs

    @classmethod
    def paper(
        cls,
        q: int | Auto = PAPER_Q,
        n_clusters: int | Auto = "auto",
        c: float | Auto | None = None,
        *,
        max_clusters: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> Self:
        """The algorithm exactly as published. Past 4,000 points it needs `n_clusters` or `max_clusters`."""
        if q == "auto":
            warnings.warn(
                'The published algorithm has no rule for q, so q="auto" runs an unpublished search over several '
                "values. Give q as a number for the algorithm as published, or use TSC() for the recommended method.",
                stacklevel=2,
            )
        return cls(n_clusters, q=q, c=c, max_clusters=max_clusters, random_state=random_state, n_jobs=n_jobs, **PAPER)

    def fit(self, X: ArrayLike, y: object = None, *, progress: Progress = silent) -> Self:
        """Cluster the rows of X, an (N, m) array or sparse matrix. `y` is ignored.

        `progress(stage, share_done)` is called during long work; an exception from it abandons the fit.
        """
        arguments = self.get_params()
        del arguments["n_jobs"]
        if self.random_state is None or isinstance(self.random_state, np.random.RandomState):
            arguments["random_state"] = check_random_state(self.random_state).randint(2**31 - 1)
        settings = Settings(**arguments)
        with using_cores(self.n_jobs):
            self._keep(cluster(self._checked(X, reset=True), settings, progress))
        return self

    def _keep(self, result: Clustering) -> None:
        self._result = result
        self._confidence: Floats | None = None
        self.labels_ = result.labels
        self.n_clusters_ = result.n_clusters
        self.representation_ = result.representation
        self.q_ = result.cut.q
        self.c_ = result.nodes.c
        self.whitening_ = result.cut.ridge
        self.search_ = result.search
        self.eigenvalues_ = result.cut.spectrum.eigenvalues
        self.runners_up_ = result.partition.runners_up
        self.explanation_ = explanation(result)
        self.notes_ = notes(result)

    def predict(self, X: ArrayLike) -> Ints:
        """The cluster of each new row, or −1 where the outlier rule rejects it."""
        check_is_fitted(self)
        X = self._checked(X, reset=False)
        check_finite(X)
        with using_cores(self.n_jobs):
            return self._result.predict(X)

    # These can cost as much time or memory as the fit, or more, so they are computed when first read.

    @property
    def adjacency_(self) -> Sparse:
        check_is_fitted(self)
        return self._result.adjacency

    @property
    def alternatives_(self) -> dict[int, Ints]:
        check_is_fitted(self)
        with using_cores(self.n_jobs):
            return self._result.alternatives

    @property
    def confidence_(self) -> Floats:
        check_is_fitted(self)
        if self._confidence is None:
            with using_cores(self.n_jobs):
                self._confidence = confidence(self._result)
        return self._confidence

    @property
    def outlier_scores_(self) -> Floats:
        check_is_fitted(self)
        with using_cores(self.n_jobs):
            return self._result.outlier_scores

    @property
    def bases_(self) -> list[Floats]:
        check_is_fitted(self)
        with using_cores(self.n_jobs):
            return [subspace.basis for subspace in self._result.subspaces]

    @property
    def dimensions_(self) -> list[int]:
        return [basis.shape[1] for basis in self.bases_]

    def _checked(self, X: Any, reset: bool) -> Matrix:
        if getattr(X, "shape", None) in ((0,), (0, 0)) or (isinstance(X, list) and not X):
            raise InputError("The data is empty. Give a point per row.")
        try:
            X = validate_data(
                self,
                X,
                reset=reset,
                accept_sparse="csr",
                dtype=[np.float64, np.float32, np.uint8],
                ensure_all_finite=False,
                ensure_min_samples=0 if reset else 1,
            )
        except ValueError as error:
            if "could not convert" not in str(error):
                raise
            raise InputError(f"The data is not all numeric ({error}). Give only the numeric columns.") from None
        return X

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
