"""Advice is tested by following it. All scenes are simulated, apart from the digits."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.advice import outcomes, random_scene
from tsc import TSC, clustering_error, make_subspaces
from tsc.analysis.advice import advice, published_q
from tsc.analysis.notes import all_notes
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.core.types import SettingError
from tsc.data.scene import Scene
from tsc.plots.spectrum import gaps_figure

OPENING = Scene().load()


def error(data, settings):
    return clustering_error(data.labels, cluster(data.X, settings).labels)


@pytest.mark.slow
def test_advice_on_q_is_never_wrong_and_mostly_given():
    total = sum((outcomes(random_scene(seed)) for seed in range(24)), Counter())
    assert total["wrong"] == 0
    assert total["right"] >= 0.8 * total.total() > 100


@pytest.mark.parametrize(("q", "words"), [(1, "Raise q"), (10, "Raise q"), (20, "Raise q"), (149, "Lower q")])
def test_advice_on_the_opening_data_mends_it(q, words):
    settings = Settings(q=q, c="auto").published()
    (given,) = advice(cluster(OPENING.X, settings))
    assert words in given.text
    assert error(OPENING, replace(settings, q=given.value)) == 0 < error(OPENING, settings)


@pytest.mark.parametrize("seed", range(5))
def test_advice_on_c_spares_the_inliers(seed):
    data = make_subspaces(4, 50, 6, 40, sigma=0.5, n_outliers=30, random_state=seed)
    scores = cluster(data.X, Settings(c=0.0)).outlier_scores
    settings = Settings(4, c=float(np.quantile(scores, 0.7) / np.sqrt(np.log(190) / 50)))
    (given,) = advice(cluster(data.X, settings))
    assert "Lower c" in given.text
    assert error(data, replace(settings, c=given.value)) < error(data, settings) - 0.3


@pytest.mark.slow
def test_advice_on_the_number_of_clusters_helps():
    followed = 0
    for seed in range(10):
        data = make_subspaces(5, 50, 10, 60, sigma=0.9, random_state=seed)
        settings = Settings(q=15).published()
        for given in advice(cluster(data.X, settings)):
            followed += given.setting == "n_clusters"
            assert error(data, replace(settings, **{given.setting: given.value})) < error(data, settings)
    assert followed >= 3


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "settings", [Settings(c="auto"), Settings(q=12, c="auto"), Settings(3, 30, "auto").published()]
)
def test_a_perfect_result_gets_no_note_even_among_many_outliers(settings, seed):
    data = make_subspaces(3, 200, 3, 40, sigma=0.1, n_outliers=100, random_state=seed)
    result = cluster(data.X, replace(settings, c=3.0))
    assert clustering_error(data.labels, result.labels) == 0
    assert all_notes(result) == []


@pytest.mark.parametrize(
    "settings",
    [Settings(c=4.0), Settings(n_clusters=170, c="auto"), Settings(q=170, c="auto").published(), Settings(500)],
)
def test_the_remedy_of_an_impossible_setting_gives_a_clustering(settings):
    with pytest.raises(SettingError) as raised:
        cluster(OPENING.X, settings)
    assert cluster(OPENING.X, replace(settings, **raised.value.remedy)).n_clusters >= 1


@pytest.mark.parametrize(
    ("source", "most"), [("generated", 0), pytest.param("digits", 0.25, marks=pytest.mark.slow), ("motion", 0.05)]
)
def test_the_published_algorithm_starts_from_a_q_that_works(source, most):
    data, settings = Scene(source=source).load(), Settings(c="auto" if source == "generated" else None)
    q = published_q(cluster(data.X, settings), 100)
    assert error(data, replace(settings, q=q).published()) <= most


def test_the_plot_says_when_a_later_step_changes_the_count():
    result = cluster(OPENING.X, Settings(q=3, c="auto"))
    assert result.cut.n_clusters > result.n_clusters == 3
    assert any("then merged into 3 clusters" in trace.name for trace in gaps_figure(result).data)


@pytest.mark.parametrize("seed", range(5))
def test_clean_planes_are_not_offered_in_arcs(seed):
    assert max(TSC(c="auto").fit(Scene(random_state=seed).load().X).alternatives_) <= 4


def test_a_switched_step_is_neither_method():
    assert Settings().mode == Settings(3, 7, representation="counts").mode == "Recommended"
    assert Settings().published().mode == "As published"
    for change in ({"refine": True}, {"weights": "soft"}, {"affine": True}):
        assert replace(Settings().published(), **change).mode is None
