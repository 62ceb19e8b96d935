"""Low-rank representation (Liu, Lin and Yu)."""

import math
import warnings

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from tsc.baselines.base import SelfExpression, given_number
from tsc.baselines.geometry import signal_dim, skinny_svd
from tsc.baselines.graphs import absolute_graph, angular_graph
from tsc.core.seeds import Seed
from tsc.core.types import Floats, InputError, Progress, Sparse

#: The solver stops when it has proved the objective to be within this share of the minimum.
TOLERANCE = 1e-5
MAX_ITERATIONS = 1000


class LRR(SelfExpression):
    """Clustering by low-rank representation, after Liu, Lin and Yu.

    Minimise ‖C‖_* + λ‖E‖₂,₁ subject to X = XC + E, and cluster a graph made from C.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, L.
    penalty : float or "auto", default="auto"
        λ. A smaller one gives a lower rank and counts more as error. "auto" follows the singular values.
    affine : bool, default=False
        Whether to centre the points, scale them all by one factor and append a coordinate of 1, as suits feature
        tracks.
    graph : {"absolute", "angular"}, default="absolute"
        "absolute" is |C| + |C|ᵀ. "angular" weighs an edge by the angle between two points' coordinates in the singular
        vectors of C, which sharpens the blocks for feature tracks.
    random_state : int, Generator, RandomState or None, default=0
        The seed of k-means.

    Attributes
    ----------
    labels_ : array of shape (n_points,)
        The cluster of each point, and −1 for a row of zeros.
    coefficients_ : sparse array of shape (n_points, n_points)
        Row j is c_j, so that X ≈ coefficients_ @ X for the scaled rows.
    adjacency_ : sparse array of shape (n_points, n_points)
        The graph that was clustered.
    penalty_ : float
        The λ that was used.

    Examples
    --------
    >>> from tsc import clustering_error, make_subspaces
    >>> from tsc.baselines import LRR
    >>> data = make_subspaces(n_subspaces=3, n_per_subspace=20)
    >>> clustering_error(data.labels, LRR(n_clusters=3).fit_predict(data.X))
    0.0
    """

    max_points = 3_000

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        penalty: float | str = "auto",
        affine: bool = False,
        graph: str = "absolute",
        random_state: Seed = 0,
    ):
        self.n_clusters = n_clusters
        self.penalty = penalty
        self.affine = affine
        self.graph = graph
        self.random_state = random_state

    def _express(self, points: Floats, progress: Progress) -> tuple[Sparse, Sparse]:
        given = given_number("The penalty λ", self.penalty, "auto")
        if self.graph not in ("absolute", "angular"):
            raise InputError(f"graph is {self.graph!r}. Give 'absolute' or 'angular'.")
        vectors, values = skinny_svd(points)
        self.penalty_ = given or _default_penalty(vectors, values, self.n_clusters, points.shape[1])
        low_rank = _solve(vectors, values, self.penalty_, progress)
        product = low_rank @ vectors.T
        # Rounding would otherwise join points that the solution leaves apart.
        coefficients = sparse.csr_array(np.where(np.abs(product) > 1e-10, product, 0))
        return coefficients, angular_graph(low_rank) if self.graph == "angular" else absolute_graph(coefficients)


def _default_penalty(vectors: Floats, values: Floats, n_clusters: int, ambient_dim: int) -> float:
    """A larger λ admits weaker axes to C. With no axes of noise, 1/s_r is enough for E = 0."""
    dim = signal_dim(vectors, values, n_clusters, ambient_dim)
    return float((1 if dim == len(values) else 0.5) / values[dim - 1])


def _solve(vectors: Floats, values: Floats, penalty: float, progress: Progress) -> Floats:
    """The W (N×r) that minimises ‖W‖_* + λ Σ_j ‖(v_j − w_j)·s‖, by ADMM on the split W + Q = V.

    The minimiser of LRR lies in the row space of X = U·diag(s)·Vᵀ, so Cᵀ = W Vᵀ and no step is N×N.
    """
    if penalty >= np.linalg.norm(vectors / values, axis=1).max():
        # Then V itself is a feasible dual point, which proves C = V Vᵀ with E = 0 optimal.
        return vectors
    step = 1.0
    dual = _into_ellipsoid(vectors, values, penalty)
    error = vectors - dual
    for _ in range(MAX_ITERATIONS):
        low_rank, nuclear_norm = _shrink_singular_values(vectors - error + dual / step, 1 / step)
        shifted = dual + step * (vectors - low_rank)
        dual = _into_ellipsoid(shifted, values, penalty)
        error = (shifted - dual) / step

        upper = nuclear_norm + penalty * np.linalg.norm((vectors - low_rank) * values, axis=1).sum()
        lower = np.vdot(dual, vectors) / math.sqrt(max(np.linalg.eigvalsh(dual.T @ dual)[-1], 1))
        gap = 1 - lower / upper
        if gap <= TOLERANCE:
            break
        progress("Finding the low-rank representation", max(0.0, math.log(gap) / math.log(TOLERANCE)))
    else:
        warnings.warn(f"LRR stopped within {gap:.1e} of its minimum.", ConvergenceWarning, stacklevel=2)
    return low_rank


def _shrink_singular_values(matrix: Floats, amount: float) -> tuple[Floats, float]:
    """The matrix with each singular value lowered by `amount`, down to 0, and their new sum."""
    squares, axes = np.linalg.eigh(matrix.T @ matrix)
    kept = squares > amount**2
    values, axes = np.sqrt(squares[kept]), axes[:, kept]
    return (matrix @ axes * (1 - amount / values)) @ axes.T, float(np.sum(values - amount))


def _into_ellipsoid(rows: Floats, values: Floats, radius: float) -> Floats:
    """For each row a, the nearest y with ‖y / s‖ ≤ radius: y = a·s² / (s² + ν) for the least such ν ≥ 0."""
    squares, weights = values**2, (rows * values) ** 2
    shift = np.zeros((len(rows), 1))
    for _ in range(50):
        inverse = 1 / (squares + shift)
        terms = weights * inverse**2
        length = np.sqrt(terms.sum(axis=1))
        outside = length > radius * (1 + 1e-9)
        if not outside.any():
            break
        # Newton's method on 1 / length, which is nearly linear in ν, and is approached from one side.
        slope = np.einsum("ij,ij->i", terms, inverse)
        shift[outside, 0] += (length**2 * (length / radius - 1))[outside] / slope[outside]
    return rows * squares * inverse
