"""Shows the package's log on standard error: one spinning line in a terminal, and plain lines elsewhere."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.text import Text


class Forward(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record.getMessage())


@contextmanager
def showing_progress() -> Iterator[None]:
    logger = logging.getLogger(__name__.partition(".")[0])
    stream = sys.stderr
    with ExitStack() as stack:
        if stream.isatty():
            status = stack.enter_context(Console(file=stream).status("Loading"))
            handler = Forward(lambda message: status.update(Text(message)))
        else:
            handler = Forward(lambda message: print(message, file=stream, flush=True))
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, handler)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        yield
