import threading
import time

import numpy as np
import pytest

from pages.shell.cache import MISSING, Cache, call_key, content_key, weight
from pages.shell.workers import WorkerPool
from plainpolicy.errors import InputError
from plainpolicy.model import Model

LONG = 60


def until(condition):
    deadline = time.monotonic() + LONG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def waiting_for(event):
    def work(watch):
        while watch.running() and not event.wait(0.01):
            pass
        return "whole" if event.is_set() else "part"

    return work


@pytest.fixture
def finish():
    event = threading.Event()
    yield event
    event.set()


def model(reward):
    return Model.from_arrays([[[1]]], [[[1]]], [[reward]], discount=0.9)


def test_keys_follow_content():
    assert content_key([model(1), np.ones(2)]) == content_key((model(1), np.ones(2)))
    different = [model(1), model(2), 1, 1.0, "1", b"1", None, ("a", "b"), ("a,b",), {"a": "b"}]
    assert len(set(map(content_key, different))) == len(different)
    assert call_key(model, (1,), {}) != call_key(until, (1,), {})


def test_a_function_with_hidden_inputs_is_refused(finish):
    with pytest.raises(TypeError, match="top-level"):
        content_key(waiting_for(finish))


def test_the_cache_keeps_to_its_bytes_and_drops_the_least_used():
    cache = Cache(30_000)
    for key in "abcd":
        cache.put(key, np.zeros(1000))
        cache.get("a")
    cache.put("e", np.zeros(10_000))
    assert [key for key in "abcde" if cache.get(key) is not MISSING] == ["a", "c", "d"]
    assert cache.bytes <= 30_000
    assert weight({"view": np.zeros(10_000)[:1]}) > 80_000


def test_the_same_work_is_done_once(finish):
    pool = WorkerPool(Cache())
    job = pool.submit("k", waiting_for(finish), "one", True)
    assert pool.submit("k", None, "other", True) is job
    pool.release(job, "one")
    finish.set()
    assert job.done.wait(LONG) and job.value == "whole"
    assert pool.submit("k", None, "third", True).value == "whole"


def test_a_stopped_job_gives_its_best_so_far_to_nobody_else(finish):
    cache = Cache()
    pool = WorkerPool(cache)
    job = pool.submit("k", waiting_for(finish), "one", True)
    pool.release(job, "one")
    assert job.done.wait(LONG) and (job.value, job.stopped) == ("part", True)
    assert cache.get("k") is MISSING


def test_an_abandoned_job_is_stopped(finish):
    job = WorkerPool(Cache(), patience=0.2).submit("k", waiting_for(finish), "one", True)
    assert job.done.wait(LONG) and job.stopped


def test_long_jobs_do_not_stall_a_short_one_and_still_finish_whole(finish):
    pool = WorkerPool(Cache(), quick=1, long=1, trial=0.05, patience=LONG)
    slow = [pool.submit(key, waiting_for(finish), "one", True) for key in "abcd"]
    quick = pool.submit("quick", lambda watch: 1, "other", True)
    assert quick.done.wait(LONG) and quick.value == 1
    assert sum(job.watch is not None for job in slow) == 1
    finish.set()
    until(lambda: all(job.done.is_set() for job in slow))
    assert [job.value for job in slow] == ["whole"] * 4


def test_an_error_reaches_whoever_asked():
    def refuse(watch):
        raise InputError("No.")

    job = WorkerPool(Cache()).submit("k", refuse, "one", False)
    assert job.done.wait(LONG) and str(job.error) == "No."
