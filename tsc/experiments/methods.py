"""The methods that are compared. A record here gives a method its card, its controls, its limit and its benchmark."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from sklearn.base import BaseEstimator
from sklearn.cluster import KMeans

from tsc.baselines import LRR, RSSC, SSC
from tsc.baselines.spectral import Spectral
from tsc.core.automatic.nodes import canonical_order
from tsc.core.automatic.representations import Prepared
from tsc.core.pipeline import cluster, cluster_prepared
from tsc.core.result import Clustering
from tsc.core.settings import Settings
from tsc.core.steps.points import check_sizes
from tsc.core.types import Floats, Ints, Sparse


@dataclass(frozen=True)
class Fit:
    labels: Ints
    graph: Sparse | None
    #: The value of the main parameter that was used.
    parameter: float | None


@dataclass(frozen=True)
class Variant:
    name: str = ""
    #: Which form of the points it gets: a field of `ComparisonInput`.
    form: Literal["points", "whitened", "unscaled", "for_tsc"] = "points"
    arguments: Mapping[str, Any] = field(default_factory=dict)
    #: Whether it compares points by distance, and so takes the coordinates of a representation as they are.
    by_distance: bool = False

    @property
    def title(self) -> str:
        return f"{self.name}, whitened" if self.form == "whitened" else self.name


@dataclass(frozen=True)
class MainParameter:
    argument: str
    symbol: str
    label: str
    values: tuple[float, ...]
    help: str


@dataclass(frozen=True)
class Method:
    about: str
    #: The most points on which it answers within seconds.
    max_points: int
    #: Gets the points, the user's settings with a number of clusters, and a variant's arguments.
    fit: Callable[..., Fit]
    #: The plainest comes first, and wins a tie.
    variants: tuple[Variant, ...] = (Variant(),)
    parameter: MainParameter | None = None


def _tsc(X: Floats | Prepared, settings: Settings) -> Fit:
    result = _from_second_step(X, settings) if isinstance(X, Prepared) else cluster(X, settings)
    return Fit(result.labels, result.adjacency, result.cut.q)


def _from_second_step(prepared: Prepared, settings: Settings) -> Clustering:
    """The recommended method from its second step on."""
    check_sizes(prepared.points, settings)
    return cluster_prepared(prepared, *canonical_order(prepared.points), settings)


def _published(X: Floats, settings: Settings, **arguments: Any) -> Fit:
    return _tsc(X, replace(settings, **arguments).published())


def _k_means(X: Floats, settings: Settings) -> Fit:
    return Fit(KMeans(settings.n_clusters, n_init=10, random_state=settings.random_state).fit_predict(X), None, None)


def _rival(estimator: type[BaseEstimator], used: str, X: Floats, settings: Settings, **arguments: Any) -> Fit:
    model = estimator(settings.n_clusters, random_state=settings.random_state, **arguments).fit(X)
    return Fit(model.labels_, model.adjacency_, getattr(model, used))


#: Quickest first.
METHODS = {
    "TSC": Method("With the settings in the sidebar.", 5_000, _tsc, (Variant(form="for_tsc"),)),
    "TSC as published": Method(
        "Joins each point to its q most correlated others.",
        5_000,
        _published,
        parameter=MainParameter(
            "q",
            "q",
            "neighbours q",
            (2, 3, 5, 8, 12, 20, 30, 50),
            "The paper has no rule for q. The default is the q that you set in the sidebar, or else 5.",
        ),
    ),
    "k-means": Method(
        "Looks for round clumps, not subspaces.",
        5_000,
        _k_means,
        (Variant("unit length", by_distance=True), Variant("unit length", "whitened", by_distance=True)),
    ),
    "Spectral": Method(
        "scikit-learn's, on each point's nearest neighbours.",
        2_000,
        partial(_rival, Spectral, "n_neighbours_"),
        (
            Variant("distance", "whitened", by_distance=True),
            Variant("absolute cosine", "whitened", {"absolute_cosine": True}),
        ),
        MainParameter(
            "n_neighbours", "k", "neighbours k", (3, 5, 10, 20, 30, 50), "How many nearest points each is joined to."
        ),
    ),
    "LRR": Method(
        "Writes the points in terms of one another, with low rank.",
        1_000,
        partial(_rival, LRR, "penalty_"),
        (
            Variant("linear"),
            Variant("angular graph", "whitened", {"graph": "angular"}),
            Variant("affine, angular graph", "unscaled", {"affine": True, "graph": "angular", "penalty": 10.0}),
        ),
        MainParameter(
            "penalty",
            "λ",
            "penalty λ",
            (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1.0, 3.0, 10.0, 100.0),
            "The price of an error; smaller gives a lower rank. The default follows the singular values, "
            "and is 10 for the affine variant.",
        ),
    ),
    "RSSC": Method(
        "Writes each point as a few others, up to noise.",
        2_000,
        partial(_rival, RSSC, "penalty_"),
        (Variant("linear"), Variant("linear", "whitened"), Variant("affine", "unscaled", {"affine": True})),
        MainParameter(
            "penalty",
            "λ",
            "penalty λ",
            (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5),
            "Larger gives fewer edges. The default is 0.1, or less for weakly correlated points.",
        ),
    ),
    "SSC": Method(
        "Writes each point as a few others: exactly, up to noise, or up to errors in a few entries.",
        400,
        partial(_rival, SSC, "n_components_"),
        (
            Variant("exact"),
            Variant("noise term", "whitened", {"noise_weight": 10.0}),
            Variant("sparse errors", "points", {"error_weight": 8.0}),
            Variant("affine, noise term", "unscaled", {"affine": True, "noise_weight": 20.0}),
        ),
        MainParameter(
            "n_components",
            "k",
            "principal axes k",
            (3, 5, 8, 12, 20, 30, 50, 100),
            "The points are first projected on this many axes. By default the exact variant leaves out those that "
            "look like noise, and the others keep all.",
        ),
    ),
}
