"""Points without a label on the front page. The data is simulated."""

import pytest

from tests.test_blank_labels import table


@pytest.mark.flat
def test_the_headline_and_the_plots_leave_out_points_without_a_label(app):
    app.open("data?source=file&c=off&clusters=3").upload("points.csv", table().encode())
    assert "2 classes · 40 without a label" in app.text()
    app.go_to("Explore")
    assert app.metric("Clustering error") == "0.100 2 wrong of 20 labelled"
    assert app.metric("Clusters found") == "3 truth: 2"
    app.click("Truth")
    assert "Grey crosses have no label." in app.text()
