"""Write the newest folder of RELEASES with that release's own code. Its files are never edited afterwards.

mkdir old && git archive COMMIT | tar -x -C old && PYTHONPATH=old python tests/compatibility/record.py
"""

import json
import shutil
from contextlib import chdir
from dataclasses import replace

import numpy as np
from surface import PARTS, RELEASES, TABLE, printed

import tsc
from tsc import make_subspaces, read_dataset
from tsc.analysis.names import given_names, renamed
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.data.scene import Scene
from tsc.export.code import python_code
from tsc.export.settings_file import to_json
from tsc.export.table import dataset_table, to_csv

RELEASE = RELEASES[-1]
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
    "file_noise": (Scene("file", 0.05), Settings(3, representation="directions")),
    "wine": (Scene("wine"), Settings(c="auto", representation="measurements")),
    "file_selection": (Scene("file", rows="1-24,31-58"), Settings(3, 8, representation="directions")),
    "generated_selection": (replace(PLANES, rows="2-90,101"), Settings(3)),
}
#: The runs whose clusters are named, and the names.
NAMED, NAMES = ("file", "file_selection", "generated_selection"), ("Ash, mostly", "=1+1", "Eiche 樫")
#: The runs on well separated subspaces, whose labels no better method can change.
SEPARATED = ("generated", "generated_paper", "file", "file_noise", "file_selection", "generated_selection")


def write_tables() -> None:
    shutil.copy(TABLE, RELEASE)
    (RELEASE / "generated.csv").write_bytes(to_csv(dataset_table(make_subspaces(2, 4, 1, 5))))


def write_runs() -> None:
    expected = {}
    for name, (scene, settings) in RUNS.items():
        (RELEASE / f"{name}.py.txt").write_text(python_code(scene, settings, TABLE.name, READ_OPTIONS))
        data = scene.load(read_dataset(TABLE, **READ_OPTIONS))
        expected[name] = {"published": settings.is_published, "shape": data.X.shape, "last": list(data.X[-1, -4:])}
        names = ()
        if name in SEPARATED:
            labels = cluster(data.X, settings).labels
            assert tsc.clustering_error(data.labels, labels) == 0, name
            expected[name]["labels"] = labels.tolist()
        if name in NAMED:
            for number, text in enumerate(NAMES):
                names = renamed(names, data.positions + 1, labels, number, text)
            expected[name]["names"] = np.array(given_names(names, data.positions + 1, labels))[labels].tolist()
        (RELEASE / f"{name}.json").write_text(to_json(scene, settings, READ_OPTIONS, names))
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
