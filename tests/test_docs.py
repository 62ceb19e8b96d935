import doctest
import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from joblib import parallel_config
from scipy.io import savemat
from sklearn.datasets import load_wine

from tsc import __version__, clustering_error, make_subspaces
from tsc.cli import main
from tsc.export.settings_file import from_json

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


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
    load_wine(as_frame=True).frame.to_csv("wine.csv", index=False)


def pages_with(examples):
    return pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)


@pages_with(lambda page: blocks(page, "python"))
def test_python_examples_hold(page, named_files):
    code = "\n".join(blocks(page, "python"))
    assert "assert " in code, "the examples check no result"
    exec(code, {})


@pages_with(lambda page: blocks(page, "console"))
def test_commands_print_what_is_shown(page, named_files, capsys):
    for block in blocks(page, "console"):
        line, _, shown = block.partition("\n")
        with parallel_config(backend="threading"):
            assert main(shlex.split(line)[2:]) == 0
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def errors_of(arguments, printed):
    """The clustering errors in what a command printed and wrote."""
    errors = [float(each) for each in re.findall(r'(?:clustering error \(CE\)|"clustering_error"): ([\d.]+)', printed)]
    if "--out" in arguments and (out := arguments[arguments.index("--out") + 1]).endswith(".csv"):
        table = pd.read_csv(out)
        if "cluster" in table:
            return [*errors, clustering_error(table.filter(["species", "target"]).squeeze(), table["cluster"])]
        return table["clustering_error"].tolist()
    return errors or pd.read_csv(io.StringIO(printed))["clustering_error"].tolist()


@pages_with(commands)
def test_commands_find_the_classes(page, named_files, capsys):
    for arguments in commands(page):
        with parallel_config(backend="threading"):
            assert main(arguments) == 0
        assert min(errors_of(arguments, capsys.readouterr().out)) < 0.1, arguments


def test_the_example_settings_file_loads():
    (text,) = blocks(ROOT / "docs" / "command-line.md", "json")
    assert from_json(text).settings.n_clusters == 3


def test_the_readme_has_the_first_table_of_the_benchmarks():
    pages = (ROOT / "README.md", ROOT / "docs" / "benchmarks.md")
    ours, theirs = (re.search(r"(\n\|.*)+", page.read_text(encoding="utf-8"))[0] for page in pages)
    assert ours == theirs


def test_the_citation_and_the_upgrade_steps_are_for_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert __version__ in (ROOT / "docs" / "upgrading.md").read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages_with(bool)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
