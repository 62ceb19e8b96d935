"""What each step of the recommended method is worth: `python -m benchmarks.steps DATA_FOLDER`.

A cell is the mean rise in clustering error when the step is switched off, with its standard error. Each set is drawn
and clustered with several seeds, with L given and with L unknown.
"""

import argparse
import os
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed

from benchmarks.common import print_head, print_row
from benchmarks.datasets import CORPUS, add_folder_argument, grid, load_family, n_classes, subset, true_labels
from tsc import clustering_error
from tsc.core.caching import Memo, cached
from tsc.core.numerics.rows import sample_rows
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.stage import running
from tsc.core.types import Floats
from tsc.data.dataset import Dataset

#: Larger sets are sampled, and the two large families are thinned, so that a run takes minutes.
MOST_POINTS, EVERY, N_SEEDS = 800, 5, 3
SWITCHED_OFF: dict[str, dict[str, Any]] = {
    "representation": {"representation": "directions"},
    "whitening": {"whitening": None},
    "choice of q": {"q": 16},
    "soft weights": {"weights": "correlation"},
    "ratio eigengap": {"eigengap": "difference", "max_clusters": 60},
    "diffusion embedding": {"embedding": "plain"},
    "consensus": {"consensus": False},
    "refinement": {"refine": False},
}


def rises(data: Dataset, seed: int) -> Floats:
    """A mean over L given and L unknown, for each step."""
    data = subset(data, sample_rows(data.X.shape[0], min(MOST_POINTS, 9 * data.X.shape[0] // 10), seed))

    def run(stage: "partial[Any]") -> Any:
        # The stages inside a stage are cached too, since most variants share their spectra and cuts.
        with running(wrapper=wrapper):
            return stage.func.__wrapped__(*stage.args, **stage.keywords)  # type: ignore[attr-defined]

    def errors(**changes: Any) -> list[float]:
        settings = (Settings(n_classes(data), random_state=seed, **changes), Settings(random_state=seed, **changes))
        return [clustering_error(true_labels(data), cluster(data.X, each, wrapper=wrapper).labels) for each in settings]

    wrapper = cached(Memo(), run)
    return (np.array([errors(**changes) for changes in SWITCHED_OFF.values()]) - errors()).mean(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    folder, n_jobs = parser.parse_args().folder, cpu_count()
    # A fit that stays in one thread keeps its cache throughout.
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"
    families = {"grid": grid(range(71, 72))[::EVERY], "hopkins": load_family("hopkins", folder)[::EVERY]}
    corpus = {name: load_family(name, folder) for name in CORPUS}
    families["pictures and signals"] = [*corpus.pop("image"), *corpus.pop("signal")]
    families["the rest of the corpus"] = [data for sets in corpus.values() for data in sets]
    shapes = load_family("shapes", folder)
    families["shapes"] = [subset(data, np.flatnonzero(true_labels(data) >= 0)) for data in shapes]
    cells = {}
    for name, sets in families.items():
        found = Parallel(n_jobs)(delayed(rises)(data, seed) for data in sets for seed in range(N_SEEDS))
        by_set = np.reshape(found, (len(sets), N_SEEDS, len(SWITCHED_OFF))).mean(axis=1)
        means, errors = by_set.mean(axis=0).round(3) + 0, by_set.std(axis=0, ddof=1) / np.sqrt(len(sets))
        cells[name] = [f"{mean:+.3f} ± {error:.3f}" for mean, error in zip(means, errors, strict=True)]
    print_head(["switched off", *cells])
    for step, *row in zip(SWITCHED_OFF, *cells.values(), strict=True):
        print_row(step, *row)


if __name__ == "__main__":
    main()
