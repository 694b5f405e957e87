"""A process that runs the page's tasks. Compiled solvers cannot be stopped in a thread, but a process can be."""

import gc
import json
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from typing import Any

from ...errors import InputError, SorbflowError
from ..progress import Forward
from ..running import explanation

_PULSE = 0.25  # seconds between writes to the browser, which are how its going away is noticed
_GRACE = 1.5  # seconds for which an abandoned task may run on, since a new process takes longer than that


class Worker:
    def __init__(self, time_limit: float, debug: bool) -> None:
        self._settings = time_limit, debug
        self._turn, self._changing = threading.Lock(), threading.Lock()
        self._process: Any = None
        self._pipe: Any = None
        self._closed = False

    def start(self) -> None:
        with self._changing:
            self._stop()
            if not self._closed:
                context = multiprocessing.get_context("spawn")  # forking a process with threads is unsafe
                self._pipe, far_end = context.Pipe()
                self._process = context.Process(target=_work, args=(far_end, *self._settings), daemon=True)
                self._process.start()
                far_end.close()

    def close(self) -> None:
        self._closed = True
        with self._changing:
            self._stop()

    def run(self, task: str, *arguments: Any) -> Iterator[str]:
        """Lines of JSON: any progress, then an answer or an error. Closing the iterator early cancels the task."""
        while not self._turn.acquire(timeout=_PULSE):
            yield _line(progress="Waiting for an earlier task")
        finished = False
        try:
            if self._process is None or not self._process.is_alive():
                self.start()
            self._pipe.send((task, arguments))
            while not finished:
                finished, line = self._receive(_PULSE)
                yield line
        except (EOFError, OSError):
            yield _line(error={"message": "The solver's process ended unexpectedly, perhaps for lack of memory."})
        finally:
            if not finished and not self._finishes_soon():
                self.start()
            self._turn.release()

    def _receive(self, seconds: float) -> tuple[bool, str]:
        return self._pipe.recv() if self._pipe.poll(seconds) else (False, "\n")

    def _finishes_soon(self) -> bool:
        end = time.monotonic() + _GRACE
        try:
            while (left := end - time.monotonic()) > 0:
                if self._receive(left)[0]:
                    return True
        except (EOFError, OSError):
            pass
        return False

    def _stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._process = None


def _line(**message: Any) -> str:
    return json.dumps(message, allow_nan=False) + "\n"


def _work(pipe: Any, time_limit: float, debug: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in the terminal is for the server, which ends this
    threading.Thread(target=_end_with_server, daemon=True).start()
    sys.stdout = sys.stderr  # IDAES logs to standard output
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. Under "spawn", the lock that Pyomo makes on import would outlive a killed worker.
        multiprocessing.set_start_method("fork", force=True)
    pipe.send((False, _line(progress="Loading the solvers")))
    from .tasks import Tasks

    tasks = Tasks(time_limit)
    gc.freeze()
    logger = logging.getLogger(__name__.partition(".")[0])
    logger.setLevel(logging.INFO)
    logger.addHandler(Forward(lambda message: pipe.send((False, _line(progress=message)))))
    try:
        while True:
            task, arguments = pipe.recv()
            pipe.send((True, _outcome(getattr(tasks, task), arguments, debug)))
    except (EOFError, OSError, KeyboardInterrupt):
        return


def _outcome(task: Any, arguments: tuple[Any, ...], debug: bool) -> str:
    try:
        return _line(answer=task(*arguments))
    except Exception as error:
        if debug and not isinstance(error, SorbflowError):
            traceback.print_exc()
        blame = {"entry": error.entry, "problem": error.problem} if isinstance(error, InputError) else {}
        return _line(error={"message": explanation(error), **blame})


def _end_with_server() -> None:
    """A server that is killed outright cannot stop its workers."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
