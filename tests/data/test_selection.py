import numpy as np
import pytest

from tsc import make_subspaces
from tsc.analysis.names import Name
from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.scene import Scene
from tsc.data.selection import in_rows, spell_rows
from tsc.datasets import select_rows
from tsc.export.code import python_code
from tsc.export.settings_file import from_json, to_json


@pytest.mark.parametrize("seed", range(20))
def test_spelled_rows_name_the_same_rows(seed):
    rng, numbers = np.random.default_rng(seed), np.arange(1, 200)
    rows = np.sort(rng.choice(numbers, rng.integers(1, 199), replace=False))
    assert np.array_equal(numbers[in_rows(numbers, spell_rows(rows))], rows)


def test_a_selection_of_a_selection_keeps_the_sources_rows_and_classes():
    data = make_subspaces(3, 6, 2, 10)
    part = select_rows(select_rows(data, "5-30"), "1-6, 6, 29")
    assert part.positions.tolist() == [4, 5, 28] and part.n_left_out == 27
    assert np.array_equal(part.X, data.X[[4, 5, 28]])
    assert [part.class_names[label] for label in part.labels] == list(map(str, data.labels[[4, 5, 28]]))


@pytest.mark.parametrize("rows", ["", "0-3", "5-2", "a", "1,,2", "7", "900-999"])
def test_rows_that_select_nothing_are_refused(rows):
    with pytest.raises(InputError, match="rows"):
        select_rows(make_subspaces(3, 6, 2, 10), rows)


def test_settings_and_code_keep_a_selection_and_names():
    scene, names = Scene("wine", rows="1-40,100-140"), (Name('é "x"', (1, 2, 3, 9)),)
    saved = from_json(to_json(scene, Settings(2), names=names))
    assert (saved.scene, saved.names) == (scene, names)
    made = {}
    exec(python_code(scene, Settings(2)), made)
    assert np.array_equal(made["data"].X, scene.load().X) and len(made["model"].labels_) == 81


@pytest.mark.parametrize(
    "names", ['"a"', "[1]", '[{"name": 1, "rows": "1"}]', '[{"name": "a", "rows": "1-999999999"}]']
)
def test_bad_names_are_refused(names):
    with pytest.raises(InputError, match="settings file"):
        from_json(f'{{"format": "tsc-explorer settings", "version": 2, "names": {names}}}')
