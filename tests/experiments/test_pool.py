import os
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import cloudpickle
import pytest
from threadpoolctl import threadpool_info

from tsc.core.stage import report
from tsc.core.types import InputError, SettingError
from tsc.experiments.pool import Worker
from tsc.experiments.sweeps import Affinity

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


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def about_the_worker():
    yield os.getpid(), os.nice(0), max(library["num_threads"] for library in threadpool_info())


def refuse():
    raise SettingError("Lower c.", c=1.0)


def reporting():
    report("Counting", 0.5)
    time.sleep(600)


@pytest.fixture(scope="module")
def worker():
    with closing(Worker(niceness=10)) as worker:
        yield worker


def test_cells_give_the_same_rows_in_a_quiet_worker(worker):
    ((pid, niceness, n_threads),) = worker.results(about_the_worker)
    assert pid != os.getpid() and niceness == min(os.nice(0) + 10, 19) and n_threads == 1
    for cell in Affinity(affinity=(0.8,), sigma=(0.5, 1.0)).cells():
        assert list(worker.results(cell)) == list(cell())


def test_bad_input_keeps_its_remedy_and_a_crash_spoils_only_its_own_job(worker):
    with pytest.raises(SettingError, match="Lower c") as refusal:
        worker.call(refuse)
    assert refusal.value.remedy == {"c": 1.0}
    with pytest.raises(InputError, match="failed"):
        worker.call(partial(os._exit, 1))
    assert worker.call(partial(sum, [1, 2])) == 3


def test_progress_arrives_and_may_end_the_work(worker):
    def leave(activity, done):
        if (activity, done) == ("Counting", 0.5):
            raise TabError

    pid = worker.call(os.getpid)
    with pytest.raises(TabError):
        worker.call(reporting, leave)
    assert not alive(pid)


SERVER = """
import os, sys, threading, time
from contextlib import suppress
from tsc.core.stage import report
from tsc.experiments.pool import Worker

def job():
    report("Spinning")
    while True:
        pass

def attend():
    with suppress(ValueError):
        worker.call(job, lambda activity, _: activity == "Spinning" and busy.set())

worker, busy = Worker(), threading.Event()
pid = worker.call(os.getpid)
threading.Thread(target=attend, daemon=True).start()
busy.wait()
print(pid, flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("end", ["kill", "communicate"])
def test_a_busy_worker_ends_with_its_server_and_without_a_word(end, tmp_path):
    # This handler runs last, and gives the server's threads time to hear of their workers' end.
    command = [sys.executable, "-c", f"import atexit, time; atexit.register(time.sleep, 0.5){SERVER}"]
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log) as server,
    ):
        pid = int(server.stdout.readline())
        was_alive = alive(pid)
        getattr(server, end)()
    assert was_alive and eventually(lambda: not alive(pid))
    assert "Traceback" not in (tmp_path / "log").read_text()
