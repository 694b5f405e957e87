"""A process that runs the page's tasks. One that is abandoned is asked to stop, and killed if it does not."""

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
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from ...errors import InputError, SorbflowError
from ..commands.progress import Forward
from ..commands.running import explanation
from ..reports.entry_labels import entry_label
from .page_words import in_page_words

_POLL = 0.01  # seconds between looks at whether the browser still waits
_PATIENCE = 0.5  # seconds, after which a wait for an earlier task is mentioned
_GRACE = 1.5  # seconds in which an abandoned task may stop by itself, since a new process takes longer than that
_LULL = 3.0  # seconds
_ABANDON = None


class Worker:
    """A `hurried` one leaves its full garbage collections, which can take half a second, for a lull."""

    def __init__(self, time_limit: float, debug: bool, hurried: bool = False) -> None:
        self._settings = time_limit, debug, hurried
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

    def run(self, task: str, *arguments: Any, gone: Callable[[], bool]) -> Iterator[str]:
        """Lines of JSON: any progress, then an answer or an error.

        The task is abandoned once `gone` says that nobody waits for it, or if the iterator is closed early.
        """
        while not self._turn.acquire(timeout=_PATIENCE):
            yield _line(progress="Waiting for an earlier task")
        finished = False
        try:
            if self._process is None or not self._process.is_alive():
                self.start()
            self._pipe.send((task, arguments))
            while not finished and not gone():
                if self._pipe.poll(_POLL):
                    finished, line = self._pipe.recv()
                    yield line
        except (EOFError, OSError):
            yield _line(error={"message": "The solver's process ended unexpectedly, perhaps for lack of memory."})
        finally:
            if not finished and not self._stops_when_asked():
                self.start()
            self._turn.release()

    def _stops_when_asked(self) -> bool:
        end = time.monotonic() + _GRACE
        with suppress(EOFError, OSError):
            self._pipe.send(_ABANDON)
            while (left := end - time.monotonic()) > 0 and self._pipe.poll(left):
                if self._pipe.recv()[0]:
                    return True
        return False

    def _stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._process = None


def _line(**message: Any) -> str:
    return json.dumps(message, allow_nan=False) + "\n"


def _work(pipe: Any, time_limit: float, debug: bool, hurried: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in the terminal is for the server, which ends this
    threading.Thread(target=_end_with_server, daemon=True).start()
    # IDAES logs tracebacks to standard output.
    sys.stdout = sys.stderr if debug else open(os.devnull, "w")  # noqa: SIM115
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. Under "spawn", the lock that Pyomo makes on import would outlive a killed worker.
        multiprocessing.set_start_method("fork", force=True)
    pipe.send((False, _line(progress="Loading the solvers")))
    from .tasks import Tasks

    tasks = Tasks(time_limit)
    gc.freeze()
    if hurried:
        gc.set_threshold(*gc.get_threshold()[:2], 2**30)
    logger = logging.getLogger(__name__.partition(".")[0])
    logger.setLevel(logging.INFO)
    logger.addHandler(Forward(lambda message: pipe.send((False, _line(progress=message)))))
    asked: SimpleQueue[tuple[str, tuple[Any, ...]]] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, asked), daemon=True).start()
    with suppress(OSError):
        while True:
            task, arguments = _next(asked)
            pipe.send((True, _outcome(getattr(tasks, task), arguments, debug)))


def _next(asked: SimpleQueue[Any]) -> Any:
    try:
        return asked.get(timeout=_LULL)
    except Empty:
        gc.collect()
        return asked.get()


def _listen(pipe: Any, asked: SimpleQueue[Any]) -> None:
    from ...solvers.deadline import abandon, resume

    with suppress(EOFError, OSError):
        while True:
            if (message := pipe.recv()) is _ABANDON:
                abandon()
            else:
                resume()
                asked.put(message)


def _outcome(task: Any, arguments: tuple[Any, ...], debug: bool) -> str:
    try:
        return _line(answer=task(*arguments))
    except KeyboardInterrupt:
        return _line(error={"message": "Cancelled."})
    except Exception as error:
        if debug and not isinstance(error, SorbflowError):
            traceback.print_exc()
        return _line(error=_described(error))


def _described(error: Exception) -> dict[str, Any]:
    """`as_written` keeps the paths, for whoever is editing the case's text."""
    message = explanation(error)
    described = {"message": in_page_words(message), "as_written": message}
    if isinstance(error, InputError):
        blamed = {
            "entry": error.entry,
            "label": error.entry and entry_label(error.entry),
            "flag": error.flag or error.entry,
        }
        described |= blamed | {"problem": in_page_words(error.problem)}
    return described


def _end_with_server() -> None:
    """A server that is killed outright cannot stop its workers."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
