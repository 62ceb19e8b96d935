import pytest

from tsc.core.settings import Settings
from tsc.ui.components.controls import with_change

COUNTS = Settings(representation="counts")
SHAPED = Settings(columns="centre", affine=True, whitening=0.1)


@pytest.mark.parametrize(
    ("before", "name", "value", "after"),
    [
        (SHAPED, "representation", "counts", COUNTS),
        (Settings(affine=True), "representation", "directions", Settings(affine=True, representation="directions")),
        (Settings(c=1.5), "representation", "counts", Settings(c="auto", representation="counts")),
        (COUNTS, "affine", True, Settings(affine=True)),
        (COUNTS, "columns", "centre", Settings(columns="centre")),
        (COUNTS, "whitening", 0.1, Settings(whitening=0.1)),
        (COUNTS, "whitening", None, Settings(representation="counts", whitening=None)),
        (COUNTS, "refine", False, Settings(representation="counts", refine=False)),
    ],
)
def test_the_latest_choice_wins(before, name, value, after):
    assert with_change(before, name, value) == after
