"""CE and ARI of TSC's defaults beside other methods: `python -m benchmarks.accuracy DATA_FOLDER`."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from benchmarks import cache, datasets, peers
from benchmarks.common import print_head, print_row
from benchmarks.datasets import CORPUS, GENERAL, GROUPS, SUITES, held_out, load_family, n_classes, true_labels
from benchmarks.preparation import values_of
from tsc import TSC, clustering_error, read_dataset
from tsc.core.types import OUTLIER, Ints, Matrix
from tsc.data.dataset import Dataset

GIVEN, UNKNOWN = "L given", "L unknown"
#: The column that marks the sets which are held out.
HELD_OUT = ("set", "held out")
MEASURES: dict[str, Callable[[Ints, Ints], float]] = {"CE": clustering_error, "ARI": adjusted_rand_score}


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


def score(name: str, data: Dataset, family: str, labels: Ints) -> float:
    """The noise points of the general families are clustered, but not scored."""
    truth = true_labels(data)
    scored = truth != OUTLIER if family in GENERAL else slice(None)
    return MEASURES[name](truth[scored], labels[scored])


def measure(data: Dataset, family: str, options: argparse.Namespace) -> dict[tuple[str, str], float]:
    """A set's figures, by what is measured and by method. Only the number of classes reaches a fit."""
    count, row = n_classes(data), {}

    def record(method: str, *runs: Ints | None) -> None:
        for name in MEASURES:
            scores = [math.nan if labels is None else score(name, data, family, labels) for labels in runs]
            row[name, method] = float(np.mean(scores))

    for case, n_clusters in ((GIVEN, count), (UNKNOWN, None)):
        if options.orders:
            model = TSC(n_clusters or "auto")
            runs = in_orders(model.fit_predict, data.X, options.orders)
            record(f"TSC, {case}", *runs)
            if options.alternatives and n_clusters is None:
                offered = model.alternatives_.values()
                record("best alternative", min(offered, key=lambda each: score("CE", data, family, each)))
            seeded = [model.set_params(random_state=seed).fit_predict(data.X) for seed in range(1, options.seeds)]
            for cause, labelings in (("row orders", runs), ("seeds", [runs[0], *seeded])):
                if len(labelings) > 1:
                    row[cause, case] = float(np.mean([clustering_error(*pair) for pair in combinations(labelings, 2)]))
        if options.published:
            record(f"published, {case}", published(data, n_clusters).fit_predict(data.X))
        for peer in peers.peers_of(family, case == GIVEN) if options.peers else ():
            record(peer.name, peer.labels(values_of(data, family), family, count))
    return row


def parts(family: str, table: pd.DataFrame, each: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """The groups of sets that get a line. A set that is held out never gets one of its own."""
    aside = table[HELD_OUT]
    if each and len(table) > 1 and family != "corpus":
        yield from ((name, table.loc[[name]]) for name in table.index[~aside])
    yield (family if len(table) == 1 else f"{family}, {len(table)} sets"), table
    if aside.any():
        yield f"{family}, {np.sum(~aside)} for development", table[~aside]
        yield f"{family}, {np.sum(aside)} held out", table[aside]


def print_scores(tables: dict[str, pd.DataFrame], measure: str, each: bool) -> None:
    methods: list[str] = []
    for family, table in tables.items():
        if methods != list(table[measure]):
            methods = list(table[measure])
            print_head([measure, *methods])
        for name, part in parts(family, table, each):
            print_row(name, *("" if math.isnan(mean) else mean for mean in part[measure].mean()))


def print_moved(tables: dict[str, pd.DataFrame], cause: str) -> None:
    print_head([f"share of points that move between {cause}", GIVEN, "worst set", UNKNOWN, "worst set"])
    for name, table in tables.items():
        shares = (table[cause, case] for case in (GIVEN, UNKNOWN))
        print_row(name, *(cell for each in shares for cell in (each.mean(), f"{each.max():.3f} ({each.idxmax()})")))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The peers' results are cached in {cache.FOLDER}.")
    datasets.add_folder_argument(parser)
    parser.add_argument("files", type=Path, nargs="*", help="further labelled files to measure")
    parser.add_argument(
        "--families",
        nargs="+",
        choices=[*GROUPS, *(family for group in GROUPS.values() for family in group)],
        default=["corpus", "classic", "general"],
        metavar="NAME",
        help="; ".join(f"{group}, or some of {', '.join(names)}" for group, names in GROUPS.items())
        + " (default: corpus classic general)",
    )
    parser.add_argument(
        "--orders", type=int, default=3, metavar="N", help="row orders for TSC; 0 runs only the peers (default: 3)"
    )
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="seeds to compare (default: 1)")
    parser.add_argument("--alternatives", action="store_true", help="add the best of alternatives_, by the labels")
    parser.add_argument("--each", action="store_true", help="list each set that is not held out")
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
        print(f"Measuring {family}…", file=sys.stderr)
        rows = Parallel(n_jobs=-1)(delayed(measure)(data, family, options) for data in sets)
        tables[family] = pd.DataFrame(rows, [data.name for data in sets], pd.MultiIndex.from_tuples(rows[0]))
        tables[family][HELD_OUT] = tables[family].index.isin(held_out(sets) if family in SUITES else ())
        if family in CORPUS and set(CORPUS) <= set(tables):
            tables["corpus"] = pd.concat([tables[name] for name in CORPUS])
    for name in MEASURES:
        print_scores(tables, name, options.each)
    for cause, count in (("row orders", options.orders), ("seeds", options.seeds)):
        if options.orders and count > 1:
            print_moved(tables, cause)


if __name__ == "__main__":
    main()
