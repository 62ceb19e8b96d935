import json
from pathlib import Path

import pandas as pd
import pytest

from tests.project.support import customers
from tsc import clustering_error, load_project
from tsc.cli import main

NEW, GROUP = customers(20, seed=1)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    customers()[0].to_csv("old.csv", index=False)
    NEW.assign(remark="=1+1").iloc[:, ::-1].to_csv("new.csv", index=False)
    assert main(["cluster", "old.csv", "--no-labels", "--clusters", "4", "--q", "10", "--out", "work.tsc"]) == 0
    capsys.readouterr()


def test_it_prints_and_writes_the_clusters(capsys):
    load_project("work.tsc").rename(0, "Young").save("work.tsc")
    assert main(["assign", "work.tsc", "new.csv", "--json", "--out", "out.csv"]) == 0
    labels, table = json.loads(capsys.readouterr().out)["labels"], pd.read_csv("out.csv")
    assert labels == GROUP.tolist() == table["cluster"].tolist()
    assert (table["cluster_name"][0], table["remark"][0]) == ("Young", "'=1+1")
    assert main(["assign", "work.tsc", "new.csv"]) == 0
    assert "Young: 5 rows, 25% (in the project, 25%)" in capsys.readouterr().out


def test_a_project_without_rows_says_what_it_reveals(capsys):
    assert (
        main(
            [
                "cluster",
                "old.csv",
                "--clusters",
                "4",
                "--q",
                "10",
                "--out",
                "shared.tsc",
                "--without-rows",
                "--title",
                "Ours",
            ]
        )
        == 0
    )
    assert "not anonymous" in capsys.readouterr().err
    project = load_project("shared.tsc")
    assert (project.data, project.title) == (None, "Ours")
    assert clustering_error(GROUP, project.assign("new.csv")["cluster"]) == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("assign work.tsc short.csv", "no column 'age'"),
        ("assign new.csv work.tsc", "not a project"),
        ("assign work.tsc new.csv --out new.csv", "overwrite the input"),
        ("assign work.tsc new.csv --out out.html", "End --out with .csv, .parquet"),
        ("assign work.tsc new.csv --max-values 100", "--max-values"),
        ("cluster work.tsc --no-labels", "as it was read"),
        ("cluster old.csv --without-rows", "--out NAME.tsc"),
    ],
)
def test_bad_input_exits_with_2(words, message, capsys):
    NEW.drop(columns="age").to_csv("short.csv", index=False)
    before = Path("new.csv").read_bytes()
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err and Path("new.csv").read_bytes() == before
