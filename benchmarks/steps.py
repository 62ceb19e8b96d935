"""What each step of the recommended method is worth: `python -m benchmarks.steps DATA_FOLDER`.

A cell is the rise in clustering error when the step is switched off, with L given and with L unknown.
"""

import argparse
import os
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed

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
MOST_POINTS, EVERY = 800, 3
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


def rises(data: Dataset) -> Floats:
    """Steps × (L given, L unknown)."""
    data = subset(data, sample_rows(data.X.shape[0], MOST_POINTS))

    def run(stage: "partial[Any]") -> Any:
        # The stages inside a stage are cached too, since most variants share their spectra and cuts.
        with running(wrapper=wrapper):
            return stage.func.__wrapped__(*stage.args, **stage.keywords)  # type: ignore[attr-defined]

    def errors(**changes: Any) -> list[float]:
        settings = (Settings(n_classes(data), **changes), Settings(**changes))
        return [clustering_error(true_labels(data), cluster(data.X, each, wrapper=wrapper).labels) for each in settings]

    wrapper = cached(Memo(), run)
    return np.array([errors(**changes) for changes in SWITCHED_OFF.values()]) - errors()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    folder, n_jobs = parser.parse_args().folder, os.cpu_count()
    # A fit that stays in one thread keeps its cache throughout.
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"
    families = {"grid": grid(range(71, 72))[::EVERY], "hopkins": load_family("hopkins", folder)[::EVERY]}
    families |= {name: load_family(name, folder) for name in CORPUS}
    means = {
        name: np.mean(Parallel(n_jobs)(map(delayed(rises), sets)), axis=0) for name, sets in families.items() if sets
    }
    print_head(["switched off", *means])
    for index, step in enumerate(SWITCHED_OFF):
        print_row(step, *(" / ".join(f"{rise:+.2f}" for rise in each[index].round(2) + 0) for each in means.values()))


if __name__ == "__main__":
    main()
