"""What confidence and stability say about errors: `python -m benchmarks.confidence DATA_FOLDER`."""

import argparse
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.common import print_head, print_row
from benchmarks.datasets import CORPUS, add_folder_argument, grid, load_family, n_classes, true_labels
from tsc.analysis.confidence import DOUBTFUL, confidence
from tsc.analysis.metrics import misclassified
from tsc.analysis.stability import stability, stability_word
from tsc.core.numerics.labels import best_jaccard, contingency
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.types import OUTLIER
from tsc.data.dataset import Dataset

#: With a lower clustering error there are too few wrong points to rank, and with a higher one "right" means little.
ERRORS = (0.03, 0.35)
BANDS = [0, 0.3, DOUBTFUL, 0.7, 0.9, 1]


def measure(group: str, data: Dataset) -> Iterator[dict[str, object]]:
    """A record for L given, and one for L unknown."""
    truth = true_labels(data)
    for case, settings in (("L given", Settings(n_classes(data))), ("L unknown", Settings())):
        start = time.process_time()
        result = cluster(data.X, settings)
        fitted = time.process_time()
        values = confidence(result)
        scored = time.process_time()
        stabilities = stability(result)
        resampled = time.process_time()
        right, kept = ~misclassified(truth, result.labels), result.labels != OUTLIER
        shared = contingency(result.labels[kept], truth[kept])
        yield {
            "group": group,
            "case": case,
            "AUC": roc_auc_score(right, values) if ERRORS[0] <= 1 - right.mean() <= ERRORS[1] else np.nan,
            "points": pd.DataFrame({"confidence": values, "right": right, "weight": 1 / len(right)}),
            "clusters": pd.DataFrame(
                {
                    "word": map(stability_word, stabilities),
                    "purity": shared.max(axis=1) / shared.sum(axis=1),
                    "jaccard": best_jaccard(result.labels[kept], truth[kept]),
                }
            ),
            "fit": fitted - start,
            "confidence": scored - fitted,
            "stability": resampled - scored,
        }


def print_tables(fits: pd.DataFrame) -> None:
    corpus = fits[fits["group"].str.startswith("corpus")]
    ranked = pd.concat([corpus.assign(group="corpus"), fits]).dropna(subset="AUC")
    print_head(["data", "case", "sets", "mean AUC", "lowest"])
    for names, values in ranked.groupby(["group", "case"])["AUC"]:
        print_row(*names, len(values), values.mean(), values.min())

    points = pd.concat(list(corpus.dropna(subset="AUC")["points"]), ignore_index=True)
    print_head(["confidence", "share of points", "share of these that are right"])
    for band, each in points.groupby(pd.cut(points["confidence"], BANDS, include_lowest=True), observed=True):
        share = each["weight"].sum() / points["weight"].sum()
        print_row(f"up to {band.right}", share, np.average(each["right"], weights=each["weight"]))

    print_head(["word", "clusters", "mean purity", "mean Jaccard index with the best class"])
    for word, each in pd.concat(list(corpus["clusters"])).query("word != ''").groupby("word"):
        print_row(word, len(each), each["purity"].mean(), each["jaccard"].mean())

    print_head(["time", "median, in fits", "most, in fits", "most, in seconds"])
    for name in ("confidence", "stability"):
        ratios = fits[name] / fits["fit"]
        print_row(name, ratios.median(), ratios.max(), fits[name].max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    folder = parser.parse_args().folder
    corpus = [data for family in CORPUS for data in load_family(family, folder)]
    groups = {"corpus, tuning half": corpus[::2], "corpus, other half": corpus[1::2]}
    groups |= {family: load_family(family, folder) for family in ("digits", "coil", "yale")}
    groups["grid, σ² = 0.7"] = grid(range(72, 73))[3::4]
    print_tables(pd.DataFrame([row for group, sets in groups.items() for data in sets for row in measure(group, data)]))


if __name__ == "__main__":
    main()
