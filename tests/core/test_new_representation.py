"""A representation is one class and its registration. Nothing else has to know of it."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

from tsc import TSC, Dataset, clustering_error
from tsc.analysis.stability import stability
from tsc.cli import main
from tsc.core.automatic.representations.base import REPRESENTATIONS, register
from tsc.core.automatic.representations.distances import ByDistance
from tsc.core.caching import fingerprint
from tsc.core.numerics.rows import lifted
from tsc.core.pipeline import cluster
from tsc.core.settings import REPRESENTATION_WORDS, Settings
from tsc.export.report import report_html
from tsc.ui.state.links import from_parameters


@dataclass(frozen=True)
class Lengths(ByDistance):
    name, suits, sentence = "lengths", "shells about the origin", "Rows were compared by their lengths"

    @classmethod
    def fit(cls, rows):
        return cls()

    def features(self, X):
        return np.linalg.norm(X, axis=1, keepdims=True)

    def reduced(self, features):
        return features

    def scored(self, features):
        return lifted(features)


@pytest.fixture
def shells():
    register(Lengths)
    rng, truth = np.random.default_rng(0), np.arange(240) % 3
    X = rng.normal(size=(240, 40))
    yield X / np.linalg.norm(X, axis=1, keepdims=True) * rng.normal(1 + truth, 0.05)[:, None], truth
    REPRESENTATION_WORDS.remove(REPRESENTATIONS.pop("lengths").name)


def test_the_estimator_and_all_that_reads_a_result_take_it(shells):
    X, truth = shells
    model = TSC(3, representation="lengths").fit(X[:180])
    assert clustering_error(truth, np.append(model.labels_, model.predict(X[180:]))) == 0
    assert model.explanation_.startswith(Lengths.sentence) and model.confidence_.mean() > 0.9
    result = cluster(X, Settings(3, representation="lengths"))
    assert stability(result).min() > 0.9
    assert Lengths.sentence in report_html(Dataset(X), result)


def test_the_command_and_links_take_it(shells, tmp_path, capsys):
    np.save(tmp_path / "shells.npy", shells[0])
    main(["cluster", str(tmp_path / "shells.npy"), "--representation", "lengths", "--clusters", "3", "--json"])
    assert clustering_error(shells[1], json.loads(capsys.readouterr().out)["labels"]) == 0
    assert from_parameters({"representation": "lengths"}).settings.representation == "lengths"


def test_a_cache_tells_two_classes_with_equal_fields_apart():
    class Other(Lengths):
        pass

    assert fingerprint(Lengths()) == fingerprint(Lengths()) != fingerprint(Other())
    assert fingerprint(Lengths) != fingerprint(Other)
