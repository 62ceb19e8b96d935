"""Rows in which single entries are grossly wrong, such as dead pixels or cosmic rays in a spectrum."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tsc.core.automatic.representations.base import (
    REPRESENTATIONS,
    Prepared,
    Problem,
    Proposal,
    Representation,
    Saved,
    load_representation,
    register,
    save_representation,
)
from tsc.core.automatic.representations.choice import choose_representation
from tsc.core.automatic.representations.evidence import plausible
from tsc.core.numerics.rows import dense, sample_rows, slab_rows, unit_rows
from tsc.core.numerics.threads import for_slabs
from tsc.core.settings import Auto, Settings
from tsc.core.stage import stage
from tsc.core.steps.points import check_finite
from tsc.core.types import Floats, Ints, Matrix

#: Entries are clipped at this many robust standard deviations, and are extreme beyond the second number.
LIMIT, EXTREME = 3.0, 5.0
#: Extreme entries matter where they hold this share of the energy that is left without them.
HARMFUL = 0.3
#: They are errors, and no mark of a cluster, if a row's nearest neighbour shares less than this part of them.
SHARED = 0.15
#: The evidence is taken from at least and at most this many columns, and this many rows.
COLUMNS, CLAIM_POINTS = (16, 400), 300
SAMPLE_POINTS = 2_000


@register
@dataclass(frozen=True, kw_only=True)
class Clipped(Representation):
    """Entries are clipped, and the rows then get whichever other representation suits them."""

    name, suits = "clipped", "rows with a few grossly wrong entries"

    centres: Floats
    deviations: Floats
    inner: Representation
    sentence: str
    has_subspaces: bool
    scores_near_one: bool

    @classmethod
    def claim(cls, sample: Matrix, evidence: str) -> str:
        """Sparse and heavy-tailed data has extreme entries too, but like rows have them in the same columns."""
        if sparse.issparse(sample) or sample.shape[1] < COLUMNS[0] or evidence == "categories":
            return ""
        values = sample[:CLAIM_POINTS, sample_rows(sample.shape[1], COLUMNS[1])].astype(np.float64)
        values /= np.abs(values).max() or 1
        centres, deviations = _robust_moments(values)
        offsets, units = values - centres, _units(values, centres, deviations)
        is_extreme, kept = np.abs(offsets) > EXTREME * units, offsets.clip(-LIMIT * units, LIMIT * units)
        if (offsets[is_extreme] ** 2).sum() <= HARMFUL * (kept**2).sum():
            return ""
        correlations = np.abs((points := unit_rows(kept)) @ points.T)
        np.fill_diagonal(correlations, 0)
        is_shared = (np.abs(offsets) > LIMIT * units)[correlations.argmax(axis=1)]
        if is_shared[is_extreme].mean() >= SHARED:
            return ""
        # Measurements have their tails drawn in anyway.
        clipped = clip_entries(sample, *_robust_moments(sample.astype(np.float64)))
        return "" if plausible(clipped, np.arange(len(clipped)))[0][1] == "mixed units" else "gross errors"

    @classmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> Prepared:
        cls.refuse_scaling(settings)
        check_finite(X)
        centres, deviations = _robust_moments(dense(X[order[:SAMPLE_POINTS]]).astype(np.float64))
        rows = clip_entries(X, centres, deviations)
        prepared = REPRESENTATIONS[choose_representation(rows, order, cls.name)[0]].prepare(rows, order, settings)
        return replace(prepared, representation=cls(**cls._around(prepared.representation, centres, deviations)))

    @staticmethod
    def _around(inner: Representation, centres: Floats, deviations: Floats) -> Saved:
        return {
            "centres": centres,
            "deviations": deviations,
            "inner": inner,
            "sentence": f"{inner.sentence}, with single entries clipped",
            "has_subspaces": inner.has_subspaces,
            "scores_near_one": inner.scores_near_one,
        }

    def save(self) -> Saved:
        return {"centres": self.centres, "deviations": self.deviations, "inner": save_representation(self.inner)}

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        return cls._around(load_representation(saved["inner"]), saved["centres"], saved["deviations"])

    def directions(self, X: Matrix, points: Matrix) -> Matrix:
        return self.inner.directions(clip_entries(X, self.centres, self.deviations), points)

    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        return self.inner.transform(clip_entries(X, self.centres, self.deviations))

    def coordinates(self, X: Matrix, points: Floats) -> Floats:
        return self.inner.coordinates(clip_entries(X, self.centres, self.deviations), points)

    def kept_columns(self) -> Ints | None:
        return self.inner.kept_columns()

    def outlier_constant(self, scored: Matrix, settings: Settings) -> float | Auto | None:
        return self.inner.outlier_constant(scored, settings)

    def propose(self, problem: Problem) -> Proposal:
        return self.inner.propose(problem)


def _robust_moments(values: Floats) -> tuple[Floats, Floats]:
    """Each column's centre and standard deviation, from its deciles. A column that is mostly one value has no limit."""
    low, high = np.quantile(values, [0.1, 0.9], axis=0)
    return (low + high) / 2, np.where(high > low, (high - low) / 2.56, np.inf)


def _units(values: Floats, centres: Floats, deviations: Floats) -> Floats:
    """For each entry its column's deviation, times as much as its whole row is wider than others."""
    widths = np.quantile(np.abs(values - centres) / deviations, 0.75, axis=1) / 1.15
    return widths.clip(1)[:, None] * deviations


@stage
def clip_entries(X: Matrix, centres: Floats, deviations: Floats) -> Floats:
    clipped = np.empty(X.shape, np.result_type(X.dtype, np.float32))

    def fill(rows: slice) -> None:
        limits = LIMIT * _units(values := dense(X[rows]), centres, deviations)
        clipped[rows] = values.clip(centres - limits, centres + limits)

    for_slabs(fill, len(clipped), slab_rows(clipped))
    return clipped
