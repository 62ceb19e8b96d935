"""Clustering error of TSC's defaults beside other methods: `python -m benchmarks.accuracy DATA_FOLDER`."""

import argparse
import math
import sys
from collections.abc import Callable
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import cache, datasets, peers
from benchmarks.common import print_head, print_row
from benchmarks.datasets import CLASSIC, CORPUS, GROUPS, SUBSETS, load_family, n_classes, true_labels
from tsc import TSC, clustering_error, read_dataset
from tsc.core.numerics.rows import dense
from tsc.core.types import Ints, Matrix
from tsc.data.dataset import Dataset

GIVEN, UNKNOWN = "L given", "L unknown"
MOVED = [f"moved between {cause}, {case}" for cause in ("row orders", "seeds") for case in (GIVEN, UNKNOWN)]


def in_orders(fit: Callable[[Matrix], Ints], X: Matrix, n_orders: int) -> list[Ints]:
    """The labels, in input order, for the rows as they come (which are fitted last) and shuffled."""
    orders = [np.random.default_rng(seed).permutation(X.shape[0]) for seed in range(1, n_orders)]
    shuffled = [fit(X[order])[np.argsort(order)] for order in orders]
    return [fit(X), *shuffled]


def published(data: Dataset, n_clusters: int | None) -> TSC:
    """The published algorithm has no rule for q. The paper's choices are d, or else a twentieth of a cluster."""
    n_points = data.X.shape[0]
    q = data.bases[0].shape[1] if data.bases else max(3, math.ceil(n_points / n_classes(data) / 20))
    return TSC.paper(q, n_clusters or "auto", max_clusters=None if n_clusters or n_points <= 4_000 else 100)


def measure(data: Dataset, family: str, options: argparse.Namespace) -> dict[str, float]:
    """A row of the table. Only the number of classes reaches a fit."""
    truth, count, row = true_labels(data), n_classes(data), {}
    for case, n_clusters, others in ((GIVEN, count, peers.GIVEN_L), (UNKNOWN, None, peers.UNKNOWN_L)):
        if options.orders:
            model = TSC(n_clusters or "auto")
            runs = in_orders(model.fit_predict, data.X, options.orders)
            row[f"TSC, {case}"] = float(np.mean([clustering_error(truth, labels) for labels in runs]))
            if options.alternatives and n_clusters is None:
                row["best alternative"] = min(clustering_error(truth, each) for each in model.alternatives_.values())
            seeded = [model.set_params(random_state=seed).fit_predict(data.X) for seed in range(1, options.seeds)]
            for cause, labelings in (("row orders", runs), ("seeds", [runs[0], *seeded])):
                if len(labelings) > 1:
                    moved = [clustering_error(*pair) for pair in combinations(labelings, 2)]
                    row[f"moved between {cause}, {case}"] = float(np.mean(moved))
        if options.published:
            row[f"published, {case}"] = clustering_error(truth, published(data, n_clusters).fit_predict(data.X))
        for peer in others if options.peers else ():
            labels = peer.labels(dense(data.X), family, count)
            row[peer.name] = math.nan if labels is None else clustering_error(truth, labels)
    return row


def print_errors(name: str, table: pd.DataFrame) -> None:
    means = table.drop(columns=MOVED, errors="ignore").mean()
    print_row(name, *("" if math.isnan(mean) else mean for mean in means))


def print_moved(tables: dict[str, pd.DataFrame], cause: str) -> None:
    print_head([f"share of points that move between {cause}", GIVEN, "worst set", UNKNOWN, "worst set"])
    for name, table in tables.items():
        shares = (table[column] for column in MOVED if cause in column)
        print_row(name, *(cell for each in shares for cell in (each.mean(), f"{each.max():.3f} ({each.idxmax()})")))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The peers' results are cached in {cache.FOLDER}.")
    datasets.add_folder_argument(parser)
    parser.add_argument("files", type=Path, nargs="*", help="further labelled files to measure")
    parser.add_argument(
        "--families",
        nargs="+",
        choices=[*GROUPS, *CORPUS, *CLASSIC, *SUBSETS],
        default=["corpus", "classic"],
        metavar="NAME",
        help="; ".join(f"{group}, or some of {', '.join(names)}" for group, names in GROUPS.items())
        + " (default: corpus classic)",
    )
    parser.add_argument(
        "--orders", type=int, default=3, metavar="N", help="row orders for TSC; 0 runs only the peers (default: 3)"
    )
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="seeds to compare (default: 1)")
    parser.add_argument("--alternatives", action="store_true", help="add the best of alternatives_, by the labels")
    parser.add_argument("--each", action="store_true", help="list each set")
    parser.add_argument("--no-peers", dest="peers", action="store_false", help="skip the peers")
    parser.add_argument("--published", action="store_true", help="add the algorithm as published")
    datasets.add_fashion_argument(parser)
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    families = dict.fromkeys(family for name in options.families for family in GROUPS.get(name, [name]))
    files = {path.name: path for path in options.files}
    tables: dict[str, pd.DataFrame] = {}
    for family in [*families, *files]:
        sets = (
            [read_dataset(files[family])] if family in files else load_family(family, options.folder, options.fashion)
        )
        if not sets:
            print(f"Skipping {family}: its files were not found.", file=sys.stderr)
            continue
        rows = Parallel(n_jobs=-1)(delayed(measure)(data, family, options) for data in sets)
        table = pd.DataFrame(rows, index=[data.name for data in sets])
        if not tables:
            print_head(["data", *table.columns.drop(MOVED, errors="ignore")])
        for index in range(len(sets)) if options.each and len(sets) > 1 else ():
            print_errors(table.index[index], table.iloc[[index]])
        new = {family: table}
        if family in CORPUS and set(CORPUS) <= {*tables, family}:
            new["corpus"] = pd.concat([(tables | new)[name] for name in CORPUS])
        for name, each in new.items():
            print_errors(name if len(each) == 1 else f"{name}, {len(each)} sets", each)
        tables |= new
    for cause, count in (("row orders", options.orders), ("seeds", options.seeds)):
        if options.orders and count > 1:
            print_moved(tables, cause)


if __name__ == "__main__":
    main()
