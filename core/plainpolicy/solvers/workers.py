"""Many independent pieces of work, on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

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
) -> list[_Answer]:
    """``function(item, watch)`` for every item, in order.

    Every item is run, also after ``watch`` has ended, so ``function`` must then return quickly with
    what it has. With a ``scheduler``, the function and the items travel to other processes.
    """
    if scheduler is not None:
        raise NotImplementedError
    part = watch.within(None, quiet=True)
    if len(items) < 2:
        return [function(item, part) for item in items]
    with ThreadPoolExecutor(cores()) as pool:  # The kernels and HiGHS release the GIL.
        try:
            return list(pool.map(function, items, [part] * len(items)))
        except BaseException:
            part.stop()
            pool.shutdown(cancel_futures=True)
            raise
