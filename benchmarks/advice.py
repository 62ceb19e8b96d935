"""How often the advice on q is right, on simulated scenes of random shape: `python -m benchmarks.advice`.

Each scene is clustered as published for every q in `Q_VALUES`. A q fails if its error exceeds the scene's best by 0.1.
Advice is right if following it lowers the error, and wrong otherwise, also where the q did not fail.
"""

import argparse
from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.common import print_head, print_row
from benchmarks.datasets import true_labels
from tsc import clustering_error, make_subspaces
from tsc.analysis.advice import advice
from tsc.core.caching import Memo, cached
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.stage import running
from tsc.core.types import silent
from tsc.data.dataset import Dataset

Q_VALUES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 60, 80, 100)
OUTCOMES = ("right", "none", "wrong")


def random_scene(seed: int) -> Dataset:
    """Two to six subspaces, of equal or mixed dimensions and sizes, with or without noise and outliers."""
    rng = np.random.default_rng(seed)
    count, ambient_dim = int(rng.integers(2, 7)), int(rng.choice([20, 30, 50, 100]))
    dims, sizes = (
        np.resize(rng.integers(*limits, size=rng.choice([1, count])), count).tolist() for limits in ((1, 9), (25, 70))
    )
    sigma, n_outliers = float(rng.choice([0, 0.1, 0.3, 0.5])), int(rng.choice([0, 0, 20]))
    return make_subspaces(count, ambient_dim, dims, sizes, sigma=sigma, n_outliers=n_outliers, random_state=seed)


def outcomes(data: Dataset) -> Counter[str]:
    truth, wrapper = true_labels(data), cached(Memo())
    base = Settings(c="auto" if truth.min() < 0 else None).published()
    results = [cluster(data.X, replace(base, q=q), wrapper=wrapper) for q in Q_VALUES if q < len(truth) // 2]
    errors = [clustering_error(truth, result.labels) for result in results]
    counts: Counter[str] = Counter()
    for result, error in zip(results, errors, strict=True):
        with running(silent, wrapper):
            given = advice(result, Q_VALUES[-1])
        for each in given:
            followed = cluster(data.X, replace(result.settings, **{each.setting: each.value}), wrapper=wrapper)
            counts["right" if clustering_error(truth, followed.labels) < error else "wrong"] += 1
        counts["none"] += not given and error > min(errors) + 0.1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=200)
    total = sum((outcomes(random_scene(seed)) for seed in range(parser.parse_args().scenes)), Counter[str]())
    print_head(OUTCOMES)
    print_row(*(total[outcome] for outcome in OUTCOMES))


if __name__ == "__main__":
    main()
