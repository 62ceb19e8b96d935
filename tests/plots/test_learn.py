import numpy as np
import pytest

from tests.plots_support import checked
from tsc.plots import walkthrough
from tsc.plots.style import BLUE, PALETTE, WRONG
from tsc.plots.theory import margins_figure, separation_figure
from tsc.plots.tracks import tracks_figure

POINTS = np.array([[1, 0, 0], [-0.8, 0.6, 0], [0, 0, 1], [0.6, 0, 0.8]])
TRUTH = np.array([0, 0, 1, 1])
PLANE, LINE = np.array([[1, 0], [0, 0.6], [0, 0.8]]), np.array([[0], [0], [1.0]])


def corners(trace):
    return np.column_stack([trace.x, trace.y, trace.z])


def test_subspaces_are_drawn_where_they_lie_and_a_plane_has_an_outline():
    traces = [walkthrough.point_trace(POINTS, TRUTH), *walkthrough.recovered_traces([np.eye(3), LINE], TRUTH[1:])]
    rim, disc, line, points, recovered = checked(walkthrough.sphere_figure([PLANE, LINE], traces)).data
    assert (rim.type, disc.type) == ("scatter3d", "mesh3d")
    np.testing.assert_allclose(corners(rim) @ [0, 0.8, -0.6], 0, atol=1e-6)
    np.testing.assert_allclose(np.linalg.norm(corners(rim), axis=1), walkthrough.REACH, rtol=1e-6)
    np.testing.assert_allclose(corners(line), [[0, 0, walkthrough.REACH], [0, 0, -walkthrough.REACH]])
    np.testing.assert_allclose(corners(points), POINTS)
    assert recovered.line.color == PALETTE[1]


def test_only_edges_between_subspaces_are_red():
    traces = walkthrough.neighbour_traces(POINTS, 0, np.array([1, 3]), TRUTH)
    right, wrong, chosen = checked(walkthrough.sphere_figure([], traces)).data
    assert (right.line.color, wrong.line.color) == (BLUE, WRONG)
    np.testing.assert_allclose(corners(right)[:2], POINTS[[0, 1]])
    np.testing.assert_allclose(corners(wrong)[:2], POINTS[[0, 3]])
    np.testing.assert_allclose(corners(chosen), POINTS[:1])


def test_correlations_are_absolute_sorted_and_cut_after_q():
    own, other, cut = checked(walkthrough.correlations_figure(POINTS, 0, 2, TRUTH)).data
    assert (list(own.x), list(own.y)) == ([1], [0.8])
    assert (list(other.x), list(other.y)) == ([2, 3], [0.6, 0])
    assert list(cut.x) == [2.5, 2.5]


def test_the_terms_stack_beside_their_bound():
    figure = checked(separation_figure(0.2, 0.05, 0.01))
    np.testing.assert_allclose(np.add(figure.data[0].base, figure.data[0].x), [0.2, 0.25, 0.01])
    assert figure.layout.shapes[0].x0 == 0.01


@pytest.mark.parametrize(("margins", "n_bad"), [([-0.3, -1e-9, 0, 1e-9, 0.5], 3), ([0.4, 0.4], 0), ([0.0], 1)])
def test_margins_are_split_exactly_at_zero(margins, n_bad):
    bad, good = checked(margins_figure(np.array(margins))).data
    assert (sum(bad.y), sum(good.y)) == (n_bad, len(margins) - n_bad)
    assert np.all(np.array(bad.x) < 0) and np.all(np.array(good.x) > 0)


def test_tracks_run_up_to_the_frame_in_their_cluster_s_colour():
    tracks = np.arange(18.0).reshape(3, 6)
    lines, dots, other_lines, _ = checked(tracks_figure(tracks, np.array([0, 2, 0]), frame=2)).data
    np.testing.assert_array_equal(lines.x, [0, 1, np.nan, 12, 13, np.nan])
    np.testing.assert_array_equal(lines.y, [3, 4, np.nan, 15, 16, np.nan])
    assert (list(dots.x), list(dots.y)) == ([1, 13], [4, 16])
    assert (lines.line.color, other_lines.line.color) == (PALETTE[0], PALETTE[2])
