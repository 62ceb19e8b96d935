from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "examples" / "quickstart.ipynb"


@pytest.mark.slow
def test_the_notebook_goes_from_a_frame_to_described_clusters(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, startup_timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [each["text"] for each in outputs if each.get("name") == "stderr"] == []
    printed, shown = "".join(each.get("text", "") for each in outputs), [each.get("data", {}) for each in outputs]
    assert float(printed.rpartition("Clustering error:")[2]) < 0.1
    assert any("inside" in table and "proline" in table for table in (each.get("text/plain", "") for each in shown))
    map_figure, _ = [each[kind] for each in shown if (kind := "application/vnd.plotly.v1+json") in each]
    assert "0: proline high" in [name["text"] for name in map_figure["layout"]["annotations"]]
