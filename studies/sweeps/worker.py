"""A worker process: reads a task a line, and writes a record a line."""

import gc
import json
import os
import queue
import sys
import threading

from .records import own_version

_IDLE = 120.0
"""Seconds without a task after which the process ends. On a cluster nobody else would end it."""


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # IDAES and Ipopt print there
    from ...solvers.ipopt.options import load_ipopt
    from .point_solver import PointSolver

    # On Windows, loading a Fortran runtime while a thread reads piped input deadlocks (NumPy issue 24290).
    load_ipopt()
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin.buffer:
            tasks.put(line)
        os._exit(0)  # the sweep has gone, so the point in hand is of no use

    solver = PointSolver()
    gc.freeze()
    try:
        print(json.dumps(own_version()), file=replies, flush=True)
        threading.Thread(target=listen, daemon=True).start()
        while True:
            print(json.dumps(solver.solve(json.loads(tasks.get(timeout=_IDLE)))), file=replies, flush=True)
    except (queue.Empty, BrokenPipeError, KeyboardInterrupt):
        os._exit(0)


if __name__ == "__main__":
    main()
