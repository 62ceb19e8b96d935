"""What every representation offers, and the register of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, TypeVar

from tsc.core.automatic.candidates import Candidate
from tsc.core.automatic.criteria import Criterion
from tsc.core.automatic.graphs import Cuts
from tsc.core.numerics.axes import Axes
from tsc.core.settings import REPRESENTATION_WORDS, Auto, Settings
from tsc.core.steps.cut import Cut
from tsc.core.steps.outliers import Nodes
from tsc.core.types import Floats, Ints, Matrix


class Representation(ABC):
    """How rows become points of unit length, and what a cluster is among them. An instance is fitted to some rows."""

    #: Its word in the settings.
    name: ClassVar[str]
    #: The data that it suits, and a sentence on what it does to the rows.
    suits: ClassVar[str]
    sentence: ClassVar[str]
    #: Whether a cluster is a subspace of the rows' own columns. If not, it is described by its centre.
    has_subspaces: ClassVar[bool]
    #: Whether the outlier scores crowd just below 1.
    scores_near_one: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def prepare(cls, X: Matrix, order: Ints, settings: Settings) -> "Prepared":
        """Fit to X, whose rows are in a random `order`."""

    @abstractmethod
    def transform(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """New rows as `Prepared.points` and as `Prepared.scored`."""

    @abstractmethod
    def coordinates(self, X: Matrix, points: Floats) -> Floats:
        """These rows, which became these `points`, before they were scaled to unit length."""

    def outlier_constant(self, scored: Matrix, settings: Settings) -> float | Auto | None:
        """The settings' c, or what "auto" means where the calibration against isotropic points does not hold."""
        return settings.c

    @abstractmethod
    def criterion(self, axes: Axes) -> Criterion:
        """What makes a cut good, among points with these principal axes."""

    @abstractmethod
    def ridges(self, axes: Axes, settings: Settings) -> list[float | None]:
        """The strengths of whitening to try."""

    @abstractmethod
    def candidates(self, problem: "Problem", cuts: Cuts) -> Iterator[Candidate]:
        """The best cut, and then each model that fits."""

    @abstractmethod
    def structure(self, problem: "Problem", cut: Cut) -> str | None:
        """How plain this cut is: "clear", "weak" or "none". None where that cannot be told."""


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
    #: The representation that came close, if any.
    runner_up: str | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """The nodes that are to be partitioned, in random order."""

    prepared: Prepared
    nodes: Nodes
    #: The nodes' principal axes.
    axes: Axes
    settings: Settings


REPRESENTATIONS: dict[str, type[Representation]] = {}
Kind = TypeVar("Kind", bound=type[Representation])


def register(kind: Kind) -> Kind:
    """Offer this representation in the estimator, the command, the sidebar, links and settings files."""
    REPRESENTATIONS[kind.name] = kind
    REPRESENTATION_WORDS.append(kind.name)
    return kind
