"""The failures that Sorbflow reports to its users."""

import difflib
from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")
_MOST_LISTED = 25


class SorbflowError(Exception):
    """The base class of every error whose message is meant for users. Catch it to catch them all."""


class InputError(SorbflowError):
    """A file, an entry or an argument is wrong.

    Each argument is kept as an attribute. The attribute `problem` ends with the advice, and `finding` is the same text
    without it, for callers that have no command-line flags.

    Args:
        problem: What is wrong.
        source: The file that holds the mistake.
        entry: The place in that file, such as a dotted path.
        flag: The command-line option to give or change.
        advice: A sentence that says how to use that option.
        others: Further mistakes found at the same time, which the message also lists.
    """

    def __init__(
        self,
        problem: str,
        source: str | None = None,
        entry: str | None = None,
        *,
        flag: str | None = None,
        advice: str | None = None,
        others: Iterable["InputError"] = (),
    ) -> None:
        self.others = tuple(others)
        self.finding, self.flag, self.advice = problem, flag, advice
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


class TimeLimitError(SolverError):
    """The time allowed for a solve ran out."""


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
