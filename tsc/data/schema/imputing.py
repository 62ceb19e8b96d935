"""Filling missing values. Means or medians would draw rows between the clusters, and similar rows do not."""

from dataclasses import dataclass

import numpy as np

from tsc.core.types import Floats

#: A missing value takes the mean of this many similar rows, found among this many.
N_NEIGHBOURS, N_DONORS = 5, 1_000
#: With more missing values than this, or more columns that have any, the search would take many seconds.
MOST_MISSING, MOST_COLUMNS = 100_000, 2_000


@dataclass(frozen=True, eq=False)
class Imputer:
    medians: Floats
    scales: Floats
    #: Standardised rows to take values from. None where the medians must do.
    donors: Floats | None

    @classmethod
    def fit(cls, X: Floats) -> "Imputer":
        missing = np.isnan(X)
        known = np.where(missing.all(axis=0), 0, X)
        medians = np.nanmedian(known, axis=0)
        if missing.sum() > MOST_MISSING or missing.any(axis=0).sum() > MOST_COLUMNS:
            return cls(medians, np.ones(X.shape[1]), None)
        sizes = np.nanmax(np.abs(known), axis=0).astype(np.float64).clip(1e-300)
        scales = sizes * np.nanstd(known / sizes, axis=0).clip(1e-12)
        standard = (known - medians) / scales
        # Taking donors by their rank in a sum keeps the result independent of the order of the rows.
        return cls(medians, scales, standard[np.argsort(np.nansum(standard, axis=1))[:: -(-len(X) // N_DONORS)]])

    def fill(self, X: Floats) -> Floats:
        from sklearn.impute import KNNImputer

        missing = np.isnan(X)
        if self.donors is None:
            return np.where(missing, self.medians, X).astype(X.dtype, copy=False)
        search = KNNImputer(n_neighbors=N_NEIGHBOURS, weights="distance", keep_empty_features=True).fit(self.donors)
        X, rows = X.copy(), missing.any(axis=1)
        X[missing] = (search.transform((X[rows] - self.medians) / self.scales) * self.scales + self.medians)[
            missing[rows]
        ]
        return X
