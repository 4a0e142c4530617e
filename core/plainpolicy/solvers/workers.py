"""Many independent pieces of work, on this machine's cores or on a Dask cluster."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import TypeVar

from plainpolicy.errors import InputError
from plainpolicy.watch import Watch

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_work(
    function: Callable[[_Item, Watch], _Answer],
    items: Sequence[_Item],
    watch: Watch,
    scheduler: str | None = None,
    on_done: Callable[[int], None] = lambda count: None,
) -> list[_Answer]:
    """``function(item, watch)`` for every item, in order.

    Every item is run, also after ``watch`` has ended, so ``function`` must then return quickly with
    what it has. With a ``scheduler``, the function and the items travel to other processes, and an
    item may be run twice. ``on_done`` is told, on the caller's thread, how many are finished.
    """
    if scheduler is not None:
        return _on_cluster(function, items, watch, scheduler, on_done)
    part = watch.within(None, quiet=True)
    answers = []
    with ThreadPoolExecutor(cores()) as pool:  # The kernels and HiGHS release the GIL.
        run = pool.map if len(items) > 1 else map
        try:
            for answer in run(function, items, [part] * len(items)):
                answers.append(answer)
                on_done(len(answers))
        except BaseException:
            part.stop()
            pool.shutdown(cancel_futures=True)
            raise
    return answers


def _on_cluster(
    function: Callable[[_Item, Watch], _Answer],
    items: Sequence[_Item],
    watch: Watch,
    scheduler: str,
    on_done: Callable[[int], None],
) -> list[_Answer]:
    try:
        import_module("distributed")
    except ImportError:
        remedy = "Run: pip install 'plainpolicy[dask]'. Or leave it out to use this machine."
        raise InputError("Dask is not installed.", remedy, "--scheduler") from None
    from plainpolicy.solvers.cluster import map_on_cluster

    return map_on_cluster(function, items, watch, scheduler, on_done)
