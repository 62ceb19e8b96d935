"""What can happen to a running command. Each ends in a message or in silence, and keeps what was done."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

from tsc import make_subspaces
from tsc.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and files")]

SHORT_SWEEP = "sweep affinity --paper --affinity 0 --sigma 0"
LONG_SWEEP = "sweep affinity --paper --seeds 1000 --out fits.csv"


@pytest.fixture(autouse=True)
def beside_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(make_subspaces(2, 8, 2, 20).X).add_prefix("x").to_csv("table.csv", index=False)


@pytest.fixture
def start():
    """Starts the command in a process group of its own, as a shell does. `before` is Python that runs first."""
    started = []

    def start(words, before="", **streams):
        # A shell ignores Ctrl-C for a job in the background, which these tests may be.
        script = "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        script += f"{before}\nimport runpy\nrunpy.run_module('tsc', run_name='__main__')"
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [sys.executable, "-c", script, *words.split()]
        started.append(subprocess.Popen(command, text=True, start_new_session=True, **streams))
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def ending(process):
    errors = process.communicate(timeout=120)[1]
    assert "Traceback" not in errors and "Exception ignored" not in errors, errors
    return process.returncode, errors


def wait_for_line(process, text):
    seen = []
    for line in process.stderr:
        if text in line:
            return
        seen.append(line)
    pytest.fail("".join(seen))


def workers_of(process):
    if psutil.Process().cpu_affinity()[1:] == []:
        pytest.skip("on one core a sweep starts no workers")
    while process.poll() is None:
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children()
            if workers := [child for child in children if "LokyProcess" in " ".join(child.cmdline())]:
                return workers
        time.sleep(0.02)
    pytest.fail(process.stderr.read())


def assert_fits_are_kept(errors):
    fits = pd.read_csv("fits.csv")
    assert f"Stopped after {len(fits):,} of 49,000 fits" in errors and fits.clustering_error.notna().all()


CTRL_C_IN_IMPORT = """
import sys
def press(event, arguments):
    if event == "import" and arguments[0] == {!r}:
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt as error:
            raise ImportError("as an extension module does") from error
sys.addaudithook(press)
"""


@pytest.mark.parametrize(
    ("words", "module"), [("cluster table.csv", "numpy"), (SHORT_SWEEP, "pandas"), ("app absent.csv", "streamlit")]
)
def test_ctrl_c_while_the_libraries_load(start, words, module):
    assert ending(start(words, CTRL_C_IN_IMPORT.format(module))) == (130, "")


def test_ctrl_c_while_a_sweeps_workers_load(start):
    process = start(LONG_SWEEP)
    worker = workers_of(process)[0]
    while not any("numpy" in each.path for each in worker.memory_maps()):
        time.sleep(0.01)
    # On a busy machine the command may still be starting the other workers, and deaf until it has.
    while process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)
    assert ending(process)[0] == 130


def test_ctrl_c_keeps_a_sweeps_finished_fits(start):
    process = start(LONG_SWEEP)
    wait_for_line(process, "Sweeping")
    os.killpg(process.pid, signal.SIGINT)
    code, errors = ending(process)
    assert code == 130
    assert_fits_are_kept(errors)


def test_a_killed_worker_keeps_a_sweeps_finished_fits(start):
    process = start(LONG_SWEEP)
    wait_for_line(process, "Sweeping")
    workers_of(process)[0].kill()
    code, errors = ending(process)
    assert code == 1 and "worker was killed" in errors
    assert_fits_are_kept(errors)


@pytest.fixture
def no_workers():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        yield cluster


def test_a_scheduler_without_workers_is_waited_for(start, no_workers):
    process = start(f"{SHORT_SWEEP} --out fits.csv --scheduler {no_workers.scheduler_address}")
    for _ in range(4):  # Longer than joblib would wait.
        wait_for_line(process, "Waiting for the first worker")
    no_workers.scale(1)
    assert ending(process)[0] == 0 and len(pd.read_csv("fits.csv")) == 1
    assert no_workers.workers[0].state.executed_count == 2  # The task that waited, and the fit.


def test_a_worker_that_joins_a_sweep_gets_work(start, no_workers):
    no_workers.scale(1)
    process = start(f"{LONG_SWEEP} --scheduler {no_workers.scheduler_address}")
    wait_for_line(process, "Sweeping")
    no_workers.scale(2)
    for _ in range(3):
        wait_for_line(process, "Sweeping")
    assert no_workers.workers[1].state.executed_count > 0


def test_a_fit_that_dask_gives_up_keeps_the_others(start):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"allowed_failures": 0}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        process = start(f"{LONG_SWEEP} --scheduler {cluster.scheduler_address}")
        wait_for_line(process, "Sweeping")
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        code, errors = ending(process)
    assert code == 1 and "killed" in errors
    assert_fits_are_kept(errors)


def test_ctrl_c_ends_the_wait_for_workers(start, no_workers):
    process = start(f"cluster table.csv --scheduler {no_workers.scheduler_address}")
    wait_for_line(process, "Waiting for the first worker")
    os.killpg(process.pid, signal.SIGINT)
    assert ending(process)[0] == 130


def test_a_scheduler_that_ends_during_the_wait(start, no_workers):
    process = start(f"{SHORT_SWEEP} --scheduler {no_workers.scheduler_address}")
    wait_for_line(process, "Waiting for the first worker")
    no_workers.close()
    code, errors = ending(process)
    assert code == 1 and "scheduler" in errors


def test_a_scheduler_that_ends_during_a_sweep(start, no_workers):
    no_workers.scale(1)
    process = start(f"{LONG_SWEEP} --scheduler {no_workers.scheduler_address}")
    wait_for_line(process, "Sweeping")
    no_workers.close()
    code, errors = ending(process)
    assert code == 1 and "scheduler" in errors
    assert_fits_are_kept(errors)


@pytest.mark.parametrize("extension", ["html", "csv", "parquet", "npz"])
def test_a_file_name_that_is_not_utf_8(extension):
    name = os.fsdecode(b"caf\xe9")
    Path("table.csv").rename(f"{name}.csv")
    assert main(["cluster", f"{name}.csv", "--out", f"{name}-out.{extension}", "--save-settings", "saved.json"]) == 0
    written = Path(f"{name}-out.{extension}").read_bytes()
    assert "Clusters of caf" in written.decode() if extension == "html" else written


@pytest.mark.parametrize("words", ["cluster table.csv", "cluster table.csv --json", SHORT_SWEEP, "--help", "app"])
def test_a_full_standard_output(start, words):
    with Path("/dev/full").open("w") as full:
        code, errors = ending(start(words, stdout=full))
    assert code == 1 and "Cannot write to standard output: No space left" in errors


def test_a_reader_that_has_left_is_no_error(start):
    reading, writing = os.pipe()
    os.close(reading)
    code, errors = ending(start("cluster table.csv", stdout=writing))
    os.close(writing)
    assert code == 141 and "tsc-explorer:" not in errors


def test_a_full_standard_error_loses_no_result(start):
    with Path("/dev/full").open("w") as full:
        process = start("cluster table.csv --verbose", stderr=full)
    assert "40 points" in process.communicate(timeout=120)[0] and process.returncode == 0
