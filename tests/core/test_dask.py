import json
import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster
from joblib import Parallel, delayed, parallel_config
from scipy import sparse

from tsc import TSC, clustering_error, make_subspaces
from tsc.cli import main
from tsc.core.numerics.threads import n_cores

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def alone():
    X = make_subspaces(6, 30, 8, 1500, sigma=0.8).X
    return X, TSC(6, q=8).fit(X)


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_the_command_line_spreads_the_search(client, alone, tmp_path, capsys):
    X, model = alone
    np.save(tmp_path / "points.npy", X)
    before = tasks_run(client)
    flags = ["--clusters", "6", "--q", "8", "--json", "--scheduler", client.scheduler.address]
    assert main(["cluster", str(tmp_path / "points.npy"), *flags]) == 0
    assert clustering_error(model.labels_, json.loads(capsys.readouterr().out)["labels"]) <= 0.001
    assert tasks_run(client) > before


@pytest.mark.parametrize("representation", ["directions", "measurements", "counts", "embeddings"])
def test_every_representation_spreads_its_search(client, representation):
    rng = np.random.default_rng(0)
    X = sparse.csr_array(rng.poisson(np.repeat(rng.gamma(0.5, 4, (3, 40)), 1_400, axis=0)))
    model = TSC(3, q=8, c=0.1, representation=representation, whitening=None)
    labels, before = model.fit_predict(X), tasks_run(client)
    with parallel_config(backend="dask"):
        assert clustering_error(labels, model.fit_predict(X)) <= 0.001
    assert tasks_run(client) > before


def test_a_fit_on_a_worker_takes_one_core(client):
    with parallel_config(backend="dask"):
        assert Parallel(-1)(delayed(n_cores)() for _ in range(2)) == [1, 1]


def test_the_result_survives_a_killed_worker(client, alone):
    X, model = alone
    victims = list(client.run(os.getpid).values())[:1]

    def kill_midway(stage, done):
        if stage == "Finding neighbours" and 0.2 < done < 1 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    with parallel_config(backend="dask"):
        spread = TSC(6, q=8).fit(X, progress=kill_midway)
    assert not victims
    # Products of other shapes round differently. A soft weight fades to nothing where two neighbours tie, so
    # rounding moves it little, while a lost part of the search would move thousands by tenths.
    assert abs(spread.adjacency_ - model.adjacency_).max() < 1e-3
    assert clustering_error(model.labels_, spread.labels_) <= 0.001
