"""Texts and photos, with and without a pretrained model: `python -m benchmarks.texts DATA_FOLDER`."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import normalize

from benchmarks.common import clock, print_head, print_row
from benchmarks.datasets import n_classes, true_labels
from tsc import TSC, clustering_error
from tsc.data.dataset import Dataset
from tsc.data.readers import read_quietly

FIGURES = ["CE, L given", "CE, L unknown", "L found", "seconds to read"]


def measure(path: Path, others: Sequence[str]) -> Iterator[dict[str, object]]:
    for embed in (False, True, *others):
        start = clock()
        data = read_quietly(path, embed=embed)
        seconds, truth = clock() - start, true_labels(data)
        given, unknown = TSC(n_classes(data)).fit(data.X), TSC().fit(data.X)
        figures = clustering_error(truth, given.labels_), clustering_error(truth, unknown.labels_)
        row = {"data": path.name, "points": len(truth), "L": n_classes(data)}
        if data.embeddable == "texts" and not embed:
            yield row | {"by": "tf-idf with k-means", FIGURES[0]: tf_idf_error(data)}
        by = data.model or ("word counts" if data.embeddable == "texts" else "grey pixels")
        yield row | {"by": by} | dict(zip(FIGURES, (*figures, unknown.n_clusters_, seconds), strict=True))


def tf_idf_error(data: Dataset) -> float:
    assert data.table is not None
    texts = data.table[next(name for name, role in data.roles.items() if role == "text")].fillna("")
    X = TfidfVectorizer(stop_words="english", min_df=2, sublinear_tf=True).fit_transform(texts)
    # Latent semantic analysis helps k-means much. The peer gets the best size for each set, by the labels.
    forms = [X, *(normalize(TruncatedSVD(size, random_state=0).fit_transform(X)) for size in (20, 50, 100))]
    model = KMeans(n_classes(data), n_init=10, random_state=0)
    return min(clustering_error(true_labels(data), model.fit_predict(each)) for each in forms)


def print_table(paths: Sequence[Path], others: Sequence[str] = ()) -> pd.DataFrame:
    titles, rows = ["data", "points", "L", "by", *FIGURES], []
    print_head(titles)
    for path in paths:
        for row in measure(path, others):
            print_row(*(row.get(title, "") for title in titles))
            rows.append(row)
    return pd.DataFrame(rows, columns=titles)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds texts/*.csv and objects.zip")
    parser.add_argument("models", nargs="*", help="further models for the texts")
    folder, others = (arguments := parser.parse_args()).folder, arguments.models
    texts = print_table(sorted(folder.glob("texts/*.csv")), others)
    for by, rows in texts.groupby("by", sort=False):
        means = (rows[title].mean() if rows[title].notna().all() else "" for title in FIGURES[:2])
        print_row("mean", "", "", by, *means, "", "")
    print_table([folder / "objects.zip"])


if __name__ == "__main__":
    main()
