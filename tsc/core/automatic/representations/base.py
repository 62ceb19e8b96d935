"""What every representation offers, and the register of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias, TypeVar

from tsc.core.automatic.candidates import Candidate
from tsc.core.numerics.axes import Axes
from tsc.core.numerics.neighbours import Neighbours
from tsc.core.settings import REPRESENTATION_WORDS, Auto, Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.outliers import Nodes
from tsc.core.steps.points import Scaling
from tsc.core.types import Floats, InputError, Ints, Matrix, SettingError

#: JSON values and plain arrays by key.
Saved: TypeAlias = dict[str, Any]


class Representation(ABC):
    """How rows become points of unit length, and what a cluster is among them. An instance is fitted to some rows."""

    #: Its word in the settings.
    name: ClassVar[str]
    #: The data that it suits, and a sentence on what it does to the rows.
    suits: ClassVar[str]
    sentence: str
    #: What to try where the structure is weak, if anything.
    if_weak: ClassVar[str] = ""
    #: Whether a cluster is a subspace of the rows' own columns. If not, it is described by its centre.
    has_subspaces: bool
    #: Whether the outlier scores crowd just below 1.
    scores_near_one: bool = False

    @classmethod
    def claim(cls, sample: Matrix, evidence: str) -> str:
        """Why these rows are of this special kind, as a key of `REASONS`, or else "". `evidence` is the key that
        the general kinds would go by."""
        return ""

    @classmethod
    @abstractmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> "Prepared":
        """Fit to X, whose rows are in a random `order`."""

    @classmethod
    def refuse_scaling(cls, settings: Settings, can_whiten: bool = True) -> None:
        """For a `prepare` that scales the columns in its own way."""
        if settings.columns or settings.affine or (settings.shapes_directions and not can_whiten):
            options = "columns and affine" if can_whiten else "columns, affine and a given whitening"
            raise SettingError(
                f"The representation '{cls.name}' prepares the columns itself, so {options} do not apply. "
                "Switch those off, or choose 'directions'.",
                representation="directions",
            )

    @abstractmethod
    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """New rows as `Prepared.points` and as `Prepared.scored`."""

    @abstractmethod
    def coordinates(self, X: Matrix, points: Floats) -> Floats:
        """These rows, which became these `points`, before they were scaled to unit length."""

    def directions(self, X: Matrix, points: Matrix) -> Matrix:
        """These rows, which became these `points`, as `Prepared.directions`."""
        return Scaling().unit_points(X, keep_sparse=True)

    def save(self) -> Saved:
        """What was fitted, for a project file. A released key keeps its name and meaning for good."""
        raise InputError(f"The representation '{self.name}' cannot be saved. Choose another.")

    @classmethod
    def arguments(cls, saved: Saved) -> Saved:
        """The keywords of the constructor, from what `save` gave in this release or any earlier one."""
        raise InputError(f"The representation '{cls.name}' cannot be loaded. Cluster the data again.")

    def kept_columns(self) -> Ints | None:
        """For each coordinate of a point the column of its row, if they correspond."""
        return None

    def outlier_constant(self, scored: Matrix, settings: Settings) -> float | Auto | None:
        """The settings' c, or what "auto" means where the calibration against isotropic points does not hold."""
        return settings.c

    @abstractmethod
    def propose(self, problem: "Problem") -> "Proposal":
        """The graph of these nodes, and partitions of them."""


@dataclass(frozen=True, eq=False)
class Prepared:
    """The rows as points of unit length, in input order. As directions, the three sets are one and the same."""

    representation: Representation
    #: The rows in their own columns, where subspaces are fitted.
    directions: Matrix = field(repr=False)
    #: The points from which the graph is built, before any whitening.
    points: Matrix = field(repr=False)
    #: The points on which outliers are scored.
    scored: Matrix = field(repr=False)
    #: The evidence for the representation, as a key of `REASONS`. It is empty where the settings decided.
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Problem:
    """The nodes that are to be partitioned, in random order."""

    prepared: Prepared
    nodes: Nodes
    settings: Settings
    #: At least this many neighbours are found, so that a cache can serve other values of q.
    depth: int = 0
    #: Where the nodes are a sample that is clustered again, the axes of all.
    axes: Axes | None = None


@dataclass(frozen=True, eq=False)
class Proposal:
    #: The graph that is shown, and the neighbours from which it was built.
    cut: Cut
    neighbours: Neighbours
    #: The best partition of the graphs or the pool, and each model that has passed its test.
    candidates: list[Candidate]
    #: How plain the best partition is: "clear", "weak" or "none". None where that cannot be told.
    structure: str | None
    #: Other numbers of clusters, the best first.
    counts: list[int]
    #: The score of each number of clusters that was weighed. Higher is better.
    scores: dict[int, float]
    #: The axes along which the points were whitened.
    axes: Axes | None = None


REPRESENTATIONS: dict[str, type[Representation]] = {}
Kind = TypeVar("Kind", bound=type[Representation])


def register(kind: Kind) -> Kind:
    """Offer this representation in the estimator, the command, the sidebar, links and settings files."""
    REPRESENTATIONS[kind.name] = kind
    REPRESENTATION_WORDS.append(kind.name)
    return kind


def save_representation(representation: Representation) -> Saved:
    return {"name": representation.name, **representation.save()}


def load_representation(saved: Saved) -> Representation:
    if saved["name"] not in REPRESENTATIONS:
        raise InputError(f"this release has no representation {saved['name']!r:.40}")
    kind = REPRESENTATIONS[saved["name"]]
    return kind(**kind.arguments(saved))
