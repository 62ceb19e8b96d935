import pytest

from tsc.ui.pages.learn.walkthrough import STEP_LINES, STEPS

CALLS = {
    "Points": "unit_points(",
    "Correlations": "remove_outliers(",
    "Graph": "adjacency_matrix(",
    "Spectrum": "largest_gap(",
    "Clusters": "spectral_cut(",
}


@pytest.mark.parametrize(("name", "call"), CALLS.items())
def test_a_step_has_the_number_that_it_has_in_the_source(name, call):
    assert [STEPS[number].name for number, lines in STEP_LINES.items() if call in lines] == [name]


def test_only_the_last_step_lies_outside_the_function():
    assert list(STEP_LINES) == list(STEPS)[:-1]
