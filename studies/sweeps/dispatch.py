"""Shares tasks out: to this process, to workers on this computer, or to a cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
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


def dispatch(
    tasks: Iterator[tuple[Key, Task]],
    count: int,
    finish: Callable[[Key, Record], None],
    workers: int | None,
    scheduler: str | None,
    slow: bool,
) -> None:
    """Call `finish` once for each task, as it ends. `slow` says that a task takes longer than a worker's start."""
    if scheduler is not None:
        _share(Cluster(scheduler), tasks, finish)
        return
    size = min(workers or cores(), count)
    if size <= 1 or not (workers or slow):
        count = _solve_here(tasks, count, finish, size)
    if count:
        _share(_Local(min(size, count)), tasks, finish)


def _solve_here(tasks: Iterator[tuple[Key, Task]], count: int, finish: Callable[[Key, Record], None], size: int) -> int:
    """Until workers would save more time than they take to start. Returns how many tasks are left."""
    solver, pace, previous = PointSolver(), _FASTEST_POINT, _FASTEST_POINT
    while count and (count - count / min(size, count)) * pace < _START_UP:
        key, task = next(tasks)
        start = time.process_time()  # on a busy computer the clock overstates what more processes would gain
        finish(key, solver.solve(task))
        count, taken = count - 1, time.process_time() - start
        pace, previous = min(taken, previous), taken  # one slow point alone has only paid for a model
    return count


def _share(pool: _Local | Cluster, tasks: Iterator[tuple[Key, Task]], finish: Callable[[Key, Record], None]) -> None:
    """Only a few tasks are out at a time, so that memory does not grow with the study."""
    out: dict[Future[Record], Key] = {}
    with closing(pool):
        while True:
            for key, task in islice(tasks, max(2 * pool.capacity + 1 - len(out), 0)):
                out[pool.submit(task)] = key
            if not out:
                return
            wait(out, timeout=1, return_when=FIRST_COMPLETED)
            for future in [future for future in out if future.done()]:
                finish(out.pop(future), pool.record(future))
