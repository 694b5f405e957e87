"""The failures that Sorbflow reports to its users, and how a message names an argument.

A message never spells an argument itself. It calls `option("time_limit")` for the words, and so reads
`time_limit` in Python, as a flag on the command line, and as a field's label on the page. As with gettext, the words
are chosen when the message is written, so what is stored is plain text, and nothing rewrites it later.
"""

import difflib
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
_MOST_LISTED = 25


class Wording:
    """How an interface names the arguments of Sorbflow's functions. This one is Python's."""

    def option(self, name: str, value: str | None = None) -> str:
        return f"`{name}`" if value is None else f"`{name}={value!r}`"

    def offers(self, name: str) -> bool:
        return True


_PYTHON = Wording()
_WORDING: ContextVar[Wording] = ContextVar("wording", default=_PYTHON)


def wording() -> Wording:
    """The wording in force."""
    return _WORDING.get()


@contextmanager
def worded_by(interface: Wording) -> Generator[None]:
    token = _WORDING.set(interface)
    try:
        yield
    finally:
        _WORDING.reset(token)


def option(name: str, value: str | None = None) -> str:
    """What the user calls the Python argument `name`, with a value for it if one is suggested."""
    return wording().option(name, value)


def in_wording(interface: Wording, function: Callable[..., T], *arguments: object) -> T:
    """For another process to call, with the `wording()` of the one that sends it the work."""
    with worded_by(interface):
        return function(*arguments)


def if_offered(name: str, remedy: str, otherwise: str = "") -> str:
    """A remedy that needs the argument `name`, unless the user's interface has no way to give it."""
    return remedy if wording().offers(name) else otherwise


def aside(name: str) -> str:
    """The argument in brackets, after a remedy that can be followed without it."""
    return if_offered(name, f" ({option(name)})")


class SorbflowError(Exception):
    """The base class of every error whose message is meant for users. Catch it to catch them all.

    Its attribute `code` names the kind of failure. Test that, and not the message, whose words may change.
    """

    code = "failed"


class InputError(SorbflowError):
    """A file, an entry or an argument is wrong.

    Each argument is kept as an attribute. The attribute `problem` ends with the advice, and `finding` is the same text
    without it, for callers that have another remedy.

    Args:
        problem: What is wrong.
        source: The file that holds the mistake.
        entry: The place in that file, such as a dotted path.
        code: The kind of mistake, such as "missing" or "unknown". It is "invalid" where none is more exact.
        option: The name of the Python argument to give or change, such as "x_unit".
        advice: A sentence that says how to use that argument.
        others: Further mistakes found at the same time, which the message also lists.
    """

    def __init__(
        self,
        problem: str,
        source: str | None = None,
        entry: str | None = None,
        *,
        code: str = "invalid",
        option: str | None = None,
        advice: str | None = None,
        others: Iterable["InputError"] = (),
    ) -> None:
        self.others = tuple(others)
        self.code, self.option, self.finding, self.advice = code, option, problem, advice
        self.problem, self.source, self.entry = f"{problem} {advice}" if advice else problem, source, entry
        super().__init__(self.problem, source, entry)

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        """Return the message as lines: one line, or a heading and a line for each of the first 25 mistakes."""
        lines = [": ".join(filter(None, (one.source, one.entry, one.problem))) for one in (self, *self.others)]
        if not self.others:
            return lines
        rest = [f"and {len(lines) - _MOST_LISTED} more."] if len(lines) > _MOST_LISTED else []
        return [f"{len(lines)} mistakes:", *(f"  {line}" for line in lines[:_MOST_LISTED] + rest)]


class SolverError(SorbflowError):
    """The integrator or the optimiser did not reach an answer that can be trusted, or ran out of time."""

    code = "not-solved"


class TimeLimitError(SolverError):
    """The time allowed for a solve ran out."""

    code = "time-limit"


def option_error(name: str, problem: str) -> InputError:
    """A mistake in the argument `name`, whose message begins with what the user calls that argument."""
    return InputError(f"{option(name)}: {problem}", option=name)


def read_each(read: Callable[[str], T], names: Iterable[str]) -> dict[str, T]:
    """What `read` gives for each name. One error reports all that it refuses."""
    found, errors = {}, []
    for name in names:
        try:
            found[name] = read(name)
        except InputError as error:
            errors.append(error)
    if errors:
        errors[0].others += tuple(one for error in errors[1:] for one in (error, *error.others))
        raise errors[0]
    return found


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice of which `word` may be a misspelling."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[near[0]] if near else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else all of them."""
    distinct = list({choice.lower(): choice for choice in choices}.values())
    if (near := nearest(word, distinct)) is not None:
        return f"Did you mean '{near}'?"
    return f"Choose from: {', '.join(distinct)}." if distinct else "There are none."


def together(errors: Sequence[InputError]) -> InputError:
    """The first, with all the rest as its `others`."""
    first, *rest = (one for error in errors for one in (error, *error.others))
    for one in rest:
        one.others = ()
    first.others = tuple(rest)
    return first
