"""Worker processes on this computer.

They are plain subprocesses because `multiprocessing` would run the user's script again in each, and one crash
there ends the whole pool. Threads will not do: Pyomo and CasADi are not safe in them, and time limits need signals.
"""

import json
import math
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from ...errors import SolverError
from .records import Record, Task, lost

_ATTEMPTS = 2


def cores() -> int:
    """Those that this process may use, which in a container may be far fewer than the computer's."""
    count = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count, math.ceil(int(quota) / int(period)))
    return count


class _Worker:
    def __init__(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        command = [sys.executable, "-P", "-m", f"{__package__}.worker"]
        try:
            # In a session of its own, so that Ctrl-C reaches the sweep alone.
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
            )
        except OSError as error:
            raise SolverError(f"a worker could not start ({error.strerror}). Try fewer --workers.") from None
        self.version: str | None = None

    def solve(self, task: Task) -> Record | None:
        """None if the process has died."""
        tasks, replies = self.process.stdin, self.process.stdout
        assert tasks and replies
        try:
            self.version = self.version or json.loads(replies.readline())
            if self.version != task["version"]:
                raise SolverError(f"a worker has Sorbflow {self.version}, and this is {task['version']}. Match them.")
            tasks.write(json.dumps(task).encode() + b"\n")
            tasks.flush()
            return json.loads(replies.readline())
        except (OSError, ValueError):
            return None

    def end(self) -> int:
        self.process.kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError, ValueError):
                pipe and pipe.close()  # pyright: ignore[reportUnusedExpression]
        return self.process.wait()


class WorkerPool:
    """Lends a process to each thread that calls `solve`, and starts one if none is idle."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._lock = threading.Lock()
        self._dismissed = False

    def solve(self, task: Task) -> Record:
        status, started = 0, False
        for _ in range(_ATTEMPTS):
            worker, record = self._borrow(), None
            try:
                record = worker.solve(task)
            finally:
                with self._lock:
                    self._all.discard(worker) if record is None else self._idle.append(worker)
                status = worker.end() if record is None else 0
            if record is not None:
                return record
            started = started or worker.version is not None
        if not started:
            raise SolverError(f"the workers end as they start (status {status}). Try --workers 1.")
        return lost(f"its worker died (status {status}), and so did the next. Memory may have run out.")

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            for worker in self._all:
                worker.process.kill()
            for worker in self._idle:
                worker.end()

    def _borrow(self) -> _Worker:
        with self._lock:
            if self._dismissed:
                raise SolverError("the sweep has ended.")
            while self._idle:
                if (worker := self._idle.pop()).process.poll() is None:
                    return worker
                self._all.discard(worker)
                worker.end()
            self._all.add(worker := _Worker())
            return worker


_on_cluster = WorkerPool()


def solve_on_cluster(task: Task) -> Record:
    """What a Dask worker runs: each of its threads keeps one process busy."""
    return _on_cluster.solve(task)
