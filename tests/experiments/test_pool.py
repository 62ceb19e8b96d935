import gc
import os
import subprocess
import sys
import time
import weakref
from functools import partial
from pathlib import Path

import cloudpickle
import pytest
from threadpoolctl import threadpool_info

from tsc.core.settings import Settings
from tsc.core.types import InputError
from tsc.data.scene import Scene
from tsc.experiments.pool import LEFT, Pool, Run
from tsc.experiments.sweeps import Affinity, Curve

# A worker cannot import this module, so its jobs travel as code.
cloudpickle.register_pickle_by_value(sys.modules[__name__])
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the tests look at processes through /proc"),
]


def eventually(condition):
    for _ in range(2400):
        if condition():
            return True
        time.sleep(0.05)
    return False


def finished(run):
    assert eventually(lambda: run.touch() or not run.active)
    return run


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def about_the_worker():
    yield os.getpid(), os.nice(0), max(library["num_threads"] for library in threadpool_info())


def endless():
    yield os.getpid()
    time.sleep(600)


def slowly(value):
    time.sleep(0.1)
    yield value, time.monotonic()


def refuse():
    raise InputError("Lower c.")


@pytest.fixture(scope="module")
def pool():
    return Pool(1, idle_seconds=5)


def test_cells_give_the_same_rows_in_a_quiet_worker(pool):
    cells = Affinity(affinity=(0.8,), sigma=(0.5, 1.0)).cells()
    run = finished(pool.submit(Run([about_the_worker, *cells])))
    (pid, niceness, n_threads), *rows = run.results
    assert pid != os.getpid() and niceness == min(os.nice(0) + 10, 19) and n_threads == 1
    assert rows == [row for cell in cells for row in cell()] and run.reason is None


def test_a_short_run_does_not_wait_for_a_long_one(pool):
    long = pool.submit(Run(partial(slowly, number) for number in range(8)))
    short = pool.submit(Run([partial(slowly, "short")]))
    assert finished(short).results[0][1] < finished(long).results[-1][1]


def test_a_finished_run_lets_go_of_its_data(pool):
    (cell,) = Curve("q", (3,), Scene("file"), Settings().published(), 1).cells(Scene().load())
    points, run = weakref.ref(cell.file.X), pool.submit(Run([cell]))
    del cell
    assert len(finished(run).results) == 1
    assert eventually(lambda: gc.collect() >= 0 and points() is None)


def test_bad_input_ends_a_run_with_its_message(pool):
    assert finished(pool.submit(Run([refuse, about_the_worker]))).reason == "Lower c."


def test_a_run_ends_when_nobody_watches_or_its_time_is_up(pool):
    left = pool.submit(Run([partial(slowly, 0)] * 1000, patience=0.3))
    assert eventually(lambda: left.reason == LEFT)
    assert "limit" in finished(pool.submit(Run([partial(slowly, 0)] * 1000, max_seconds=0.3))).reason


def test_stop_keeps_what_is_done_and_ends_the_job(pool):
    run = pool.submit(Run([endless, endless], patience=600))
    assert eventually(lambda: run.results)
    run.stop()
    assert eventually(lambda: not alive(run.results[0]))
    assert len(run.results) == 1 and not run.active


def test_a_crash_spoils_only_its_own_run_and_idle_workers_end():
    pool = Pool(1, idle_seconds=0.2)
    crashed, later = pool.submit(Run([partial(os._exit, 1)])), pool.submit(Run([about_the_worker], patience=600))
    assert "failed" in finished(crashed).reason
    pid = finished(later).results[0][0]
    assert eventually(lambda: not alive(pid))


SERVER = """
import os, time
from tsc.experiments.pool import Pool, Run

def job():
    yield os.getpid()
    while True:
        pass

run = Pool(1).submit(Run([job], patience=600))
while not run.results:
    time.sleep(0.05)
print(run.results[0], flush=True)
time.sleep(600)
"""


def test_a_busy_worker_dies_with_its_server():
    with subprocess.Popen([sys.executable, "-c", SERVER], stdout=subprocess.PIPE) as server:
        pid = int(server.stdout.readline())
        was_alive = alive(pid)
        server.kill()
    assert was_alive and eventually(lambda: not alive(pid))
