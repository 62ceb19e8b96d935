"""Fit the judge's weights: `python -m benchmarks.judge DATA_FOLDER`.

It sees the development sets of the suites, random subsets of their classes, and simulated data. It never sees the
sets that are held out. It minimises the quality that is lost when a partition is drawn by the softmax of its score.
"""

import argparse
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from pprint import pprint

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize
from scipy.special import log_softmax
from sklearn.metrics import adjusted_rand_score

from benchmarks import simulated
from benchmarks.common import print_head, print_row
from benchmarks.datasets import SUITES, add_fashion_argument, add_folder_argument, held_out, load_family, true_labels
from tsc import clustering_error
from tsc.core.automatic import judge
from tsc.core.automatic.contest import contenders, standardised
from tsc.core.automatic.cuts import SAMPLE_POINTS
from tsc.core.automatic.graphs import measure_pool, sample_neighbours
from tsc.core.automatic.nodes import canonical_order, distinct_rows
from tsc.core.automatic.pool import fill_pool
from tsc.core.automatic.representations import Directions, Prepared, Problem, prepare
from tsc.core.automatic.representations.distances import ByDistance
from tsc.core.numerics.labels import best_jaccard, renumber
from tsc.core.settings import Settings
from tsc.core.steps.outliers import Nodes
from tsc.core.types import Floats, Ints, Matrix

#: How much a set of each family counts. Small families, and those whose scores differ little, count more.
FAMILIES = {"shapes": 1.0, "tables": 2.5, "table": 2.0, "bio": 2.0, "embedding": 3.0, "text": 2.0, "mixed": 3.0}
BY_DIRECTION = "image", "signal", "coil", "yale", "digits", "fashion"
FAMILIES |= dict.fromkeys(BY_DIRECTION, 2.0) | {"hopkins": 0.5}
#: The same for a subset, relative to its set, and for a simulated set.
SUBSET, SIMULATED = 0.4, 0.4
N_SUBSETS, SUBSET_POINTS, N_SIMULATED, N_FOLDS = 3, 1_500, 50, 5
#: A convex term, the cross-entropy with the best partitions, and a ridge keep the fit steady.
CONVEX, RIDGE = 0.03, 6.5e-4


@dataclass(frozen=True)
class Task:
    family: str
    #: The set that it comes from, which decides its fold.
    source: str
    weight: float
    X: Matrix
    truth: Ints
    representation: str = "auto"


@dataclass(frozen=True)
class Pool:
    #: The key of the weights that apply.
    case: str
    weight: float
    fold: int
    #: A row per partition, with the measures of those weights.
    measures: Floats
    #: How far each partition is below the best.
    regrets: Floats


def tasks(folder: Path, fashion: Path) -> Iterator[Task]:
    for family, weight in FAMILIES.items():
        suite = load_family(family, folder, fashion)
        for data in (each for each in suite if family not in SUITES or each.name not in held_out(suite)):
            truth, rng = true_labels(data), np.random.default_rng(zlib.crc32(data.name.encode()))
            yield Task(family, data.name, weight, data.X, truth)
            # The sets that are compared by direction are few, so they give more subsets.
            n_subsets = {"hopkins": 0}.get(family, N_SUBSETS * (3 if family in BY_DIRECTION else 1))
            for count in rng.integers(max(2, (truth.max() + 1) // 3), truth.max() + 2, n_subsets):
                kept = np.isin(truth, rng.permutation(truth.max() + 1)[:count]) & (rng.random(len(truth)) < 0.75)
                rows = rng.permutation(np.flatnonzero(kept))[:SUBSET_POINTS]
                if len(rows) >= 40 and len(set(truth[rows])) > 1:
                    yield Task(family, data.name, SUBSET * weight, data.X[rows], renumber(truth[rows]))
    for draw, representation in simulated.KINDS.items():
        for seed in range(N_SIMULATED):
            yield Task(
                "simulated", f"{draw.__name__} {seed}", SIMULATED, *draw(np.random.default_rng(seed)), representation
            )


def quality(family: str, truth: Ints, labels: Ints) -> float:
    """Where classes are very unequal, CE rewards a single cluster. Where they are certain, small ones count in full."""
    parts = [adjusted_rand_score(truth, labels)]
    if family not in ("tables", "mixed"):
        parts.append(1 - clustering_error(truth, labels))
    if family == "simulated":
        parts.append(best_jaccard(renumber(truth), labels).mean())
    return float(np.mean(parts))


def measured(prepared: Prepared, rows: Ints, settings: Settings) -> tuple[judge.Kind, judge.Measures]:
    """The pool that a fit would judge among these rows."""
    representation, sample = prepared.representation, prepared.points[rows]
    if isinstance(representation, Directions):
        rules = representation.rules(Problem(prepared, Nodes(sample, rows, rows), settings))
        return rules.kind, measure_pool(sample_neighbours(sample, rules, settings), rules, settings)
    assert isinstance(representation, ByDistance)
    graphs, coordinates, kind = contenders(sample, settings)[1], standardised(sample), representation.kind
    return kind, judge.Measures(fill_pool(coordinates, graphs, kind in judge.ROUND, settings), coordinates, graphs)


def pools(task: Task) -> list[Pool]:
    """With L unknown and given."""
    order, originals = canonical_order(task.X)
    prepared = prepare(task.X, distinct_rows(order, originals), Settings(representation=task.representation))
    rows = order[originals[order] == order][:SAMPLE_POINTS]
    truth, fold, found = task.truth[rows], zlib.crc32(task.source.encode()) % N_FOLDS, []
    for settings in (Settings(), Settings(len(set(truth[truth >= 0])))):
        kind, measures = measured(prepared, rows, settings)
        case = judge.case(kind, settings.n_clusters)
        values = np.column_stack([measures[name] for name in judge.WEIGHTS[case]])
        qualities = np.array(
            [quality(task.family, truth[truth >= 0], each[truth >= 0]) for each in measures.partitions]
        )
        found.append(Pool(case, task.weight, fold, values - values.mean(axis=0), qualities.max() - qualities))
    return found


def fit(found: list[Pool]) -> Floats:
    spreads = np.vstack([pool.measures for pool in found]).std(axis=0)

    def loss(weights: Floats, share: float) -> tuple[float, Floats]:
        total, gradient = 0.0, np.zeros_like(weights)
        for pool in found:
            log_chances = log_softmax(pool.measures @ (weights / spreads))
            chances, ideal, gains = (
                np.exp(log_chances),
                np.exp(log_softmax(-25 * pool.regrets)),
                np.exp(-3 * pool.regrets),
            )
            total -= pool.weight * (share * np.log(chances @ gains) / 3 + CONVEX * ideal @ log_chances)
            slopes = share * chances * (1 - gains / (chances @ gains)) / 3 + CONVEX * (chances - ideal)
            gradient += pool.weight * slopes @ pool.measures / spreads
        size = sum(pool.weight for pool in found)
        return float(total / size + RIDGE * weights @ weights), gradient / size + 2 * RIDGE * weights

    start = minimize(loss, np.zeros(len(spreads)), (0.0,), "L-BFGS-B", True).x
    return minimize(loss, start, (1.0,), "L-BFGS-B", True).x / spreads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    add_fashion_argument(parser)
    options = parser.parse_args()
    every = [
        pool for both in Parallel(-1)(map(delayed(pools), tasks(options.folder, options.fashion))) for pool in both
    ]
    fitted = {}
    print_head(["quality lost against the pool's best", "pools", "at random", "by the judge, cross-validated"])
    for case, names in judge.WEIGHTS.items():
        found = [pool for pool in every if pool.case == case]
        by_fold = [fit([pool for pool in found if pool.fold != fold]) for fold in range(N_FOLDS)]
        lost = [(pool.regrets.mean(), pool.regrets[(pool.measures @ by_fold[pool.fold]).argmax()]) for pool in found]
        print_row(case, len(found), *np.average(lost, axis=0, weights=[pool.weight for pool in found]))
        fitted[case] = {name: float(f"{weight:.2g}") for name, weight in zip(names, fit(found), strict=True)}
    pprint(fitted, sort_dicts=False)


if __name__ == "__main__":
    main()
