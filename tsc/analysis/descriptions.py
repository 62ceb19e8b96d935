"""What sets each cluster apart, in the data's own names and units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.analysis.columns import as_numbers
from tsc.analysis.effects import contrast, moments, profile, strongest_pulls
from tsc.core.types import OUTLIER, InputError, Ints, Matrix
from tsc.wording import shorten

#: The least effect worth a mention, of each kind. Even a topic's best word is missing from most short texts.
LEAST_EFFECT = {"number": 0.5, "share": 0.5, "marker": 0.2}
#: A marker takes at least this many times the share of a row's total that it takes elsewhere.
LEAST_RATIO = 1.5
_COLUMNS = {"cluster": int, "feature": str, "direction": str, "effect": float, "inside": float, "outside": float}
_COLUMNS |= {"kind": str, "present_inside": float, "present_outside": float, "notable": bool, "column": int}


@dataclass(frozen=True)
class Trait:
    """One thing that sets a cluster apart, as plain text."""

    heading: str
    detail: str
    is_marker: bool = False


def describe_clusters(X: Any, labels: Any, *, feature_names: Sequence[str] | None = None, top: int = 5) -> pd.DataFrame:
    """Find the features that set each cluster apart from the others.

    Features are ranked by Cohen's d. It is taken against the other clusters, and again without the one that pulls
    hardest the other way; the smaller counts. There are no p-values: the clusters were made from these same features.

    Counts (many non-negative columns, mostly zeros or skewed) give markers, such as words or genes. These are features
    that are high in the cluster, compared as square roots of their share of each row's total. Their d is multiplied
    by 1 − share outside / share inside, which favours those that are specific to the cluster.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame of shape (n_points, n_features)
        A point per row. Gaps are ignored. A DataFrame's text and categorical columns give a feature "column=value"
        for each category; its dates and free text are skipped.
    labels : array of int of shape (n_points,)
        Each point's cluster. Outliers (−1) are neither described nor compared with.
    feature_names : sequence of str, optional
        A name for each column. By default a DataFrame's own, or x1, x2, …
    top : int, default=5
        The most features per cluster.

    Returns
    -------
    DataFrame
        A row per cluster and feature, each cluster's strongest first. Empty if there is only one cluster.

        - cluster, feature: the label and the name.
        - direction: "high" or "low".
        - effect: the effect size, negative for "low", and at most 10 either way.
        - inside, outside: the means in the cluster and in the other clusters, in the units of X.
        - kind: "number", "share" (a column of 0 and 1) or "marker".
        - present_inside, present_outside: for a marker, the share of points that have it.
        - notable: False where the effect is weak, or no more than chance would give.
        - column: the feature's position in X, once a DataFrame's categories are expanded.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from tsc import describe_clusters
    >>> wine = load_wine(as_frame=True)
    >>> describe_clusters(wine.data, wine.target, top=1).feature.tolist()
    ['proline', 'alcohol', 'flavanoids']
    """
    if isinstance(top, bool) or not isinstance(top, Integral) or top < 1:
        raise InputError(f"top is {top!r}. Give the number of features per cluster, 1 or more.")
    X, names = _checked_values(X, feature_names)
    clusters, codes = _checked_labels(labels, X.shape[0])
    found = _strongest(X, codes, names, top) if len(clusters) > 1 else []
    table = pd.concat(found, ignore_index=True) if found else pd.DataFrame()
    table = table.reindex(columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.assign(cluster=clusters[table["cluster"]])


def _strongest(X: Matrix, labels: Ints, names: Sequence[str], top: int) -> list[pd.DataFrame]:
    values = profile(X, labels)
    counts = are_counts(X, names)
    compared = moments(X, labels, _root_shares) if counts else values.moments
    present = moments(X, labels, _presence) if counts else values.moments
    whole, all_values, all_present = compared.pooled(), values.moments.pooled(), present.pooled()
    pulls = strongest_pulls(compared, whole)
    kinds = np.full(X.shape[1], "marker") if counts else np.where(values.binary, "share", "number")
    tables = []
    for cluster in range(labels.max() + 1):
        effect, beyond_chance = contrast(compared, whole, cluster, pulls)
        own, having = values.moments[cluster], present[cluster]
        columns = {"inside": values.in_units(own.mean), "outside": values.in_units((all_values - own).mean)}
        if counts:
            inside, outside = compared[cluster], whole - compared[cluster]
            ratio = outside.squares * inside.count / np.maximum(inside.squares * outside.count, 1e-100)
            common = (having.mean >= 0.05) & (having.total >= np.minimum(3, having.count))
            effect = np.where(common & (effect > 0) & (ratio * LEAST_RATIO <= 1), effect * (1 - ratio), 0)
            columns |= {"present_inside": having.mean, "present_outside": (all_present - having).mean}
        # Of two categories that mirror each other, the one that the cluster has comes first.
        best = np.lexsort((effect < 0, -np.abs(effect).round(9)))[:top]
        best = best[effect[best] != 0]
        least = [LEAST_EFFECT[kind] for kind in kinds[best]]
        table = {"cluster": cluster, "feature": [names[at] for at in best], "column": best, "kind": kinds[best]}
        table |= {"effect": effect[best], "direction": np.where(effect[best] > 0, "high", "low")}
        table |= {"notable": beyond_chance[best] & (np.abs(effect[best]) >= least)}
        tables.append(pd.DataFrame(table | {name: column[best] for name, column in columns.items()}))
    return tables


def are_counts(X: Matrix, names: Sequence[str] | None = None) -> bool:
    """Whether X looks like counts of words or genes, or weights made from them."""
    n_points, n_features = X.shape
    if n_features < 50 or (names is not None and sum("=" in name for name in names) > n_features / 2):
        return False
    sample = X[:: -(-n_points // 200)]
    stored = sample.data if sparse.issparse(X) else sample.ravel()
    # A gap makes the minimum NaN, and leaves the row's total unknown.
    if not stored.any() or not 0 <= X.min() <= X.max() < np.inf:
        return False
    zeros = 1 - np.count_nonzero(stored) / (sample.shape[0] * n_features)
    if zeros > 0.5:
        return True
    positive = stored[stored > 0].astype(np.float64)
    skewed = (positive / positive.max()).mean() > 2 * np.median(positive) / positive.max()
    # Measurements in different units are skewed too, but are seldom zero or whole.
    return bool(n_features >= 100 and skewed and (zeros > 0.1 or (positive % 1 == 0).all()))


def _root_shares(block: Matrix) -> Matrix:
    totals = np.maximum(block.sum(axis=1), 1e-300)
    if not sparse.issparse(block):
        return np.sqrt(block / totals[:, None])
    block.data = np.sqrt(block.data / np.repeat(totals, np.diff(block.indptr)))
    return block


def _presence(block: Matrix) -> Matrix:
    return block.sign() if sparse.issparse(block) else np.sign(block)


def _checked_values(X: Any, feature_names: Sequence[str] | None) -> tuple[Matrix, list[str]]:
    if not sparse.issparse(X) and not isinstance(X, pd.DataFrame):
        try:
            X = np.asarray(X)
            X = X if X.dtype.kind in "biufc" else X.astype(np.float64)
        except (TypeError, ValueError):
            raise InputError("X is not a table of numbers. Pass a DataFrame if it has text columns.") from None
    if X.ndim != 2 or 0 in X.shape:
        raise InputError(f"X has shape {X.shape}. Pass a table with a row per point and a column per feature.")
    names = [f"x{at + 1}" for at in range(X.shape[1])] if feature_names is None else list(map(str, feature_names))
    if len(names) != X.shape[1] or isinstance(feature_names, str):
        raise InputError(f"feature_names does not match the {X.shape[1]:,} columns of X. Give a name for each.")
    if isinstance(X, pd.DataFrame):
        X, names = as_numbers(X if feature_names is None else X.set_axis(names, axis=1))
        if not names:
            raise InputError("X has only dates, identifiers or free text. Pass columns of numbers or categories.")
    if X.dtype.kind == "c":
        raise InputError("X holds complex numbers. Pass their magnitudes, or real and imaginary parts as columns.")
    if sparse.issparse(X):
        X = sparse.csr_array(X)
        if not X.has_canonical_format:
            X = X.copy()
            X.sum_duplicates()
    return X, names


def _checked_labels(labels: Any, n_points: int) -> tuple[Ints, Ints]:
    """The clusters that occur, and each point's position among them, or −1."""
    labels = np.asarray(labels)
    if labels.shape != (n_points,):
        raise InputError(f"labels has shape {labels.shape}, but X has {n_points:,} rows. Give one label per row.")
    whole = labels.dtype.kind in "biuf" and np.isfinite(labels).all() and (labels == labels // 1).all()
    if not whole or labels.min() < OUTLIER:
        raise InputError("labels must be whole numbers from 0, or −1 for an outlier. pandas.factorize numbers names.")
    clusters = np.unique(labels[labels != OUTLIER]).astype(np.int64)
    return clusters, np.where(labels == OUTLIER, OUTLIER, np.searchsorted(clusters, labels))


def traits(description: pd.DataFrame, cluster: int, units: Mapping[str, str] = {}) -> list[Trait]:
    """The notable rows of one cluster in `describe_clusters`, in words."""
    found, categories = [], set()
    for row in description[(description["cluster"] == cluster) & description["notable"]].to_dict("records"):
        name, means = shorten(row["feature"], 60), (row["inside"], row["outside"])
        if row["kind"] == "marker":
            present = row["present_inside"], row["present_outside"]
            # A gene that nearly every cell has differs in amount alone.
            detail = f"in {_shares(*present)}" if present[0] >= 1.25 * present[1] else _amounts(*means)
            found.append(Trait(name, detail, True))
        elif row["kind"] == "number":
            found.append(Trait(f"{name} {row['direction']}", _amounts(*means, units.get(row["feature"], ""))))
        elif (category := row["feature"].partition("=")[0]) not in categories:
            categories.add(category)
            found.append(Trait(name if row["direction"] == "high" else f"{name} low", _shares(*means)))
    return found


def summary(traits: Sequence[Trait]) -> str:
    """A cluster's traits as one line."""
    if traits and traits[0].is_marker:
        return ", ".join(trait.heading for trait in traits)
    return "; ".join(f"{trait.heading}: {trait.detail}" for trait in traits[:3])


def number_text(value: float, digits: int = 3) -> str:
    """A number with this many significant digits, and all of its whole part: 1,116 or 0.0312."""
    if value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0:.{digits}g}".replace("-", "−")
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}".replace("-", "−")


def _amounts(inside: float, outside: float, unit: str = "") -> str:
    """With as many digits as it takes to tell the two apart."""
    digits = next((n for n in range(3, 15) if number_text(inside, n) != number_text(outside, n)), 3)
    return " against ".join(f"{number_text(value, digits)} {unit}".strip() for value in (inside, outside))


def _shares(inside: float, outside: float) -> str:
    return f"{inside:.0%} against {outside:.0%}"
