import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from scipy.io import savemat

from tsc import make_subspaces
from tsc.cli import main
from tsc.export.settings_file import from_json

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    words = (shlex.split(line, comments=True) for line in lines if re.search(r"tsc-explorer (cluster|sweep)", line))
    return [each[1:] for each in words]


@pytest.fixture
def named_files(tmp_path, monkeypatch):
    """A working folder with the files that the examples speak of."""
    monkeypatch.chdir(tmp_path)
    data = make_subspaces(10, 30, 2, 15)
    savemat("faces.mat", {"fea": data.X, "gnd": data.labels})
    for name in ("table.csv", "measurements.csv"):
        pd.DataFrame(data.X).add_prefix("x").assign(species=data.labels).to_csv(name, index=False)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, named_files):
    exec("\n".join(blocks(page, "python")), {})


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands_run(page, named_files):
    assert {main(arguments) for arguments in commands(page)} == {0}


def test_the_example_settings_file_loads():
    (text,) = blocks(ROOT / "docs" / "command-line.md", "json")
    assert from_json(text).settings.n_clusters == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
