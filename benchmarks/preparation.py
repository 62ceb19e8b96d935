"""What a practitioner does to each family of data before clustering it. The peers get this help; TSC does not."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import normalize, scale

from benchmarks.cache import cached
from tsc.core.numerics.rows import dense
from tsc.core.types import Floats
from tsc.data.dataset import Dataset


@cached
def principal_components(X: Floats, count: int = 100) -> Floats:
    return PCA(min(count, len(X) - 1), random_state=0).fit_transform(X) if X.shape[1] > count else X


@cached
def latent_semantics(X: Floats) -> Floats:
    """Sublinear tf-idf, 100 SVD components and unit rows. Values that are not counts are weighted already."""
    words = sparse.csr_array(X)
    if np.array_equal(words.data, words.data.round()):
        words = TfidfTransformer(sublinear_tf=True).fit_transform(words)
    return normalize(TruncatedSVD(100, random_state=0).fit_transform(words))


@cached
def expression_components(X: Floats) -> Floats:
    """Logarithms of raw values, the 2,000 most variable columns and 50 principal components."""
    if X.min() >= 0 and X.max() > 50:
        X = np.log1p(10_000 * normalize(X, "l1") if np.mean(X == 0) > 0.3 else X)
    return principal_components.func(X[:, np.argsort(-X.var(axis=0))[:2_000]], 50)


def encoded(table: pd.DataFrame) -> Floats:
    """Standardised numbers with the median for gaps, and a column of 0 and 1.4 for each category."""
    numbers = table.select_dtypes("number")
    categories = [pd.get_dummies(table[name]) for name in table.columns.drop(numbers.columns)]
    numbers = numbers.fillna(numbers.median()).dropna(axis=1)
    standardised = ((numbers - numbers.mean()) / numbers.std(ddof=0)).fillna(0)
    return np.hstack([standardised.to_numpy(float), *(1.4 * each.to_numpy(float) for each in categories)])


def values_of(data: Dataset, family: str) -> Floats:
    """What a peer starts from."""
    return encoded(data.table) if family == "mixed" else dense(data.X)


#: Other families get rows of unit length.
PREPARATIONS: dict[str, Callable[[Floats], Floats]] = {
    "bio": expression_components,
    "image": principal_components,
    "mixed": np.asarray,
    "shapes": np.asarray,
    "signal": principal_components,
    "table": scale,
    "tables": scale,
    "text": latent_semantics,
}


def prepare(X: Floats, family: str, for_subspaces: bool = False) -> Floats:
    """Principal components are centred, which moves subspaces off the origin, so `for_subspaces` leaves them out."""
    preparation = PREPARATIONS.get(family, normalize)
    if for_subspaces and preparation is principal_components:
        preparation = normalize
    return preparation(X.astype(np.float64))
