"""The scikit-learn face of the core."""

import warnings
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from tsc.analysis.confidence import confidence
from tsc.analysis.evidence import cluster_evidence
from tsc.analysis.notes import all_notes, explanation
from tsc.analysis.stability import stability
from tsc.core.fitting import checked, record_columns, unchanged_on_failure
from tsc.core.numerics.threads import using_cores
from tsc.core.pipeline import cluster
from tsc.core.result import Clustering
from tsc.core.seeds import Seed, whole_seed
from tsc.core.settings import PAPER, PAPER_Q, Auto, Settings
from tsc.core.steps.points import check_finite
from tsc.core.types import Floats, InputError, Ints, Matrix, Progress, Sparse, silent
from tsc.data.schema.fitting import FittedTable, fit_table, is_table

Value = TypeVar("Value")


class TSC(ClusterMixin, BaseEstimator):
    """Thresholding-based subspace clustering.

    Each point is joined to the q others that are most correlated with it, and that graph is cut by its spectrum. The
    defaults need no tuning. `TSC.paper` gives the algorithm as published.

    Parameters
    ----------
    n_clusters : int or "auto", default="auto"
        The number of clusters, L. "auto" estimates it.
    q : int or "auto", default="auto"
        The number of neighbours of each point. "auto" compares several, and lets other models compete.
    c : float, "auto" or None, default=None
        The outlier constant: a point is an outlier if its best correlation is below c·√(log N / m), for N points and
        m features. "auto" calibrates it for the representation, and None keeps every point.
    representation : str, default="auto"
        How the rows are prepared: "directions" (as they are), "measurements", "counts", "embeddings", "edges" (for
        pictures), "tracks" (for motion) or "clipped" (for gross errors). "auto" chooses from the values, and means
        "directions" where `columns`, `affine` or a number for `whitening` is given.
    max_clusters : int or None, default=None
        A cap on an automatic number of clusters. None is 60 unless more lie plainly apart, or no cap as published.
    whitening : float, "auto" or None, default="auto"
        The ridge with which directions that all points share are shrunk. A smaller one shrinks more, and None not at
        all. "auto" compares several.
    weights : {"soft", "correlation"}, default="soft"
        "soft" fades edges out towards the threshold. "correlation" is as published.
    eigengap : {"ratio", "difference"}, default="ratio"
        How consecutive eigenvalues are compared. "difference" is as published.
    embedding : {"diffusion", "plain"}, default="diffusion"
        "diffusion" lets further eigenvectors fade out. "plain" takes one per cluster, as published.
    consensus : bool, default=True
        Whether agreement among the candidates counts towards the result.
    refine : bool, default=True
        Whether points move to their nearest subspace, where the data is subspaces plus plain noise.
    merge_duplicates : bool, default=True
        Whether repeated rows count once.
    columns : {"centre", "standardise"} or None, default=None
        What is done to the columns before directions are compared.
    affine : bool, default=False
        Whether the subspaces may miss the origin.
    search : {"auto", "exact", "approximate"}, default="auto"
        The neighbour search. "approximate" needs FAISS, and "auto" takes it on large data where that is installed.
    random_state : int, Generator, RandomState or None, default=0
        The seed. The same number gives the same clusters, in any order of the rows.
    n_jobs : int or None, default=None
        The number of cores to use, or −1 for all. None is all that joblib's `parallel_config` and `threadpool_limits`
        allow. It changes no result.

    Attributes
    ----------
    labels_ : array of shape (n_points,)
        The cluster of each point, and −1 for an outlier.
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
    eigenvalues_ : array
        The smallest eigenvalues of the graph's normalised Laplacian, ascending.
    runners_up_ : tuple of int
        Other numbers of clusters that scored nearly as well, best first.
    explanation_ : str
        What was done to the data, and why.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : array of str
        The names of the columns, where X was a DataFrame.
    schema_ : Schema or None
        Where X was a DataFrame, the type and role of each column, as in `Dataset.schema`. Its `feature_names` are the
        rows of `bases_`.
    adjacency_ : sparse array of shape (n_points, n_points)
        The graph, in input order. Outliers' rows are empty. This and the attributes below are computed when they are
        first read.
    notes_ : list of str
        Warnings, and any change of q, c or L that was tried and helps.
    confidence_ : array of shape (n_points,)
        Roughly the probability that each point is in the right cluster, from 0 to 1. Outliers have 0.
    stability_ : array of shape (n_clusters_,)
        How repeatable each cluster is when samples are clustered afresh, from 0 to 1. A single cluster has NaN.
    scores_ : DataFrame
        The evidence for the likeliest numbers of clusters, which are its index: the `score` that chose the number,
        the `eigengap`, the `silhouette`, the mean `stability` and the size of the `smallest` cluster.
    outlier_scores_ : array of shape (n_points,)
        Each point's largest absolute correlation with another, in the representation used.
    bases_ : list of arrays of shape (n_features, dimension)
        An orthonormal basis per cluster, in the input's columns. With `affine` they have one row more.
    dimensions_ : list of int
        The dimension of each basis.
    alternatives_ : dict of int to array of shape (n_points,)
        Labels for at most five numbers of clusters, from coarse to fine, with the chosen one among them.

    Examples
    --------
    >>> from tsc import TSC, clustering_error, make_subspaces
    >>> data = make_subspaces(n_subspaces=4, sigma=0.2)
    >>> model = TSC().fit(data.X)
    >>> model.n_clusters_, model.representation_
    (4, 'directions')
    >>> clustering_error(data.labels, model.labels_)
    0.0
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
        random_state: Seed = 0,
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
        random_state: Seed = 0,
        n_jobs: int | None = None,
    ) -> Self:
        """Make a model that runs the algorithm exactly as Heckel and Bölcskei published it.

        Parameters
        ----------
        q : int, default=5
            The number of neighbours of each point. The paper has no rule for it, so "auto" runs an unpublished search
            and warns of that.
        n_clusters : int or "auto", default="auto"
            The number of clusters. "auto" takes the largest gap in the whole spectrum.
        c : float, "auto" or None, default=None
            The outlier constant, as for `TSC`.
        max_clusters : int or None, default=None
            A cap on an automatic number of clusters. Past 4,000 points, give this or `n_clusters`.
        random_state : int, Generator, RandomState or None, default=0
            The seed of k-means.
        n_jobs : int or None, default=None
            The number of cores to use, as for `TSC`.

        Returns
        -------
        TSC
            A model that is not yet fitted.

        Examples
        --------
        >>> from tsc import TSC, make_subspaces
        >>> TSC.paper(q=10).fit(make_subspaces(n_subspaces=3).X).n_clusters_
        3
        """
        if q == "auto":
            warnings.warn(
                'The published algorithm has no rule for q, so q="auto" runs an unpublished search over several '
                "values. Give q as a number for the algorithm as published, or use TSC() for the recommended method.",
                stacklevel=2,
            )
        return cls(n_clusters, q=q, c=c, max_clusters=max_clusters, random_state=random_state, n_jobs=n_jobs, **PAPER)

    def fit(self, X: ArrayLike, y: object = None, *, progress: Progress = silent) -> Self:
        """Cluster the rows of X.

        Parameters
        ----------
        X : array-like, DataFrame or sparse matrix of shape (n_points, n_features)
            A point per row. An array holds finite numbers. A DataFrame may also hold categories, strings, booleans and
            gaps; beside those, its dates, codes and free text are left out, and `notes_` says so. The plots use its
            column names and index.
        y : None
            Ignored.
        progress : callable, optional
            Called as `progress(stage, share_done)` during long work. An exception from it abandons the fit.

        Returns
        -------
        TSC
            This model, fitted.

        Examples
        --------
        >>> from sklearn.datasets import load_wine
        >>> from tsc import TSC
        >>> TSC().fit(load_wine(as_frame=True).data).representation_
        'measurements'
        """
        arguments = self.get_params() | {"random_state": whole_seed(self.random_state)}
        del arguments["n_jobs"]
        settings = Settings(**arguments)
        with unchanged_on_failure(self), using_cores(self.n_jobs):
            self._table: FittedTable | None = None
            if is_table(X):
                self._table, points = fit_table(X)
                record_columns(self, X)
            else:
                points = self._checked(X, reset=True)
            self._keep(cluster(points, settings, progress))
            # The plots speak of the points in the frame's own terms. Its values are shared, not copied.
            self._frame = X.copy(deep=False) if isinstance(X, pd.DataFrame) else None
        return self

    def _keep(self, result: Clustering) -> None:
        self._result = result
        self._computed: dict[str, Any] = {}
        self.schema_ = None if self._table is None else self._table.schema
        self.labels_ = result.labels
        self.n_clusters_ = result.n_clusters
        self.representation_ = result.representation.name
        self.q_ = result.cut.q
        self.c_ = result.nodes.c
        self.whitening_ = result.cut.ridge
        self.search_ = result.search
        self.eigenvalues_ = result.cut.spectrum.eigenvalues
        self.runners_up_ = result.partition.runners_up
        self.explanation_ = explanation(result)

    def predict(self, X: ArrayLike) -> Ints:
        """Assign new points to the fitted clusters.

        Parameters
        ----------
        X : array-like, DataFrame or sparse matrix of shape (n_new, n_features)
            A point per row, in the columns that were fitted. A DataFrame's are found by name, and others are passed
            over. Gaps are filled and new categories count as none of the fitted ones, each with a warning.

        Returns
        -------
        array of shape (n_new,)
            The cluster of each row, or −1 where the outlier rule rejects it.

        Examples
        --------
        >>> from tsc import TSC, clustering_error, make_subspaces
        >>> data = make_subspaces(n_subspaces=3)
        >>> model = TSC().fit(data.X[:120])
        >>> clustering_error(data.labels[120:], model.predict(data.X[120:]))
        0.0
        """
        check_is_fitted(self)
        if self._table is not None and is_table(X) and (self._table.is_mixed or hasattr(self, "feature_names_in_")):
            encoded = self._table.transform(X)
            for note in encoded.notes:
                warnings.warn(note, stacklevel=2)
            X = encoded.X
        elif self._table is not None and self._table.is_mixed:
            raise InputError("The model was fitted to a table that holds more than numbers. Give a DataFrame.")
        else:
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
        return self._once(confidence)

    @property
    def stability_(self) -> Floats:
        return self._once(stability)

    @property
    def scores_(self) -> pd.DataFrame:
        return self._once(cluster_evidence)

    @property
    def notes_(self) -> list[str]:
        return self._once(self._all_notes)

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

    def _all_notes(self, result: Clustering) -> list[str]:
        names, table = list(getattr(self, "feature_names_in_", ())), self._table
        names = table.schema.feature_names if table and table.is_mixed else names
        return [*(table.notes if table else ()), *all_notes(result, names)]

    def _once(self, compute: Callable[[Clustering], Value]) -> Value:
        check_is_fitted(self)
        if compute.__name__ not in self._computed:
            with using_cores(self.n_jobs):
                self._computed[compute.__name__] = compute(self._result)
        return self._computed[compute.__name__]

    def _checked(self, X: Any, reset: bool) -> Matrix:
        X = checked(
            self,
            X,
            reset=reset,
            accept_sparse="csr",
            dtype=[np.float64, np.float32, np.uint8],
            ensure_all_finite=False,
            ensure_min_samples=0 if reset else 1,
        )
        return sparse.csr_array(X) if sparse.issparse(X) else X

    def _get_fitted_attr_html(self, *arguments: Any, **options: Any) -> Any:
        """scikit-learn's display reads every attribute, and so would compute them all. It gets the stored ones."""
        stored = BaseEstimator()
        vars(stored).update(vars(self))
        return stored._get_fitted_attr_html(*arguments, **options)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
