"""How rows become points. Each representation is a class, and `register` is all that it needs besides."""

from dataclasses import replace

# The order of these imports is the order in which the representations are offered.
from tsc.core.automatic.representations.base import REPRESENTATIONS, Prepared
from tsc.core.automatic.representations.directions import Directions
from tsc.core.automatic.representations.evidence import RepresentationChoice, weigh_evidence
from tsc.core.automatic.representations.measurements import Measurements
from tsc.core.automatic.representations.reduced import Counts, Embeddings
from tsc.core.settings import Settings
from tsc.core.stage import stage
from tsc.core.steps.points import check_finite
from tsc.core.types import Ints, Matrix


def prepare(X: Matrix, order: Ints, settings: Settings) -> Prepared:
    """The rows in the representation that the settings ask for or imply, or else that the values speak for."""
    if settings.representation != "auto":
        return REPRESENTATIONS[settings.representation].prepare(X, order, settings)
    if settings.shapes_directions:
        return Directions.prepare(X, order, settings)
    choice = _from_evidence(X, order)
    prepared = REPRESENTATIONS[choice.representation].prepare(X, order, settings)
    return replace(prepared, reason=choice.reason, runner_up=choice.runner_up)


@stage
def _from_evidence(X: Matrix, order: Ints) -> RepresentationChoice:
    check_finite(X)
    choice = weigh_evidence(X, order)
    if choice.representation == Counts.name and X.min() < 0:
        choice = RepresentationChoice(Embeddings.name, "one scale")
    return (
        choice
        if choice.representation == Counts.name or Measurements.can_hold(X)
        else RepresentationChoice(Directions.name)
    )
