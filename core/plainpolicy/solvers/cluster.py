"""The Dask side of :func:`plainpolicy.solvers.workers.map_work`. Importing it needs the extra."""

import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, Event, KilledWorker, wait

from plainpolicy.errors import InputError
from plainpolicy.watch import Watch

CONNECT_SECONDS = 10.0
"""How long the scheduler has to answer."""

WORKER_SECONDS = 30.0
"""How long the cluster may be without any worker."""

_POLL_SECONDS = 0.2
_PLACE = "--scheduler"


@dataclass(frozen=True)
class _Opaque:
    """Keeps Dask from looking inside its content for tasks and keys."""

    content: Any


class _RemoteWatch(Watch):
    """A worker's watch, which asks the scheduler now and then whether the caller has stopped."""

    def __init__(self, seconds: float, signal: str) -> None:
        super().__init__(seconds)
        self._signal, self._asked = Event(signal), -float("inf")

    @property
    def stopped(self) -> bool:
        if not self._stopped and time.monotonic() > self._asked + _POLL_SECONDS:
            self._asked = time.monotonic()
            if self._signal.is_set():
                self.stop()
        return self._stopped


def map_on_cluster(
    function: Callable[[Any, Watch], Any],
    items: Sequence[Any],
    watch: Watch,
    address: str,
    on_done: Callable[[int], None],
) -> list[Any]:
    """Run the items on the workers of a scheduler. The work of a lost worker is done again."""
    signal = f"plainpolicy-{uuid.uuid4().hex}"
    with _connect(address) as client, client.as_current():
        stop = Event(signal, client)
        try:
            if not watch.running():
                stop.set()
            # Sent once, and as a task: scattered data would be lost with its worker.
            shared = client.submit(_keep, _Opaque(function), key=signal)
            _wait_for(client, [shared], watch, stop, lambda _: on_done(0), _unreadable())
            futures = client.map(
                _run,
                [shared] * len(items),
                [_Opaque(item) for item in items],
                key=[f"{signal}-{index}" for index in range(len(items))],
                seconds=watch.remaining,
                signal=signal,
            )
            _wait_for(client, futures, watch, stop, on_done)
            return [wrapped.content for wrapped in client.gather(futures)]
        except KilledWorker:
            remedy = "Give the workers more memory, and the same version of plainpolicy."
            raise InputError("One piece of work ended several workers.", remedy, _PLACE) from None
        except (OSError, CancelledError):
            problem = f"The scheduler at {address} was lost."
            raise InputError(problem, "Start it again, and repeat the run.", _PLACE) from None
        except BaseException:
            with suppress(OSError):
                stop.set()  # Work that is under way would otherwise run to its end.
            raise


def _connect(address: str) -> Client:
    remedy = "Give the address that 'dask scheduler' prints, or leave it out to use this machine."
    if not isinstance(address, str) or not address.strip():
        raise InputError("The scheduler has no address.", remedy, _PLACE)
    try:
        return Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f"No Dask scheduler answers at {address}.", remedy, _PLACE) from None


def _unreadable() -> InputError:
    remedy = "Install the same version of plainpolicy for the scheduler and every worker."
    return InputError("The cluster cannot load the work.", remedy, _PLACE)


def _wait_for(
    client: Client,
    futures: list[Any],
    watch: Watch,
    stop: Event,
    on_done: Callable[[int], None],
    failure: InputError | None = None,
) -> None:
    staffed, told = time.monotonic(), False
    while pending := [future for future in futures if future.status != "finished"]:
        for future in pending:
            if future.status in ("error", "cancelled"):
                if failure is not None and future.status == "error":
                    raise failure
                future.result()
        if client.status != "running":
            raise ConnectionError
        if not told and not watch.running():
            stop.set()
            told = True
        if client.nthreads():
            staffed = time.monotonic()
        elif watch.stopped or time.monotonic() > staffed + WORKER_SECONDS:
            remedy = "Start one with 'dask worker ADDRESS', where plainpolicy is installed."
            raise InputError("The scheduler has no workers.", remedy, _PLACE)
        on_done(len(futures) - len(pending))
        with suppress(TimeoutError):
            wait(pending, _POLL_SECONDS)
    on_done(len(futures))


def _keep(wrapped: _Opaque) -> _Opaque:
    return wrapped


def _run(function: _Opaque, item: _Opaque, seconds: float, signal: str) -> _Opaque:
    return _Opaque(function.content(item.content, _RemoteWatch(seconds, signal)))
