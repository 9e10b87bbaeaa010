"""Jobs on local processes or on a Dask cluster. A lost worker costs only the job that it held."""

import os
import pickle
import queue
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import IO, Any, Self, TypeVar, cast

from .child import python_command
from .errors import InputError
from .pool import Lost, Pool

__all__ = ["Lost", "Workers", "core_count"]

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024
_ATTEMPTS = 3
_GRACE = 4.0  # seconds for a stopped worker to end its tools and remove its files


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """A context manager that runs jobs on local processes, or on a Dask cluster.

    Unless jobs run in this process, their function must be importable, and jobs and results must pickle.

    Args:
        count: The number of local processes; by default, one a core. With 1, jobs run in this process.
        scheduler: The address of a Dask scheduler, in place of `count`. A worker whose cubeshape differs
            from this one is refused with a `ToolError`.
        isolate: Use a separate process even if `count` is 1.
    """

    def __init__(
        self, count: int | None = None, *, scheduler: str | None = None, isolate: bool = False
    ) -> None:
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"{count} workers is out of range; give 1 to {MAX_WORKERS}")
        if count is not None and scheduler is not None:
            raise InputError("a cluster has its own workers; give a worker count or a scheduler, not both")
        self._pool: Pool | None = None
        if scheduler is not None:
            from .cluster import Cluster

            self._pool = Cluster(scheduler)
        elif (count := count or core_count()) > 1 or isolate:
            self._pool = _Local(count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.close()

    def map(
        self, function: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Iterator[tuple[Job, Result | Lost]]:
        """Each job with its result, as they finish. What `function` raises is raised here.

        Args:
            function: Called once for each job.
            jobs: Read only as workers come free, so a generator may look at the results so far.
        """
        pool, jobs = self._pool, iter(jobs)
        if pool is None:
            yield from ((job, function(job)) for job in jobs)
            return
        running: dict[Any, Job] = {}
        while True:
            for job in islice(jobs, max(pool.capacity() - len(running), 0)):
                running[pool.submit(function, job)] = job
            if not running:
                return
            for future in pool.wait(list(running)):
                yield running.pop(future), pool.result(future)


class _Local:
    """Our own pool, since ProcessPoolExecutor fails every job when one worker dies, and re-runs scripts."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._threads = ThreadPoolExecutor(count)
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._started: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def capacity(self) -> int:
        return self._count

    def submit(self, function: Callable[[Any], Any], job: Any) -> Any:
        return self._threads.submit(self._call, pickle.dumps((function, job)))

    def wait(self, futures: list[Any]) -> Iterable[Any]:
        return wait(futures, return_when=FIRST_COMPLETED).done

    def result(self, future: Any) -> Any:
        return future.result()

    def close(self) -> None:
        self._closed = True
        for process in self._started:
            process.terminate()
        deadline = time.monotonic() + _GRACE
        for process in self._started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(deadline - time.monotonic())
            process.kill()  # compiled code does not look for signals
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            _end(process)

    def _call(self, request: bytes) -> Any:
        for _ in range(_ATTEMPTS):
            process = self._take()
            if self._closed:
                return Lost("the run was stopped")
            try:
                _send(cast(IO[bytes], process.stdin), request)
                reply = pickle.load(cast(IO[bytes], process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                _end(process)
                continue
            self._idle.put(process)
            raised, value = pickle.loads(reply)
            if raised:
                raise value
            return value
        return Lost(f"its worker died {_ATTEMPTS} times, last with status {process.returncode}")

    def _take(self) -> subprocess.Popen[bytes]:
        with suppress(queue.Empty):
            return self._idle.get_nowait()
        process = subprocess.Popen(
            python_command(_serve),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        self._started.append(process)
        return process


def _send(stream: IO[bytes], message: bytes) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()
    process.wait()


def _serve() -> None:
    """A worker's life: answer requests until the parent closes the pipe or dies."""
    import traceback

    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a job prints must not reach the pipe
    with suppress(EOFError, BrokenPipeError), requests, replies:
        while True:
            request = pickle.load(requests)
            try:
                function, job = pickle.loads(request)
                reply = pickle.dumps((False, function(job)))
            except Exception as error:
                error.add_note(traceback.format_exc())
                reply = pickle.dumps((True, error))
            _send(replies, reply)
