"""Write release/ from a released version. Its files are never edited, nor written by later code.

mkdir old && git archive 53e6909 | tar -x -C old && PYTHONPATH=old python tests/compatibility/record.py
"""

import json
import shutil
from contextlib import chdir

import pandas as pd
from surface import PARTS, RELEASE, TABLE, printed

import tsc
from tsc import make_subspaces, read_dataset
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.scene import Scene
from tsc.export.code import python_code
from tsc.export.settings_file import to_json
from tsc.export.table import dataset_table, to_csv

PLANES = Scene(ambient_dim=30, n_per_subspace=(30, 35, 40), sigma=0.02, n_outliers=0, affinity=0.0, random_state=3)
READ_OPTIONS = {"labels": "species", "missing": "drop", "roles": {"id": "name"}}
#: Each source, with and without added noise, and each way of writing the estimator.
RUNS = {
    "generated": (PLANES, Settings()),
    "generated_paper": (PLANES, Settings(3, 10, 0.5, random_state=2).published()),
    "digits": (Scene("digits"), Settings(10, 5).published()),
    "digits_noise": (Scene("digits", 0.5), Settings(10, 5).published()),
    "motion": (Scene("motion"), Settings(3, 10, columns="centre", affine=True).published()),
    "lighting_noise": (Scene("lighting", 0.25), Settings(5, 10, whitening=0.01, refine=False)),
    "file": (Scene("file"), Settings(3, 8).published()),
    "file_noise": (Scene("file", 0.05), Settings(3)),
}
#: The runs on well separated subspaces, whose labels no better method can change.
SEPARATED = ("generated", "generated_paper", "file", "file_noise")


def write_tables() -> None:
    data = make_subspaces(3, 8, 2, 20, sigma=0.02, affinity=0)
    table = pd.DataFrame(data.X.round(4)).add_prefix("x")
    table.insert(0, "id", [f"p{row}" for row in table.index])
    table["species"] = [("ash", "elm", "oak")[label] for label in data.labels]
    table.loc[4, "x2"] = None
    table.to_csv(TABLE, index=False)
    (RELEASE / "generated.csv").write_bytes(to_csv(dataset_table(make_subspaces(2, 4, 1, 5))))


def write_runs() -> None:
    expected = {}
    for name, (scene, settings) in RUNS.items():
        (RELEASE / f"{name}.json").write_text(to_json(scene, settings, READ_OPTIONS))
        (RELEASE / f"{name}.py.txt").write_text(python_code(scene, settings, TABLE.name, READ_OPTIONS))
        data = scene.load(read_dataset(TABLE, **READ_OPTIONS))
        expected[name] = {"published": settings.is_published, "shape": data.X.shape, "last": list(data.X[-1, -4:])}
        if name in SEPARATED:
            labels = cluster(data.X, settings).labels
            assert tsc.clustering_error(data.labels, labels) == 0, name
            expected[name]["labels"] = labels.tolist()
    lines = (f"{json.dumps(name)}: {json.dumps(run, default=float)}" for name, run in expected.items())
    (RELEASE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    assert not RELEASE.is_relative_to(tsc.__path__[0].removesuffix("tsc")), "put the release first on PYTHONPATH"
    shutil.rmtree(RELEASE, ignore_errors=True)
    RELEASE.mkdir()
    write_tables()
    write_runs()
    with chdir(RELEASE):
        for extension in ("csv", "parquet", "npz"):
            printed("cluster", TABLE, "--settings", "file.json", "--out", f"results.{extension}")
    facts = {part.__name__: list(dict.fromkeys(part())) for part in PARTS}
    (RELEASE / "surface.json").write_text(json.dumps(facts, indent=0) + "\n")
