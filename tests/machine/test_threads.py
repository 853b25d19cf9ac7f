import signal
import threading
import time

import numpy as np
import pytest

from pderank._machine.threads import map_rows, map_tasks, run_graph, thread_count


@pytest.mark.parametrize("n_rows", [0, 5, 100_001, 10**8])
@pytest.mark.parametrize("threads", [1, 3])
def test_ranges_tile_the_rows_in_order(n_rows, threads):
    starts, stops = zip(*map_rows(lambda *bounds: bounds, n_rows, threads), strict=True)
    assert (*starts, n_rows) == (0, *stops)


def test_tasks_run_at_once():
    barrier = threading.Barrier(3, timeout=30)
    assert sorted(map_tasks(lambda _: barrier.wait(), range(3), 3)) == [0, 1, 2]


def test_a_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        map_tasks(lambda task: 1 / task, [3, 2, 0, 1], 2)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_no_task_outlives_an_interrupt():
    both_running, finished = threading.Barrier(2, timeout=30), []

    def work(_):
        both_running.wait()
        if threading.current_thread() is not threading.main_thread():
            time.sleep(0.1)  # The caller is waiting for this thread by now.
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
            time.sleep(0.2)
            finished.append(True)

    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            map_tasks(work, range(2), 2)
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert finished


def test_a_workers_thread_limit_is_respected(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert [thread_count(n_jobs) for n_jobs in (-1, -5, None, 4)] == [1, 1, 1, 4]


@pytest.mark.parametrize("density", [0, 0.1, 1])
@pytest.mark.parametrize("threads", [1, 4])
def test_a_graph_runs_each_task_once_and_after_those_it_awaits(density, threads):
    before = np.triu(np.random.default_rng(0).random((60, 60)) < density, 1)
    done = []

    def work(task):
        assert set(np.flatnonzero(before[:, task])) <= set(done)
        time.sleep(0)
        done.append(task)

    run_graph(work, before, threads)
    assert sorted(done) == list(range(60))


def test_a_graph_runs_independent_tasks_at_once():
    before, meeting = np.zeros((4, 4), bool), threading.Barrier(3, timeout=30)
    before[0, 1:] = True
    arrivals = []
    run_graph(lambda task: task and arrivals.append(meeting.wait()), before, 3)
    assert sorted(arrivals) == [0, 1, 2]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failure_in_a_graph_frees_the_threads_that_wait(error):
    started = []

    def work(task):
        started.append(task)
        if task == 5:
            raise error

    with pytest.raises(error):
        run_graph(work, np.triu(np.ones((9, 9), bool), 1), 3)
    assert started == list(range(6))
