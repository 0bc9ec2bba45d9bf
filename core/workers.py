"""Runs tasks in other processes: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from threading import Event, Thread
from typing import Any, Protocol, TypeVar

from core.errors import InputError

# Seconds between looks at the work, at which a caller can cancel.
LOOK_INTERVAL = 0.1
CONNECT_SECONDS = 10
# Workers that nobody asked for by number hold memory until the program ends, so they are few.
MOST_KEPT_CORES = 24
LOST = {"error": "Its worker stopped without an answer, perhaps for lack of memory."}

T = TypeVar("T")
R = TypeVar("R")
_in_worker = Event()

Work = Callable[[str, Any], dict[str, Any]]
Arrivals = Generator[tuple[str, dict[str, Any]] | None, None, None]
"""Each task's key with its answer, as they come. None means only that time has passed."""


class Workers(Protocol):
    """Processes that run tasks, and give the results as they arrive."""

    def run(self, work: Work, source: str, tasks: Mapping[str, Any]) -> Arrivals: ...

    def close(self) -> None: ...


class Cores:
    """Workers on this machine, in a loky pool that outlives the death of any of them."""

    def __init__(self, count: int | None = None, is_kept: bool = False) -> None:
        """A pool that `is_kept` for later work starts all its workers, however few tasks it has."""
        import loky

        if count is not None and (type(count) is not int or not 1 <= count <= 1024):
            raise InputError(f"workers: must be a whole number from 1 to 1,024, not {count}.")
        self._count = count or loky.cpu_count()
        self._pool: Any = None
        self._is_kept = is_kept

    def run(self, work: Work, source: str, tasks: Mapping[str, Any]) -> Arrivals:
        """A crash takes down all that is running, so each of those gets another try on its own."""
        waiting, suspects = deque(tasks), deque[str]()
        while waiting:
            yield from self._until_crash(work, source, tasks, waiting, self._count, suspects)
            while suspects:
                lost = deque[str]()
                yield from self._until_crash(work, source, tasks, suspects, 1, lost)
                yield from ((key, LOST) for key in lost)

    def _until_crash(
        self,
        work: Work,
        source: str,
        tasks: Mapping[str, Any],
        waiting: deque[str],
        at_once: int,
        lost: deque[str],
    ) -> Arrivals:
        import loky

        self._pool = self._pool or loky.ProcessPoolExecutor(
            self._count if self._is_kept else min(self._count, len(tasks)),
            initializer=_follow,
            initargs=(os.getpid(),),
            env={"OPENBLAS_NUM_THREADS": "1"},
        )
        running: dict[Future, str] = {}
        try:
            while waiting or running:
                while waiting and len(running) < at_once:
                    future = self._pool.submit(work, source, tasks[waiting[0]])
                    running[future] = waiting.popleft()
                for future in wait(running, LOOK_INTERVAL, FIRST_COMPLETED).done:
                    answer = future.result()
                    yield running.pop(future), answer
                yield None
        except BrokenExecutor:
            lost.extend(running.values())
            self.close()

    def close(self) -> None:
        if pool := self._pool:
            self._pool = None
            pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """A worker ends with its parent, even if that was killed."""

    def watch() -> None:
        if sys.platform == "win32":
            import _winapi

            # Windows goes on naming a dead process as the parent.
            with suppress(OSError):
                handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
                _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    _in_worker.set()
    Thread(target=watch, daemon=True).start()


class Cluster:
    """The scheduler gives a lost worker's tasks to another."""

    def __init__(self, address: str, on_worker: Callable[[], str]) -> None:
        """`on_worker` gives the version of Tieline, which must be the same everywhere."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "scheduler: Dask is not installed. In the project's folder, run: .venv/bin/pip "
                'install -c constraints.txt ".[cluster]"'
            ) from None
        if not address.strip():
            raise InputError("scheduler: give its address, such as tcp://HOST:8786.")
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # A bad address can fail anywhere in Dask.
            raise InputError(f"scheduler: {address} cannot be reached: {error}") from None
        self._address = address
        try:
            versions = set(self._client.run(on_worker).values())
        except Exception:  # Whatever a worker raised.
            versions = {""}
        if versions != {on_worker()}:
            self.close()
            fault = f"needs Tieline {on_worker()} on every worker" if versions else "has no workers"
            raise InputError(f"scheduler: the cluster at {address} {fault}.")

    def run(self, work: Work, source: str, tasks: Mapping[str, Any]) -> Arrivals:
        # As a task's result, the scenario is sent once and outlives any one worker.
        shared = self._client.submit(bytes.decode, source.encode())
        futures = self._client.map(work, [shared] * len(tasks), [*tasks.values()])
        running = dict(zip(futures, tasks, strict=True))
        while running:
            if self._client.status != "running":
                raise InputError(f"scheduler: the connection to {self._address} was lost.")
            for future in [future for future in running if future.done()]:
                answer = LOST
                with suppress(Exception):
                    answer = future.result()
                yield running.pop(future), answer
            time.sleep(LOOK_INTERVAL)
            yield None

    def close(self) -> None:
        self._client.close()


_chosen: ContextVar[Workers | None] = ContextVar("workers", default=None)


@cache
def _own_cores() -> Cores:
    import loky

    return Cores(min(loky.cpu_count(), MOST_KEPT_CORES), is_kept=True)


@contextmanager
def using(workers: Workers) -> Iterator[None]:
    """Within it, `each` runs on these workers. They are closed at the end."""
    token = _chosen.set(workers)
    try:
        yield
    finally:
        _chosen.reset(token)
        workers.close()


def each(
    function: Callable[[T], R],
    tasks: Sequence[T],
    heartbeat: Callable[[float], None],
    is_slow: bool = True,
) -> list[R]:
    """The function's result for each task. Slow ones run on all cores, or on the chosen workers.

    A task that fails or is lost there is run again here, so that its error is raised here.
    """
    found: dict[int, R] = {}
    is_worker = _in_worker.is_set() or multiprocessing.current_process().daemon
    if is_slow and len(tasks) > 1 and not is_worker:
        named = {str(at): (function, task) for at, task in enumerate(tasks)}
        for arrival in (_chosen.get() or _own_cores()).run(_attempt, "", named):
            if arrival and "result" in arrival[1]:
                found[int(arrival[0])] = arrival[1]["result"]
            heartbeat(len(found) / len(tasks))
    for at, task in enumerate(tasks):
        if at not in found:
            heartbeat(len(found) / len(tasks))
            found[at] = function(task)
    return [found[at] for at in range(len(tasks))]


def _attempt(source: str, task: tuple[Callable[[Any], Any], Any]) -> dict[str, Any]:
    with suppress(Exception):
        return {"result": task[0](task[1])}
    return {}
