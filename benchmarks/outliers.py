"""The calibrated outlier rule, with and without true outliers: `python -m benchmarks.outliers DATA_FOLDER`."""

import argparse
import math

import numpy as np

from benchmarks.common import print_head, print_row
from benchmarks.datasets import add_folder_argument, load_family, true_labels
from tsc import TSC, clustering_error, make_subspaces
from tsc.core.types import OUTLIER, Floats


def with_far_rows(X: Floats) -> tuple[float, float]:
    """The shares flagged of planted rows, drawn with five times each column's spread, and of the others."""
    noise = np.random.default_rng(0).normal(size=(len(X) // 20, X.shape[1]))
    far = X.mean(axis=0, dtype=float) + 5 * X.std(axis=0, dtype=float) * noise
    flagged = TSC(c="auto").fit_predict(np.vstack([X, far])) == OUTLIER
    return flagged[len(X) :].mean(), flagged[: len(X)].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    folder = parser.parse_args().folder
    print_head(["c = auto, L unknown", "outliers found", "inliers lost", "CE"])
    for ambient_dim, energy in ((50, 0.2), (100, 0.5)):
        rates = []
        for seed in range(5):
            data = make_subspaces(10, ambient_dim, 5, 50, sigma=math.sqrt(energy), n_outliers=500, random_state=seed)
            truth, labels = true_labels(data), TSC(c="auto").fit_predict(data.X)
            flagged, outlier = labels == OUTLIER, truth == OUTLIER
            rates.append([flagged[outlier].mean(), flagged[~outlier].mean(), clustering_error(truth, labels)])
        print_row(f"m = {ambient_dim}, σ² = {energy}, five seeds", *np.mean(rates, axis=0))
    for family in ("digits", "coil", "yale"):
        for data in load_family(family, folder):
            labels = TSC(c="auto").fit_predict(data.X)
            print_row(family, "", np.mean(labels == OUTLIER), clustering_error(true_labels(data), labels))
    print_head(["5% far-off rows planted", "found", "worst set", "others flagged", "worst set"])
    for family in ("table", "embedding"):
        if sets := load_family(family, folder):
            found, lost = np.transpose([with_far_rows(data.X) for data in sets])
            print_row(family, found.mean(), found.min(), lost.mean(), lost.max())


if __name__ == "__main__":
    main()
