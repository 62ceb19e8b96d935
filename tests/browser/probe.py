"""Looking inside a server. Run as a script, this is the dashboard with a probe that tells what it holds."""

import gc
import io
import json
import os
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.browser.driver import serve
from tsc.ui.runtime import runner


def probe(folder):
    """Answer each `question` file with what the process holds. It collects nothing, so garbage counts."""
    written = []

    def note_writing(event, values):
        if event == "open" and values[2] & (os.O_WRONLY | os.O_RDWR):
            path = str(values[0])
            if "__pycache__" not in path and path != str(folder / "answer"):
                written.append(path)

    sys.addaudithook(note_writing)

    def answer():
        while True:
            time.sleep(0.05)
            if (folder / "question").exists():
                kinds = ("UploadedFileRec", "UploadedFile", "Upload", "Dataset")
                held = [[type(each).__name__, each.name] for each in gc.get_objects() if type(each).__name__ in kinds]
                found = {"held": held, "written": written, "n_experiments": len(runner.EXPERIMENTS._tasks)}
                (folder / "answer").write_text(json.dumps(found))
                (folder / "question").unlink()

    threading.Thread(target=answer, daemon=True).start()


def npy(n_points, n_features=8):
    buffer = io.BytesIO()
    np.save(buffer, np.random.default_rng(0).standard_normal((n_points, n_features)))
    return buffer.getvalue()


@contextmanager
def probed(folder, *arguments, **environment):
    """A server with the probe in it, started as `tsc-explorer app *arguments`."""
    with serve([sys.executable, "-m", "tests.browser.probe", folder, "app", *arguments], **environment) as server:
        server.folder = folder
        yield server


def inside(server):
    (question := server.folder / "question").touch()
    while question.exists():
        assert server.poll() is None
        time.sleep(0.05)
    return json.loads((server.folder / "answer").read_text())


def held(server, name):
    """The kinds of object that hold a file whose name starts so."""
    return sorted(kind for kind, each in inside(server)["held"] if each.startswith(name))


def wait_until_gone(server, name):
    for _ in range(200):
        if not held(server, name):
            break
        time.sleep(0.2)
    assert held(server, name) == []


if __name__ == "__main__":
    from tsc.cli import main
    from tsc.ui.runtime import upload_store

    # The tests of UploadStore cover this grace with a clock of their own.
    upload_store.RELOAD_SECONDS = 1
    runner.AWAY_SECONDS = 5
    probe(Path(sys.argv[1]))
    main(sys.argv[2:])
