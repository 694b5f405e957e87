"""A Dask cluster as a pool."""

import logging
import time
from concurrent.futures import CancelledError, Future
from typing import Any

from ...errors import InputError, SolverError
from .records import Record, Task, lost
from .worker_pool import solve_on_cluster

PATIENCE = 120.0
"""Seconds to wait for a cluster that has no workers."""
_CONNECTING = 10.0
_log = logging.getLogger(__name__)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install the "cluster" extra, or: pip install distributed'
            ) from None
        self._address, self._killed = address, distributed.KilledWorker
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers there ({error}).", address, "--scheduler") from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted, self._staffed = 1, -1e9, time.monotonic()

    @property
    def capacity(self) -> int:
        """Workers may come and go."""
        if (now := time.monotonic()) - self._counted > 1:
            before = self._threads
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except (OSError, RuntimeError, AttributeError, CancelledError) as error:
                raise self._gone(error) from None
            if self._threads:
                self._staffed = now
            elif before:
                _log.info("Waiting for the cluster to have a worker")
            if now - self._staffed > PATIENCE:
                raise SolverError(f"the cluster at {self._address} has had no workers for {PATIENCE:g} s.")
        return self._threads

    def submit(self, task: Task) -> Future[Record]:
        try:
            return self._executor.submit(solve_on_cluster, task)
        except Exception as error:  # Dask has several for a closed client, and shares no base among them
            raise self._gone(error) from None

    def record(self, future: Future[Record]) -> Record:
        try:
            return future.result()
        except self._killed:
            return lost("each worker of the cluster that tried it died.")
        except SolverError:
            raise
        except Exception as error:
            raise self._gone(error) from None

    def close(self) -> None:
        self._client.close(timeout=_CONNECTING)

    def _gone(self, error: BaseException) -> SolverError:
        advice = "Check that it is running, and that its scheduler and workers have Sorbflow installed."
        return SolverError(f"the cluster at {self._address} failed ({type(error).__name__}: {error}). {advice}")
