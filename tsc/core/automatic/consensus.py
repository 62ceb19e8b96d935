"""Letting the best cuts vote, since the best score is often a near tie."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from tsc.core.automatic.criteria import entropy, normalised_cut
from tsc.core.numerics.labels import disagreement, match_clusters, renumber
from tsc.core.steps.cut import Cut
from tsc.core.types import Ints

#: A finalist's weight grows with this power of its score.
VOTE_POWER = 4
#: The normalised cut likes to shave off small groups. Between two cuts, the sizes' entropy counts this much.
EVENNESS = 8
#: Only a finalist with this share of the best one's weight competes with the vote.
NEAR_TIE = 0.1


def consensus(finalists: list[Cut], by_normalised_cut: bool) -> list[Cut]:
    """The finalists, led by the one that agrees best with the others, with the labels that they settle on."""
    if len(finalists) < 3:
        return finalists
    others = list(finalists)
    leader = others.pop(_most_agreeable(finalists))
    voters = [leader, *(cut for cut in others if cut.n_clusters == leader.n_clusters)]
    labels = _vote(voters)
    if by_normalised_cut:
        # Most voters can share one mistake, so the vote competes with each of them on the sum of their graphs.
        summed = sum(cut.adjacency * (weight / (cut.adjacency.sum() or 1)) for cut, weight in weighted(voters))
        labels = min(
            [labels, *(cut.labels for cut, weight in weighted(voters) if weight > NEAR_TIE)],
            key=lambda each: math.log(normalised_cut(summed, each) + 1e-9) - EVENNESS * entropy(each),
        )
    return [replace(leader, labels=labels), *others]


def weighted(cuts: Sequence[Cut]) -> list[tuple[Cut, float]]:
    best = max(cut.score for cut in cuts)
    return [(cut, (cut.score / best) ** VOTE_POWER if best > 0 else 1.0) for cut in cuts]


def _most_agreeable(finalists: list[Cut]) -> int:
    """The finalist with the least weighted clustering error against the others."""
    errors = np.zeros((len(finalists), len(finalists)))
    for (i, first), (j, second) in combinations(enumerate(finalists), 2):
        errors[i, j] = errors[j, i] = disagreement(first.labels, second.labels)
    return int((errors @ [weight for _, weight in weighted(finalists)]).argmin())


def _vote(voters: list[Cut]) -> Ints:
    """The first voter's labels, except where the others outvote it."""
    leader = voters[0]
    points = np.arange(len(leader.labels))
    votes = np.zeros((len(points), leader.n_clusters))
    for voter, weight in weighted(voters):
        votes[points, match_clusters(leader.labels, voter.labels)[voter.labels]] += weight
    labels = votes.argmax(axis=1)
    return renumber(labels) if len(np.unique(labels)) == leader.n_clusters else leader.labels
