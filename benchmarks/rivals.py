"""The paper's rivals at their documented settings, and as Compare runs them: `python -m benchmarks.rivals FOLDER`."""

import argparse
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import print_head, print_row
from benchmarks.datasets import (
    CLASSIC,
    add_fashion_argument,
    add_folder_argument,
    load_family,
    n_classes,
    subset,
    true_labels,
)
from tsc import clustering_error
from tsc.core.numerics.rows import sample_rows
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.dataset import Dataset
from tsc.experiments.comparison import MethodJob, comparison_input
from tsc.experiments.methods import METHODS

#: The method and its variant for each kind of data.
MOTION = (("SSC", "affine, noise term"), ("LRR", "affine, angular graph"), ("RSSC", "affine"))
FACES = (("SSC", "sparse errors"),)
#: Three choices of ten among the 15 subjects.
SUBJECTS = {"1–10": range(10), "6–15": range(5, 15), "1–5 and 11–15": [*range(5), *range(10, 15)]}
#: Of a family with more sets, this many are drawn for the table of Compare.
MOST_SETS = 12


def variant_error(data: Dataset, name: str, variant: str) -> float:
    method = METHODS[name]
    (arguments,) = (each.arguments for each in method.variants if each.title == variant)
    fit = method.fit(data.X, Settings(n_clusters=n_classes(data)), **arguments)
    return clustering_error(true_labels(data), fit.labels)


def documented(folder: Path, fashion: Path) -> None:
    sequences = load_family("hopkins", folder)
    rows: list[tuple[str, list[Dataset], tuple[tuple[str, str], ...]]]
    rows = [(f"Hopkins, {len(sequences)} sequences", sequences, MOTION)] if sequences else []
    rows += [
        (f"Yale B, subjects {title}", [subset(data, np.flatnonzero(np.isin(true_labels(data), chosen)))], FACES)
        for data in load_family("yale", folder)
        for title, chosen in SUBJECTS.items()
    ]
    print_head(["data, L given", "method", "variant", "CE"])
    for title, sets, variants in rows:
        for name, variant in variants:
            errors = Parallel(n_jobs=-1)(delayed(variant_error)(data, name, variant) for data in sets)
            print_row(title, name, variant, np.mean(errors))


def page_errors(data: Dataset) -> list[float]:
    shared = comparison_input(cluster(data.X, Settings(n_clusters=n_classes(data))), data, METHODS)
    outcomes = (outcome for name in METHODS for outcome in MethodJob(shared, name)())
    return [np.nan if outcome.error is None else outcome.error for outcome in outcomes]


def compare(folder: Path, fashion: Path) -> None:
    print_head([f"at most {min(method.max_points for method in METHODS.values())} points, L given", *METHODS])
    for family in CLASSIC:
        if sets := load_family(family, folder, fashion):
            some = [sets[index] for index in sample_rows(len(sets), MOST_SETS)]
            errors = Parallel(n_jobs=-1)(delayed(page_errors)(data) for data in some)
            print_row(family if len(some) == 1 else f"{family}, {len(some)} sets", *np.mean(errors, axis=0))


PARTS = {part.__name__: part for part in (documented, compare)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--only", choices=PARTS, help="print one of the two tables")
    add_fashion_argument(parser)
    options = parser.parse_args()
    for name in [options.only] if options.only else PARTS:
        PARTS[name](options.folder, options.fashion)


if __name__ == "__main__":
    main()
