import numpy as np
import pytest

from tsc.baselines.non_negative import lawson_hanson, non_negative_fit


@pytest.mark.parametrize("solve", [non_negative_fit, lawson_hanson])
@pytest.mark.parametrize(("n_rows", "n_columns", "rank"), [(40, 8, 8), (8, 40, 8), (30, 30, 4), (1, 5, 1), (5, 1, 1)])
def test_the_fit_meets_the_conditions_of_a_minimum(solve, n_rows, n_columns, rank):
    rng = np.random.default_rng(0)
    for _ in range(20):
        # Columns on one side of a plane cannot cancel, so the minimiser stays bounded.
        system = rng.standard_normal((n_rows, rank)) @ rng.random((rank, n_columns))
        system[:, -1] = system[:, 0]
        target = system @ rng.standard_normal(n_columns)
        x = solve(system, target)
        pull = (target - system @ x) @ system
        assert x.min() >= 0
        assert pull.max() < 1e-9
        assert pull[x > 0] == pytest.approx(0, abs=1e-9)
