"""Work on this machine's threads, and on a Dask cluster on loopback."""

import logging
import socket
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from plainpolicy.api.learn import learn
from plainpolicy.api.scenarios import sweep
from plainpolicy.errors import InputError
from plainpolicy.solvers.workers import map_work
from plainpolicy.watch import Watch

distributed = pytest.importorskip("distributed")


def local_cluster(workers, processes):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2, processes=False) as running:
        yield running


@pytest.fixture(params=["threads", "dask"])
def scheduler(request):
    return request.getfixturevalue("cluster").scheduler_address if request.param == "dask" else None


def test_answers_come_in_order_and_items_arrive_untouched(scheduler):
    items, counts = [(len, "abc"), {"a": [1]}, None, 3, 3], []
    assert map_work(lambda item, _: item, items, Watch(), scheduler, counts.append) == items
    assert counts[-1] == len(items)
    assert map_work(lambda item, _: item, [], Watch(), scheduler) == []


def test_an_error_comes_back_as_it_was(scheduler):
    def refuse(item, _):
        raise InputError("No.", "Try yes.", "line 3").in_file("a.csv")

    with pytest.raises(InputError, match=r"a.csv, line 3: No. Try yes."):
        map_work(refuse, [1, 2], Watch(), scheduler)


def test_a_stop_reaches_running_and_waiting_work(scheduler):
    def linger(item, watch):
        until = time.monotonic() + 60
        while item and watch.running() and time.monotonic() < until:
            time.sleep(0.01)
        return watch.running()

    watch = Watch()
    found = map_work(linger, [0, 1, 1, 1], watch, scheduler, lambda count: watch.stop())
    assert found[1:] == [False] * 3


def test_a_sweep_is_the_same_on_a_cluster_that_loses_a_worker():
    def comparable(found):
        return found.to_dict() | {"seconds": 0}

    vary = ["manage_cost=15:30:8", "survey_cost=5:20:8"]
    here, lost = comparable(sweep("sumatran-tiger", vary)), []
    with local_cluster(2, processes=True) as cluster:

        def lose_one(progress):
            if not lost and progress.done and progress.done < 1:
                lost.append(cluster.workers[0].pid)
                psutil.Process(lost[0]).kill()

        watch = Watch(on_progress=lose_one)
        there = sweep("sumatran-tiger", vary, scheduler=cluster.scheduler_address, watch=watch)
    assert lost
    assert comparable(there) == here


def test_a_cluster_without_our_code(cluster):
    class Foreign:
        """Loads here, but not on the cluster's threads, as if its module were missing there."""

        def __reduce__(self):
            return load, ()

    def load():
        if threading.current_thread() is not threading.main_thread():
            raise ModuleNotFoundError("plainpolicy")

    with pytest.raises(InputError, match="same version"):
        map_work(Foreign(), [1], Watch(), cluster.scheduler_address)


def test_a_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"plainpolicy\[dask\]"):
        map_work(max, [1], Watch(), "unused")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("plainpolicy.solvers.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as held:  # Bound but not listening, so that the port is surely ours.
        held.bind(("127.0.0.1", 0))
        port = held.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"nonsense://127.0.0.1:{port}", " "):
            with pytest.raises(InputError, match="--scheduler"):
                map_work(max, [1], Watch(), address)


def test_a_scheduler_without_workers_or_lost_midway(monkeypatch):
    with local_cluster(0, processes=False) as empty:
        address = empty.scheduler_address
        with monkeypatch.context() as patch, pytest.raises(InputError, match="no workers"):
            patch.setattr("plainpolicy.solvers.cluster.WORKER_SECONDS", 0.2)
            map_work(max, [1], Watch(), address)
        monkeypatch.setattr("plainpolicy.solvers.cluster.CONNECT_SECONDS", 2)
        with pytest.raises(InputError, match="was lost"):
            map_work(max, [1], Watch(), address, lambda _: empty.close())


def test_draws_are_the_same_on_a_cluster(cluster):
    mice = Path(__file__).parents[1] / "samples/mice.csv"
    here, there = (
        learn(mice, horizon=3, draws=32, scheduler=address).to_dict() | {"seconds": 0}
        for address in (None, cluster.scheduler_address)
    )
    assert here == there and here["draws"] == 32
