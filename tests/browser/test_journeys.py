"""The researcher's and the analyst's way through the product. The teacher's is in test_learn_page.py."""

import io

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from tsc import clustering_error, make_subspaces

pytestmark = pytest.mark.flat


def test_a_researcher_tunes_the_method_and_reproduces_it_from_code_and_link(app):
    app.open("?sigma=1.05").nudge("sigma").nudge("q").click("Value", key="c_mode").nudge("c", -2)
    error, link = app.metric("Clustering error"), app.page.url
    assert not error.startswith("0.000")
    assert all(f"{name}=" in link for name in ("sigma", "q", "c"))

    app.go_to("Clusters").click("Download")
    table, program = pd.read_csv(io.BytesIO(app.download("Table as CSV"))), {}
    exec(app.download("Code as Python").decode(), program)
    np.testing.assert_array_equal(program["model"].labels_, table["cluster"])
    assert error.startswith(f"{clustering_error(table['label'], table['cluster']):.3f}")
    assert app.open(link.removeprefix(f"{app.url}/")).metric("Clustering error") == error


def test_an_analyst_takes_a_messy_spreadsheet_to_a_table_of_clusters(app, tmp_path):
    data, book = make_subspaces(3, 8, 2, 20, sigma=0.02), Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Samples")
    for row in (["Spring survey"], [], ["id", "taken", *"abcdefgh", "remark"]):
        sheet.append(row)
    for number, point in enumerate(data.X.tolist()):
        point[0] = None if number == 4 else point[0]
        sheet.append([1000 + number, pd.Timestamp(2026, 3, 1 + number % 28), *point, "@once" if number == 7 else None])
    book.save(path := tmp_path / "survey.xlsx")

    app.open("data").upload(path).select("read_missing", "drop")
    assert "59 points · 8 features" in app.text()
    app.click("Inspect the clusters").click("Details").click("Members")
    assert "typical" in app.text()
    table = pd.read_csv(io.BytesIO(app.click("Download").download("Table as CSV")))
    assert table["id"].tolist() == list(range(1000, 1060))
    assert table["cluster"].isna().tolist() == [number == 4 for number in range(60)]
    assert clustering_error(np.delete(data.labels, 4), table["cluster"].dropna()) == 0
    assert table["remark"][7] == "'@once"
