"""Shares tasks out: to this process, to workers on this computer, or to a cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from .cluster import Cluster
from .point_solver import PointSolver
from .records import Record, Task
from .worker_pool import WorkerPool, cores

Key = TypeVar("Key")
_START_UP = 8.0  # seconds for a worker to import IDAES and build a model
_FASTEST_POINT = 0.05


class _Local:
    def __init__(self, workers: int) -> None:
        self.capacity, self._workers, self._threads = workers, WorkerPool(), ThreadPoolExecutor(workers)

    def submit(self, task: Task) -> Future[Record]:
        return self._threads.submit(self._workers.solve, task)

    def record(self, future: Future[Record]) -> Record:
        return future.result()

    def close(self) -> None:
        self._workers.dismiss()
        self._threads.shutdown(cancel_futures=True)
        self._workers.dismiss()  # those that were handed back meanwhile


class Dispatcher:
    """Keeps its workers, and so their models, from one run to the next. `slow` tasks outlast a worker's start."""

    def __init__(self, workers: int | None, scheduler: str | None, slow: bool) -> None:
        self._workers, self._scheduler, self._slow = workers, scheduler, slow
        self._solver = PointSolver()
        self._pool: _Local | Cluster | None = None

    def run(self, tasks: Iterator[tuple[Key, Task]], count: int, finish: Callable[[Key, Record], None]) -> None:
        """Call `finish` once for each task, as it ends. There are at most `count`."""
        if self._pool is None and self._scheduler is not None:
            self._pool = Cluster(self._scheduler)
        if self._pool is None:
            size = self._workers or cores()
            if min(size, count) <= 1 or not (self._workers or self._slow):
                count = _solve_here(self._solver, tasks, count, finish, min(size, count))
            if not count:
                return
            self._pool = _Local(size)  # a worker starts only when it has a task
        _share(self._pool, tasks, finish)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()


def _solve_here(
    solver: PointSolver, tasks: Iterator[tuple[Key, Task]], count: int, finish: Callable[[Key, Record], None], size: int
) -> int:
    """Until workers would save more time than they take to start. Returns how many tasks are left."""
    pace, previous = _FASTEST_POINT, _FASTEST_POINT
    while count and (count - count / min(size, count)) * pace < _START_UP:
        if (following := next(tasks, None)) is None:
            return 0
        key, task = following
        start = time.process_time()  # on a busy computer the clock overstates what more processes would gain
        finish(key, solver.solve(task))
        count, taken = count - 1, time.process_time() - start
        pace, previous = min(taken, previous), taken  # one slow point alone has only paid for a model
    return count


def _share(pool: _Local | Cluster, tasks: Iterator[tuple[Key, Task]], finish: Callable[[Key, Record], None]) -> None:
    """Only a few tasks are out at a time, so that memory does not grow with the study."""
    out: dict[Future[Record], Key] = {}
    while True:
        for key, task in islice(tasks, max(2 * pool.capacity + 1 - len(out), 0)):
            out[pool.submit(task)] = key
        if not out:
            return
        wait(out, timeout=1, return_when=FIRST_COMPLETED)
        for future in [future for future in out if future.done()]:
            finish(out.pop(future), pool.record(future))
