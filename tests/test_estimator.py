import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from tsc import TSC, clustering_error, make_subspaces

X = make_subspaces(3, 20, 3, 20).X


@parametrize_with_checks([TSC(), TSC.paper(3)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def with_value(value):
    changed = X.copy()
    changed[4, 2] = value
    return changed


@pytest.mark.parametrize(
    ("model", "data", "cause"),
    [
        (TSC(), [], "empty"),
        (TSC(), np.empty((0, 4)), "empty"),
        (TSC(), X[:1], "one row"),
        (TSC(), with_value(np.nan), r"NaN .* row 5, column 3"),
        (TSC(), with_value(-np.inf), "infinity in row 5, column 3"),
        (TSC(), pd.DataFrame({"name": ["a", "b"]}), "numeric"),
        (TSC(q=60), X, "q = 60 is too large for 60 points"),
        (TSC(61), X, r"more clusters \(61\) than points \(60\)"),
        (TSC(c=9), X, "Every point is an outlier"),
        (TSC(q=0), X, "q is 0"),
        (TSC(q=2.5), X, "q is 2.5"),
        (TSC(c=float("nan")), X, "c is nan"),
        (TSC("many"), X, "n_clusters is 'many'"),
        (TSC(weights="heavy"), X, "'soft' or 'correlation'"),
    ],
)
def test_bad_input_names_its_cause(model, data, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(data)


def test_the_same_seed_gives_the_same_labels_whatever_came_before():
    digits = load_digits().data[:500]
    first = TSC(random_state=3).fit_predict(digits)
    TSC(4, q=7, random_state=9).fit(X)
    np.testing.assert_array_equal(TSC(random_state=3).fit_predict(digits), first)


def test_the_input_is_left_as_it_was():
    copy = X.copy()
    TSC(columns="standardise").fit(copy)
    np.testing.assert_array_equal(copy, X)


@pytest.mark.parametrize("model", [TSC(c="auto"), TSC.paper(10, 5, c="auto")], ids=["auto", "paper"])
def test_predict_assigns_new_points_and_rejects_new_outliers(model):
    data = make_subspaces(5, 80, 5, 120, sigma=0.4, n_outliers=100)
    model = pickle.loads(pickle.dumps(model.fit(data.X[:400])))
    assert clustering_error(data.labels, np.append(model.labels_, model.predict(data.X[400:]))) <= 0.01


def test_predict_on_real_data():
    digits = load_digits()
    model = TSC(10).fit(digits.data[::2])
    np.testing.assert_array_equal(model.predict(digits.data[::2]), model.labels_)
    fitted = clustering_error(digits.target[::2], model.labels_)
    assert clustering_error(digits.target[1::2], model.predict(digits.data[1::2])) < fitted + 0.03


def test_progress_is_reported_and_can_abandon_the_fit():
    def stop(stage, done):
        if stage == "Comparing candidate graphs":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        TSC().fit(X, progress=stop)


def test_importing_loads_no_part_of_the_dashboard():
    code = "import sys, tsc; print([name for name in ('streamlit', 'plotly', 'faiss') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_models_display_computes_nothing(monkeypatch):
    model, read = TSC().fit(X), []
    for name, member in vars(TSC).items():
        if isinstance(member, property):
            monkeypatch.setattr(TSC, name, property(lambda self, name=name: read.append(name)))
    assert "TSC" in model._repr_mimebundle_()["text/html"] and "TSC" in make_pipeline(model)._repr_html_()
    assert read == []
    assert model.bases_ is None and read == ["bases_"]
