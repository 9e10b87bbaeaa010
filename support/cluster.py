"""The pool behind `Workers(scheduler=...)`: a user's Dask cluster."""

import pickle
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from .errors import InputError, ToolError
from .workers import Lost

_CONNECT_SECONDS = 10
_EMPTY_CLUSTER_SECONDS = 60


class Cluster:
    """Dask itself gives a lost worker's jobs to the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ToolError("a scheduler needs Dask; run `pip install 'cubeshape[dask]'`") from None
        self._dask, self._address = distributed, address
        self._threads, self._counted = 0, float("-inf")
        try:
            if not address.rpartition(":")[2].isdecimal():
                raise ValueError("the address has no port")
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address!r}: {error}; "
                "give the address that `dask scheduler` prints, as tcp://HOST:PORT"
            ) from None

    def capacity(self) -> int:
        return 2 * max(self._live_threads(), 1)  # one job waits behind each that runs

    def submit(self, function: Callable[[Any], Any], job: Any) -> Any:
        # Pickled here, so that Dask does not take a tuple or a list in the job for a task.
        return self._ask(self._client.submit, _call_pickled, pickle.dumps((function, job)), pure=False)

    def wait(self, futures: list[Any]) -> Iterable[Any]:
        with self._client.as_current():  # Dask's `wait` would look for a global client
            return list(self._await(lambda: self._dask.wait(futures, 1, "FIRST_COMPLETED")).done)

    def result(self, future: Any) -> Any:
        try:
            raised, value = self._await(lambda: future.result(_CONNECT_SECONDS))
        except self._dask.KilledWorker:
            return Lost("it ended every Dask worker that took it")
        except ImportError as error:
            raise ToolError(f"a Dask worker failed: {error}; install cubeshape on every worker") from None
        if raised:
            raise value
        return value

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _await(self, call: Callable[[], Any]) -> Any:
        """Repeat a call that times out, as long as the cluster has workers to wait for."""
        deadline = time.monotonic() + _EMPTY_CLUSTER_SECONDS
        while time.monotonic() < deadline:
            with suppress(TimeoutError):
                return self._ask(call)
            if self._live_threads():
                deadline = time.monotonic() + _EMPTY_CLUSTER_SECONDS
        raise ToolError(
            f"the cluster at {self._address} has had no worker for {_EMPTY_CLUSTER_SECONDS} s; "
            f"start one with `dask worker {self._address}`"
        )

    def _live_threads(self) -> int:
        if time.monotonic() > self._counted + 1:
            self._threads, self._counted = sum(self._ask(self._client.nthreads).values()), time.monotonic()
        return self._threads

    def _ask(self, call: Callable[..., Any], *args: Any, **options: Any) -> Any:
        try:
            if self._client.status == "running":
                return call(*args, **options)
        except TimeoutError:
            raise
        except (OSError, CancelledError):
            pass
        raise ToolError(f"lost the Dask scheduler at {self._address}; start it, then run this again")


def _call_pickled(request: bytes) -> tuple[bool, Any]:
    function, job = pickle.loads(request)
    try:
        return False, function(job)
    except Exception as error:  # returned, to tell it from a failure of the cluster
        return True, error
