"""Everything that decides a clustering, apart from the data."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal, TypeGuard

from tsc.core.types import InputError

Auto = Literal["auto"]

#: The q of the published algorithm where none is given.
PAPER_Q = 5
#: The extensions switched off: the algorithm as published.
PAPER: dict[str, Any] = {
    "whitening": None,
    "weights": "correlation",
    "eigengap": "difference",
    "embedding": "plain",
    "consensus": False,
    "refine": False,
    "merge_duplicates": False,
    "search": "exact",
}

CHOICES: dict[str, tuple[Any, ...]] = {
    "weights": ("soft", "correlation"),
    "eigengap": ("ratio", "difference"),
    "embedding": ("diffusion", "plain"),
    "columns": (None, "centre", "standardise"),
    "search": ("auto", "exact", "approximate"),
    "consensus": (True, False),
    "refine": (True, False),
    "merge_duplicates": (True, False),
    "affine": (True, False),
}


@dataclass(frozen=True)
class Settings:
    """The arguments of `TSC`, checked. That class documents them."""

    n_clusters: int | Auto = "auto"
    q: int | Auto = "auto"
    c: float | Auto | None = None
    max_clusters: int | None = None
    whitening: float | Auto | None = "auto"
    weights: str = "soft"
    eigengap: str = "ratio"
    embedding: str = "diffusion"
    consensus: bool = True
    refine: bool = True
    merge_duplicates: bool = True
    columns: str | None = None
    affine: bool = False
    search: str = "auto"
    random_state: int = 0

    def __post_init__(self) -> None:
        count = "a whole number from 1 up"
        self._require("n_clusters", _is_whole(self.n_clusters, 1), count, "auto")
        self._require("q", _is_whole(self.q, 1), count, "auto")
        self._require("max_clusters", _is_whole(self.max_clusters, 1), count, None)
        self._require("random_state", _is_whole(self.random_state, 0), "a whole number from 0 up")
        self._require("c", _is_finite(self.c) and self.c >= 0, "a number from 0 up", "auto", None)
        ridge = self.whitening
        self._require("whitening", _is_finite(ridge) and ridge > 0, "a number above 0", "auto", None)
        for name, choices in CHOICES.items():
            self._require(name, False, None, *choices)

    @property
    def is_published(self) -> bool:
        """Whether these are the settings of the algorithm as published."""
        return self.q != "auto" and all(getattr(self, name) == value for name, value in PAPER.items())

    def published(self) -> "Settings":
        """The same problem for the algorithm as published."""
        return replace(self, q=PAPER_Q if self.q == "auto" else self.q, **PAPER)

    def recommended(self) -> "Settings":
        """The same problem with every extension switched on."""
        return replace(self, **{name: getattr(Settings, name) for name in PAPER})

    def _require(self, name: str, fits: bool, kind: str | None, *words: object) -> None:
        value = getattr(self, name)
        if not fits and (not isinstance(value, Hashable) or value not in words):
            options = ([kind] if kind else []) + [repr(word) for word in words]
            raise InputError(f"{name} is {value!r}. Give {' or '.join(options)}.")


def _is_whole(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _is_finite(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
