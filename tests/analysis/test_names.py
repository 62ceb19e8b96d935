import numpy as np

from tsc.analysis.names import given_names, renamed

LABELS = np.repeat([0, 1, 2, -1], [300, 200, 50, 10])
ROWS = np.arange(len(LABELS)) * 2 + 1
NAMES = renamed(renamed((), ROWS, LABELS, 0, " big\n one "), ROWS, LABELS, 2, "small")


def test_a_name_follows_its_points_when_clusters_are_renumbered_split_or_merged():
    assert given_names(NAMES, ROWS, LABELS) == ["big one", "", "small"]
    assert given_names(NAMES, ROWS, np.array([2, 0, 1, -1])[LABELS]) == ["", "small", "big one"]
    split = np.where(np.arange(len(LABELS)) < 100, 3, LABELS)
    assert given_names(NAMES, ROWS, split) == ["big one", "", "small", ""]
    assert given_names(NAMES, ROWS, np.array([0, 1, 0, -1])[LABELS]) == ["big one + small", ""]


def test_a_name_whose_points_are_gone_is_not_shown():
    assert given_names(NAMES, ROWS, np.array([0, 1, -1, -1])[LABELS]) == ["big one", ""]
    assert given_names(NAMES, ROWS[300:], LABELS[300:] - 1) == ["", "small"]


def test_renaming_replaces_and_an_empty_text_removes():
    assert given_names(renamed(NAMES, ROWS, LABELS, 0, "new"), ROWS, LABELS) == ["new", "", "small"]
    assert given_names(renamed(NAMES, ROWS, LABELS, 2, " "), ROWS, LABELS) == ["big one", "", ""]
