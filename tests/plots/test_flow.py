import numpy as np
import pytest

from tests.plots_support import checked
from tsc.plots.flow import flow_figure
from tsc.plots.style import GREY, colour


def drawn(partitions, chosen):
    colours = np.r_[np.arange(chosen)[::-1], -1]
    return checked(flow_figure(partitions, chosen, colours, [f"<i>{at}" for at in range(chosen)]))


def nested(counts):
    """Partitions that split each other, numbered at random."""
    rng = np.random.default_rng(0)
    finest = rng.integers(max(counts), size=2000)
    return {count: rng.permutation(count)[finest * count // max(counts)] for count in counts}


def ribbons(figure):
    """The left x, and the top at either end, of each ribbon."""
    filled = [trace for trace in figure.data if trace.type == "scatter" and trace.fill]
    outlines = np.hstack([[trace.x, trace.y] for trace in filled]).reshape(2, -1, 27)
    return np.c_[outlines[0, :, 0], outlines[1, :, 0], outlines[1, :, 12]]


def test_every_part_of_a_column_reports_its_number_of_clusters():
    figure = drawn(nested([8, 2, 4]), 4)
    bars = [trace for trace in figure.data if trace.type == "bar"]
    assert {pair for bar in bars for pair in zip(bar.x, bar.customdata, strict=True)} == {(0, 2), (1, 4), (2, 8)}
    assert (bars[0].width, list(bars[0].marker.line.color).index(GREY)) == (1, 1)
    assert all(trace.hoverinfo == "skip" for trace in figure.data if trace.type != "bar")
    assert list(figure.data[-1].text) == ["2<br>clusters", "<b>4<br>clusters</b>", "8<br>clusters"]
    assert "<i>" not in str(figure.to_dict())


@pytest.mark.parametrize("chosen", [3, 12, 60])
def test_nested_partitions_are_drawn_without_crossings(chosen):
    found = ribbons(drawn(nested([3, 6, 12, 60]), chosen))
    for left in np.unique(found[:, 0]):
        _, starts, ends = found[found[:, 0] == left].T
        assert (np.argsort(starts) == np.argsort(ends)).all()


def test_pieces_are_as_tall_as_their_points_are_many_with_outliers_last():
    partitions = {1: np.r_[-1, [0] * 9], 2: np.r_[-1, [0] * 6, [1] * 3]}
    column = drawn(partitions, 2).data[-2]
    assert np.asarray(column.y) / sum(column.y) == pytest.approx([0.6, 0.3, 0.1])
    assert list(column.marker.color) == [colour(1), colour(0), GREY]
    assert column.hovertext[-1] == "1 point of the outliers"


def test_one_partition_and_unrelated_ones_can_be_drawn():
    drawn({1: np.zeros(5, int)}, 1)
    rng = np.random.default_rng(0)
    figure = drawn({count: rng.integers(count, size=1000) for count in (20, 40, 60)}, 40)
    assert len(ribbons(figure)) == 300
