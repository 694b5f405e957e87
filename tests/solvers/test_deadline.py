import itertools
import signal
import sys

from sorbflow.solvers.deadline import Deadline


def ending_if_struck_at(moment):
    """Ctrl-C comes at one of the calls and returns that guarding some work consists of."""
    events, struck, deadline = itertools.count(), [], Deadline()

    def strike(*_):
        if next(events) == moment:
            struck.append(moment)
            signal.raise_signal(signal.SIGINT)

    try:
        sys.setprofile(strike)
        deadline.watched(lambda: sum(range(3)))
        sys.setprofile(None)
    except KeyboardInterrupt as interruption:
        return interruption  # its traceback keeps alive whatever was left unfinished
    finally:
        sys.setprofile(None)
    return "ignored" if struck else "finished"


def test_ctrl_c_at_any_moment_is_obeyed_and_leaves_nothing_behind(ctrl_c_heeded):
    before = signal.getsignal(signal.SIGINT), sys.stderr
    for moment in itertools.count():
        if (ending := ending_if_struck_at(moment)) == "finished":
            break
        assert isinstance(ending, KeyboardInterrupt), moment
        assert (signal.getsignal(signal.SIGINT), sys.stderr) == before, moment
    assert moment > 20
