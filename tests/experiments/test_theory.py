import tracemalloc
from dataclasses import replace
from math import exp, log, pi, sqrt

import numpy as np
import pytest
from scipy.linalg import subspace_angles

from tsc import make_subspaces
from tsc.core.types import InputError
from tsc.experiments import theory
from tsc.experiments.theory import detection_guarantee, margins, outlier_guarantee


def test_theorem_1_matches_its_formulas_on_the_inliers():
    data = make_subspaces(3, 40, [2, 3, 5], [150, 200, 250], sigma=0.3, n_outliers=70)
    result = detection_guarantee(data, 0.3, q=30)
    cosines = [np.cos(subspace_angles(data.bases[k], data.bases[j])) for k, j in [(0, 1), (0, 2), (1, 2)]]
    largest = max(sqrt(np.mean(each**2)) for each in cosines)
    noise = 0.3 * 1.3 / sqrt(log(600)) * sqrt(5 / 40)
    assert (result.affinity_term, result.noise_term) == pytest.approx((largest, noise))
    assert [each.value for each in result.conditions] == pytest.approx([5, 40, largest + noise])
    assert [each.bound for each in result.conditions] == pytest.approx([6, 6 * log(600), 1 / 12 / log(600)])
    assert [each.holds for each in result.conditions] == [False, True, False]
    assert not result.holds
    tail = 150 * exp(-149 / 20) + 200 * exp(-199 / 20) + 250 * exp(-249 / 20)
    assert result.probability == pytest.approx(1 - 10 / 600 - tail)


def test_margins_are_positive_where_theorem_1_holds():
    data = make_subspaces(3, 200, 3, 180, sigma=0.1, affinity=0.0)
    result = detection_guarantee(data, 0.1, q=30)
    assert result.holds and result.probability > 0.9
    assert margins(data, 30).values.min() > 0


def test_void_bounds_are_zero():
    data = make_subspaces(1, 10, 2, 5)
    assert detection_guarantee(data, 0, 1).probability == 0
    assert outlier_guarantee(data, 0).inlier_probabilities == (0,)


def test_theorem_2_matches_its_formulas():
    result = outlier_guarantee(make_subspaces(2, 50, [3, 4], [30, 70], sigma=0.5, n_outliers=900), 0.5)
    assert result.threshold == pytest.approx(2.09, abs=0.005)
    assert 1 - result.outlier_probability == pytest.approx(3 * 900 / 1000**2)
    assert result.required_c1 / (1.25**2 * log(1000)) == pytest.approx(4 / 50)
    failures = [n * ((pi / 2) ** (-(n - 1) / 2) + 7 * n / 1e9) for n in (30, 70)]
    assert [1 - each for each in result.inlier_probabilities] == pytest.approx(failures)


@pytest.mark.parametrize("q", [1, 7, 8, 100])
@pytest.mark.parametrize("sizes", [[8, 30, 21], [25]])
def test_margins_match_a_loop_over_the_points(monkeypatch, q, sizes):
    monkeypatch.setattr(theory, "BLOCK_ENTRIES", 400)
    data = make_subspaces(len(sizes), 12, 3, sizes, sigma=0.4, n_outliers=9)
    unit = data.X / np.linalg.norm(data.X, axis=1, keepdims=True)
    inliers = [j for j, label in enumerate(data.labels) if label >= 0]
    expected = []
    for j in inliers:
        own = [abs(unit[i] @ unit[j]) for i in inliers if i != j and data.labels[i] == data.labels[j]]
        other = [abs(unit[i] @ unit[j]) for i in inliers if data.labels[i] != data.labels[j]]
        expected.append((sorted(own)[-q] if len(own) >= q else 0) - max(other, default=0))
    result = margins(data, q)
    assert result.points.tolist() == inliers
    assert result.values == pytest.approx(expected)


def test_margins_hold_no_square_array():
    data = make_subspaces(2, 10, 3, 3000)
    tracemalloc.start()
    margins(data, 5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 6000**2 / 4


def test_bad_input_is_named():
    data = make_subspaces()
    with pytest.raises(InputError, match="generated data"):
        margins(replace(data, bases=None), 3)
    with pytest.raises(InputError, match="q is 0"):
        detection_guarantee(data, 0.1, 0)
    with pytest.raises(InputError, match="sigma"):
        outlier_guarantee(data, float("nan"))
    with pytest.raises(InputError, match="2 inliers"):
        detection_guarantee(make_subspaces(1, 5, 2, 1), 0, 1)
