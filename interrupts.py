"""The wish to stop this process's solvers. It stands apart from them, so that a command loads none to heed it."""

import signal
import threading

abandoned = threading.Event()


def remember_interrupts() -> None:
    """For a process that Ctrl-C ends. If a library swallows the exception, the next check of a deadline raises it."""

    def interrupt(*_: object) -> None:
        abandoned.set()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
