import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.project.support import customers, project_of, reopened, upload
from tests.texts_and_photos import TEXTS, drawing, png, zipped
from tsc import InputError, clustering_error, make_subspaces
from tsc.data import pretrained
from tsc.data.dataset import Dataset
from tsc.project import model

OLD, _ = customers()
NEW, GROUP = customers(40, seed=1)
ADDED = ["cluster", "cluster_name", "confidence", "outlier"]
either_file = pytest.mark.parametrize("rows", [True, False], ids=["with rows", "without rows"])


@pytest.fixture(scope="module")
def project():
    """Its clusters are groups 0 and 1 together, and then 2 and 3 in either order."""
    return project_of(OLD, {"n_clusters": 3, "c": "auto"}).split(2, 2).merge([0, 1]).rename(0, "Modest")


def saved(write, name):
    write(buffer := io.BytesIO())
    return upload(buffer.getvalue(), name)


@either_file
def test_new_rows_follow_the_corrections(project, rows):
    new = NEW.set_axis(range(100, 140))
    found = reopened(project, rows).assign(new)
    pd.testing.assert_frame_equal(found.drop(columns=ADDED), new)
    kept = ~found.outlier.to_numpy()
    assert kept.mean() > 0.9 and clustering_error(GROUP.clip(min=1)[kept], found.cluster[kept]) == 0
    assert set(found.cluster_name[kept & (GROUP < 2)]) == {"Modest"} and found.confidence[kept].min() > 0.9
    far = reopened(project, rows).assign(NEW[:1].assign(income=1e7, age=400))
    assert far[ADDED].to_numpy().tolist() == [[-1, "outlier", 0, True]]


@either_file
def test_rows_like_those_moved_go_where_they_went(rows):
    project = project_of(OLD, {"n_clusters": 3}).move(np.arange(1, 240, 4), -1).move(np.arange(3, 240, 4), 0)
    assert reopened(project, rows).assign(NEW).cluster.tolist() == np.array([0, -1, 1, 0])[GROUP].tolist()


def test_the_fitted_rows_keep_their_clusters(project):
    moved = project.move([8], 1).move([9], -1)
    assert moved.assign(OLD).cluster.tolist() == moved.labels.tolist()


@pytest.mark.parametrize(
    "file",
    [
        lambda new: upload(new.to_csv(index=False, sep=";", decimal=","), "new.csv"),
        lambda new: upload(new.to_json(orient="records", lines=True), "new.jsonl"),
        lambda new: saved(new.to_parquet, "new.parquet"),
    ],
)
@pytest.mark.parametrize("count", [1, 40])
def test_columns_are_found_by_name_in_any_format(project, file, count):
    new = NEW.iloc[:count, ::-1].assign(cluster="mine", phone="007")
    found = project.assign(file(new))
    assert found.cluster.tolist() == project.assign(NEW).cluster.tolist()[:count]
    assert (found.earlier_cluster[0], found.phone[0], found.id[0]) == ("mine", "007", "c1-0000")


def test_a_missing_column_is_named(project):
    for source in (NEW.drop(columns="age"), upload(NEW.drop(columns="age").to_csv(index=False), "new.csv")):
        with pytest.raises(InputError, match="no column 'age'\\."):
            project.assign(source)


@either_file
def test_gaps_and_new_categories_are_reported(rows):
    new = NEW.copy()
    new.loc[0, "spend"], new.loc[1, "region"], new.iloc[2, 1:] = np.nan, "east", None
    with pytest.warns(UserWarning) as caught:
        found = reopened(project_of(OLD, {"n_clusters": 3}), rows).assign(new)
    said = " ".join(str(each.message) for each in caught)
    assert "Filled 5 missing values" in said and "'east'" in said and "outliers: 1 row" in said
    assert found.cluster[:4].tolist() == [0, 1, -1, 2]


@either_file
def test_a_column_in_other_units_is_reported(project, rows):
    project = reopened(project, rows)
    assert not any(project.assignment(customers(40, seed=seed)[0].iloc[::seed]).notes for seed in range(1, 21))
    (note,) = project.assignment(NEW.assign(age=NEW["age"] * 12)).notes
    assert "Most values of 'age' lie outside" in note


def test_shares(project):
    shares = project_of(OLD, {"n_clusters": 3}).shares([0, 0, 2, -1])
    assert shares.index.tolist() == [0, 1, 2, -1]
    assert (shares.old.tolist(), shares.new.tolist()) == ([0.25, 0.25, 0.5, 0], [0.5, 0, 0.25, 0.25])


@either_file
def test_noisy_subspaces_are_told_by_their_model_and_merged(rows):
    data = make_subspaces(4, 50, 5, 125, sigma=0.9)
    project = project_of(data.X[:400], {"n_clusters": 4})
    assert project.fit.partition.candidate.is_refined
    expected = np.array([0, 1, 2, 1])[project.fit.predict(data.X[400:])]
    found = reopened(project.merge([1, 3]).move([0], 2), rows).assign(data.X[400:])
    assert np.mean(found.cluster == expected) > 0.97


def test_a_sample_of_examples_flags_no_more_inliers(monkeypatch):
    monkeypatch.setattr(model, "MOST_EXAMPLES", 200)
    X = np.random.default_rng(0).random((1_300, 2)) + np.arange(1_300)[:, None] % 2 * 3
    project = project_of(X[:1_000], {"n_clusters": 2, "q": 10, "c": "auto", "representation": "measurements"})
    found = project.assign(np.vstack([X[1_000:], [[2, 2]]]))
    assert len(project.model.examples) <= 300 and found.outlier[:-1].mean() < 0.03 and found.outlier.iloc[-1]


def test_a_long_table_is_pivoted_again():
    def long(frame):
        return frame.drop(columns="region").melt("id")

    project = reopened(project_of(long(OLD), {"n_clusters": 4}, pivot="id"))
    for source in (long(NEW), upload(long(NEW).to_csv(index=False), "new.csv")):
        assert clustering_error(GROUP, project.assign(source).cluster) == 0


@either_file
def test_texts_are_counted_in_the_projects_words(rows):
    project = reopened(project_of(TEXTS, {"n_clusters": 3}), rows)
    texts = ["My credit card and my bank account", "Zesty tomato soup with apple cake", "A tennis final, a hockey team"]
    expected = project.labels[[0, 12, 24]].tolist()
    assert len(set(expected)) == 3 and project.assign(texts).cluster.tolist() == expected
    with pytest.warns(UserWarning, match="1 row with nothing"):
        found = project.assign(upload(pd.DataFrame({"question": [*texts, "Zebras"]}).to_csv(), "new.csv"))
    assert found.cluster.tolist() == [*expected, -1]
    with pytest.raises(InputError, match="no column 'question'"):
        project.assign(pd.DataFrame({"text": texts}))


def genes(n_cells, seed):
    rates = np.exp(np.random.default_rng(0).normal(-1, 1.5, (3, 300)))
    counts = np.random.default_rng(seed).poisson(rates[np.arange(n_cells) % 3])
    return pd.DataFrame(counts, [f"cell{at}" for at in range(n_cells)], [f"Gene{at}" for at in range(300)])


def ten_x(counts):
    from scipy.io import mmwrite

    matrix = saved(lambda file: mmwrite(file, sparse.coo_array(counts.T.to_numpy())), "").getvalue()
    features = "".join(f"ID{name}\t{name}\tGene Expression\n" for name in counts)
    files = {"matrix.mtx": matrix, "features.tsv": features, "barcodes.tsv": "\n".join(counts.index)}
    return upload(zipped(files), "cells.zip")


@either_file
def test_genes_are_found_by_name(rows):
    project, new = reopened(project_of(ten_x(genes(90, 1)), {"n_clusters": 3}), rows), genes(12, 2).iloc[:, ::-1]
    turned = upload(new.T.rename_axis("gene").to_csv(), "genes.csv")
    for source in (new, ten_x(new), turned):
        assert project.assign(source).cluster.tolist() == [0, 1, 2] * 4
    with pytest.warns(UserWarning, match="1 absent column as zero: 'Gene7'"):
        assert project.assign(ten_x(new.drop(columns="Gene7"))).cluster.tolist() == [0, 1, 2] * 4
    with pytest.raises(InputError, match="no column 'Gene0'"):
        project.assign(ten_x(new.iloc[:, :100]))


def pictures(seeds, size):
    files = {f"{seed}{kind}.png": png(drawing(kind, seed).resize(size)) for seed in seeds for kind in ("bars", "disc")}
    return upload(zipped(files), "pictures.zip")


@either_file
def test_pictures_are_scaled_to_the_projects_size(rows):
    project = reopened(project_of(pictures(range(15), (40, 30)), {"n_clusters": 2, "representation": "edges"}), rows)
    assert project.assign(pictures(range(20, 23), (120, 90))).cluster.tolist() == [0, 1] * 3
    assert project.assign(upload(zipped({"a.png": png(drawing("disc", 30))}), "one.zip")).cluster.tolist() == [1]
    with pytest.raises(InputError, match="40×30 pixels, and the project's are 30×40"):
        project.assign(np.ones((2, 40, 30)))


def test_a_matrix_must_have_the_projects_width():
    project = project_of(Dataset(make_subspaces(3).X))
    turned = saved(lambda file: np.save(file, project.data.X[:9].T), "new.npy")
    labelled = upload(pd.DataFrame(project.data.X[:9]).add_prefix("v").assign(label=[0, 1, 2] * 3).to_csv(), "new.csv")
    for file in (turned, labelled):
        assert project.assign(file).cluster.tolist() == project.labels[:9].tolist()
    with pytest.raises(InputError, match="7 values, and the project's have 50"):
        project.assign(saved(lambda file: np.save(file, np.ones((4, 7))), "new.npy"))


@pytest.fixture
def models_run(monkeypatch):
    """The names of the models that were asked for. In their place, simple counts make the vectors."""
    names = []

    def embed(kind, name, items, *_):
        names.append(name)
        if kind == "photos":
            vectors = [255 - np.asarray(each).mean(axis=(0, 1)) for each in items]
        else:
            vectors = [[each.count(letter) for letter in "xyz"] for each in items]
        return np.array(vectors) + np.random.default_rng(0).normal(0, 0.01, np.shape(vectors))

    monkeypatch.setattr(pretrained, "embed", embed)
    return names


@either_file
def test_new_texts_and_photos_are_embedded_by_the_projects_model(models_run, rows):
    settings, name = {"n_clusters": 2, "representation": "directions"}, pretrained.models.MODELS[1].name
    texts = pd.DataFrame(
        {"text": [f"{word} is our little remark number {at}" for at in range(15) for word in ("xx", "yyy")]}
    )
    project = reopened(project_of(texts, settings, embed=name), rows)
    assert project.assign(["a y", "an x"]).cluster.tolist() == [1, 0] and models_run == [name, name]
    project = reopened(project_of(pictures(range(15), (40, 30)), settings, embed=True), rows)
    assert project.assign(pictures([20], (120, 90))).cluster.tolist() == [0, 1]


def test_a_file_cannot_have_any_model_run(models_run):
    project = project_of(TEXTS, {"n_clusters": 2}, embed=True)
    project = reopened(replace(project, data=replace(project.data, model="someone/unknown")))
    with pytest.raises(InputError, match="not built in"):
        project.assign(["x"])
    project.assign(["x"], embed="my/folder")
    assert models_run[1:] == ["my/folder"]
