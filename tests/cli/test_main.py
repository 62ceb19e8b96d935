import io
import sys
from pathlib import Path

import pandas as pd
import pytest

import tsc
from tsc.cli import app, main
from tsc.datasets import wines


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("words", "file", "port"),
    [
        ("", None, None),
        ("--port 8599", None, 8599),
        ("table.csv", Path("table.csv"), None),
        ("--port 8599 table.csv --no-labels", Path("table.csv"), 8599),
        ("points", Path("points"), None),
        ("app table.csv --port=1", Path("table.csv"), 1),
    ],
)
def test_flags_and_files_without_a_command_are_for_the_dashboard(words, file, port, monkeypatch):
    Path("points").touch()
    served = []
    monkeypatch.setattr(app, "run", served.append)
    assert main(words.split()) == 0
    assert [(each.file, each.port) for each in served] == [(file, port)]


def test_a_misspelt_command_is_not_taken_for_a_file(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["clustr", "table.csv"])
    assert "invalid choice: 'clustr'" in capsys.readouterr().err


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"{tsc.__version__}\n"


def printed(words, encoding, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    try:
        code = main(words.split())
    except SystemExit as error:
        code = error.code
    stream.flush()
    assert code == 0
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize(
    ("command", "spelled"), [("", "COMMAND"), ("cluster", "sqrt(log"), ("sweep", "rho"), ("sweep phase", "sigma")]
)
def test_help_spells_out_what_the_console_lacks(command, spelled, encoding, monkeypatch):
    text = printed(f"{command} --help", encoding, monkeypatch)
    assert spelled in text and "\\u" not in text


def test_the_users_own_letters_are_escaped_only_where_the_console_lacks_them(monkeypatch):
    data = wines()
    pd.DataFrame(data.X, columns=data.feature_names).rename(columns={"proline": "é酒"}).to_csv("wine.csv", index=False)
    assert "é\\u9152 high" in printed("cluster wine.csv", "cp1252", monkeypatch)
    assert "é酒 high" in printed("cluster wine.csv", "utf-8", monkeypatch)
