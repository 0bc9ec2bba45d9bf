"""Starts solver processes.

Loading the solvers takes a second or two. On Linux one server loads them, and each process is a
fork of that, which starts at once and shares its memory. The window itself is never forked, since
that is unsafe beside Qt's threads. Elsewhere a spare process is kept loaded for the next need.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from threading import Lock, Thread
from typing import Any, NamedTuple

from gui.jobs.worker import serve

PRELOADED = [__name__, "gui.document.tasks", "scipy.sparse.csgraph", "scipy.sparse.linalg"]
HAS_SERVER = sys.platform == "linux"


class Solver(NamedTuple):
    """A solver process, and our end of the pipe to it."""

    process: BaseProcess
    connection: Connection

    def wait_until_loaded(self) -> None:
        """It also gets the window's environment, which may have changed since it started."""
        # On Windows, the pipe stays open if the process dies before it has taken its end.
        if self.process.sentinel in wait([self.connection, self.process.sentinel]):
            raise EOFError
        self.connection.recv()
        self.connection.send(dict(os.environ))


_spares: list[Solver] = []
_spares_lock = Lock()


def start_server() -> None:
    """Returns at once. Only for the main thread, since it briefly changes the environment."""
    if not HAS_SERVER:
        with suppress(OSError), _spares_lock:
            _spares[:] = _spares or [_start("spawn")]
        return
    from multiprocessing import forkserver

    # Left alone, the server would look for modules in the working folder first.
    with suppress(OSError), _environment(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path)):
        forkserver.set_forkserver_preload(PRELOADED)
        forkserver.ensure_running()
    forkserver.set_forkserver_preload([])


def start_solver() -> Solver:
    """A fork of the server, once that has loaded, or else the spare, which is then replaced."""
    if HAS_SERVER:
        # The server needs a socket file, which the temporary folder's long name can rule out.
        with suppress(OSError, EOFError):
            return _start("forkserver")
    with _spares_lock:
        solver = _spares.pop() if _spares else _start("spawn")
        with suppress(OSError):
            _spares.append(_start("spawn"))
    return solver


def _start(method: str) -> Solver:
    context: Any = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    with theirs:
        process = context.Process(target=_load_and_serve, args=(theirs,), daemon=True)
        process.start()
    return Solver(process, ours)


def _load_and_serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the window to handle.
    Thread(target=_end_with_window, daemon=True).start()
    for name in PRELOADED:
        import_module(name)
    with suppress(EOFError, OSError):
        connection.send(None)
        environment = connection.recv()
        os.environ.clear()
        os.environ.update(environment)
        serve(connection)


def _end_with_window() -> None:
    """Even in the middle of a solve, and even if the window was killed."""
    if window := multiprocessing.parent_process():
        window.join()
        os._exit(1)


@contextmanager
def _environment(**settings: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)
