import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from types import SimpleNamespace

import faiss
import numpy as np
import pytest
from joblib import Parallel, delayed, parallel_config
from sklearn.base import clone
from threadpoolctl import ThreadpoolController, threadpool_limits

from tsc import TSC, make_subspaces
from tsc.core.numerics import approximate_search, threads
from tsc.core.numerics.neighbours import find_neighbours
from tsc.core.numerics.rows import unit_rows
from tsc.core.numerics.threads import in_threads, n_cores, single_threaded_blas, using_cores

X = make_subspaces(3, 20, 3, 400, sigma=0.2).X
quick = partial(TSC, q=8, max_clusters=4, refine=False)


@pytest.fixture(autouse=True)
def no_fit_running():
    """A fit or a map that an earlier test left in the background holds the BLAS limit until it ends."""
    deadline = time.monotonic() + 120
    while threads._holders:
        assert time.monotonic() < deadline, "the BLAS limit was never lifted"
        time.sleep(0.05)


@pytest.fixture
def four_cores(monkeypatch):
    """A machine of four cores, whose BLAS has no limit yet."""
    monkeypatch.setattr(threads, "_all_cores", lambda: 4)
    for name in threads._VARIABLES:
        monkeypatch.delenv(name, raising=False)
    with threadpool_limits(4, "blas"):
        yield


@pytest.fixture
def pools(four_cores, monkeypatch):
    """The size of each pool of threads that is started."""
    sizes, start = [], threads.ThreadPoolExecutor
    monkeypatch.setattr(threads, "ThreadPoolExecutor", lambda size, *rest: sizes.append(size) or start(size, *rest))
    return sizes


def use(model):
    model.fit(X).predict(np.tile(X, (4, 1)))
    return model.confidence_, model.alternatives_, model.outlier_scores_, model.bases_


def granted(n_jobs=None):
    with using_cores(n_jobs):
        return n_cores()


@pytest.mark.parametrize("search", ["exact", "approximate"])
def test_one_job_starts_no_thread_and_changes_no_result(pools, search):
    alone, together = quick(search=search, n_jobs=1), quick(search=search)
    use(alone)
    assert not pools
    use(together)
    assert set(pools) == {4}
    np.testing.assert_array_equal(alone.labels_, together.labels_)
    np.testing.assert_array_equal(alone.eigenvalues_, together.eigenvalues_)


@pytest.mark.parametrize("limit", [lambda n: parallel_config(n_jobs=n), threadpool_limits], ids=["joblib", "blas"])
def test_a_fit_keeps_to_the_limit_around_it(pools, limit):
    with limit(1):
        use(quick())
        assert granted(3) == 3
    assert not pools
    with limit(2):
        quick().fit(X)
    assert set(pools) == {2}


def test_n_jobs_counts_as_in_joblib(four_cores):
    assert [granted(n_jobs) for n_jobs in (None, -1, -2, -9, np.int64(2), 9)] == [4, 4, 3, 1, 2, 4]
    assert clone(TSC.paper(n_jobs=2)).get_params()["n_jobs"] == 2
    with parallel_config(prefer="threads"):
        assert granted() == 4


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all"])
def test_a_meaningless_n_jobs_is_refused(n_jobs):
    with pytest.raises(ValueError, match="n_jobs"):
        TSC(n_jobs=n_jobs).fit(X)


def test_the_limit_of_a_running_fit_is_not_taken_for_the_users(four_cores):
    seen = []
    with using_cores(1):
        other = threading.Thread(target=lambda: seen.append(granted()))
        other.start()
        other.join()
    with threadpool_limits(2), single_threaded_blas():
        seen.append(granted())
    assert [*seen, granted()] == [4, 2, 4]


@pytest.fixture
def three_blas_threads():
    """Set by a thread that has ended, since an open `threadpool_limits` keeps other threads from setting a limit."""
    with ThreadPoolExecutor(1) as setter:
        limits = setter.submit(threadpool_limits, 3, "blas").result()
    yield
    with ThreadPoolExecutor(1) as setter:
        setter.submit(limits.restore_original_limits).result()


def test_the_last_of_overlapping_fits_lifts_the_limit_that_another_thread_set(three_blas_threads):
    def blas_threads():
        return {library.num_threads for library in threads._libraries().per_process}

    if not blas_threads():
        pytest.skip("this BLAS has a limit for each thread")
    first, second = single_threaded_blas(), single_threaded_blas()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        meanwhile = blas_threads()
        other.submit(second.__exit__, None, None, None).result()
        assert (meanwhile, blas_threads()) == ({1}, {3})
        with threadpool_limits(2):
            assert blas_threads() == {2}


class SimulatedBlas:
    """Starts on four threads, and keeps its limit on `holder`."""

    user_api, filepath = "blas", "simulated"

    def __init__(self, holder):
        self.holder = holder

    @property
    def num_threads(self):
        return getattr(self.holder, "count", 4)

    def set_num_threads(self, count):
        self.holder.count = count


@pytest.fixture
def both_kinds(four_cores, monkeypatch):
    """Reads the limits of two simulated libraries: one has a limit for each thread, as MKL has, and one does not."""
    libraries = [SimulatedBlas(threading.local()), SimulatedBlas(SimpleNamespace())]
    controller = ThreadpoolController()
    controller.lib_controllers = libraries
    with monkeypatch.context() as patch:
        patch.setattr(threads, "ThreadpoolController", lambda: controller)
        found = threads._find_libraries.__wrapped__()
    monkeypatch.setattr(threads, "_find_libraries", lambda: found)
    return lambda *_: [library.num_threads for library in libraries]


def test_workers_are_limited_whatever_the_limit_belongs_to(both_kinds):
    assert list(in_threads(both_kinds, range(8))) == [[1, 1]] * 8
    assert both_kinds() == [4, 4]


def test_overlapping_fits_each_limit_their_own_thread_and_get_its_setting_back(both_kinds):
    first, second = single_threaded_blas(), single_threaded_blas()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        other.submit(threads._libraries().per_thread[0].set_num_threads, 3).result()
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        assert [each.submit(both_kinds).result() for each in (one, other)] == [[1, 1], [1, 1]]
        assert [each.submit(granted).result() for each in (one, other)] == [4, 3]
        one.submit(first.__exit__, None, None, None).result()
        assert [each.submit(both_kinds).result() for each in (one, other)] == [[4, 1], [1, 1]]
        other.submit(second.__exit__, None, None, None).result()
        assert [each.submit(both_kinds).result() for each in (one, other)] == [[4, 4], [3, 4]]


def test_abandoned_work_leaves_the_limit_of_the_thread_that_drops_it(both_kinds):
    def abandon():
        with single_threaded_blas():
            next(results := in_threads(both_kinds, range(8)))
        return results

    with ThreadPoolExecutor(1) as other:
        other.submit(abandon).result().close()
    assert both_kinds() == [4, 4]


def test_the_real_openmp_is_limited_in_a_fit_and_in_its_workers(four_cores, monkeypatch):
    monkeypatch.setattr(threads, "_find_libraries", cache(threads._find_libraries.__wrapped__))
    found = ThreadpoolController().select(user_api="openmp").lib_controllers

    def counts(_=None):
        return {library.num_threads for library in found}

    with threadpool_limits(3, "openmp"):
        with using_cores(2):
            assert [counts(), *in_threads(counts, range(2))] == [{1}] * 3
        assert counts() == {3}


def test_a_blas_that_started_on_one_thread_does_not_hold_a_fit_back(four_cores, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with threadpool_limits(1):
        assert granted() == 4


def test_workers_start_no_threads_of_their_own(four_cores):
    assert list(in_threads(lambda _: n_cores(), range(2))) == [1, 1]
    assert Parallel(2, backend="threading")(delayed(granted)(n_jobs) for n_jobs in (None, -1)) == [1, 1]
    assert Parallel(1)(delayed(granted)() for _ in range(2)) == [4, 4]


def test_a_worker_process_keeps_to_its_share():
    with parallel_config("loky", inner_max_num_threads=1):
        assert Parallel(2)(delayed(threads.n_cores)() for _ in range(2)) == [1, 1]


def test_faiss_runs_on_one_thread_and_gets_its_own_setting_back(four_cores):
    with threadpool_limits(3, "openmp"):
        with approximate_search._heaps(1, 1):
            assert faiss.omp_get_max_threads() == 1
        assert faiss.omp_get_max_threads() == 3


@pytest.mark.parametrize("backend", ["multiprocessing", "loky"])
def test_a_large_search_under_a_backend_of_processes(backend):
    points = unit_rows(np.random.default_rng(0).standard_normal((33_000, 3), np.float32))
    with parallel_config(backend):
        assert find_neighbours(points, 1).correlations.min() > 0.99
