"""The pool behind `Workers(scheduler=...)`: a user's Dask cluster."""

import pickle
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from .errors import InputError, ToolError
from .pool import Lost
from .release import code_digest

_CONNECT_SECONDS = 10
_EMPTY_CLUSTER_SECONDS = 60


class Cluster:
    """Dask itself gives a lost worker's jobs to the others.

    Another release may compute other results. So every worker's code is compared with ours at the start,
    and again with each job, since workers can join at any time.
    """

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
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def capacity(self) -> int:
        return 2 * max(self._live_threads(), 1)  # one job waits behind each that runs

    def submit(self, function: Callable[[Any], Any], job: Any) -> Any:
        request = _request(_run_job, code_digest(), pickle.dumps((function, job)))
        return self._ask(self._client.submit, pickle.loads, request, pure=False)

    def wait(self, futures: list[Any]) -> Iterable[Any]:
        with self._client.as_current():  # Dask's `wait` would look for a global client
            return list(self._await(lambda: self._dask.wait(futures, 1, "FIRST_COMPLETED")).done)

    def result(self, future: Any) -> Any:
        try:
            digest, raised, value = self._await(lambda: future.result(_CONNECT_SECONDS))
        except self._dask.KilledWorker:
            return Lost("it ended every Dask worker that took it")
        except (ImportError, AttributeError) as error:
            raise _refusal("a Dask worker", error) from None
        if digest != code_digest():
            raise _refusal(f"the Dask worker {value}", digest)
        if raised:
            raise value
        return value

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _check_workers(self) -> None:
        answers = self._ask(self._client.run, pickle.loads, _request(code_digest), on_error="return")
        for address, answer in answers.items():
            is_lost = isinstance(answer, OSError)  # it will take no job either
            if answer != code_digest() and not is_lost:
                raise _refusal(f"the Dask worker {address}", answer)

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


def _refusal(worker: str, answer: str | Exception) -> ToolError:
    """`answer` is the digest of the worker's code, or the error that asking for it raised."""
    if isinstance(answer, str):
        cause = f"runs another release of cubeshape (its code is {answer}, and this is {code_digest()})"
    else:
        cause = f"has no cubeshape, or another release ({answer})"
    return ToolError(f"{worker} {cause}; install this release on every worker, and restart them")


def _request(function: Callable[..., Any], *arguments: Any) -> bytes:
    """Bytes for which `pickle.loads` returns `function(*arguments)`.

    Dask sees only `pickle.loads` and these bytes. So its scheduler needs no cubeshape, and it cannot take
    a tuple or a list in a job for a task.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return function, arguments

    return pickle.dumps(Call())


def _run_job(wanted_digest: str, call: bytes) -> tuple[str, bool, Any]:
    """On a worker: its code's digest, whether the job raised, and what it returned or raised.

    A worker of another release does not run the job, and gives its address in place of a result.
    """
    digest = code_digest()
    if digest != wanted_digest:
        import distributed

        return digest, False, distributed.get_worker().address
    function, job = pickle.loads(call)
    try:
        return digest, False, function(job)
    except Exception as error:  # returned, to tell it from a failure of the cluster
        return digest, True, error
