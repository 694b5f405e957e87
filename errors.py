"""The failures that Sorbflow reports to its users."""

import difflib
from collections.abc import Iterable


class SorbflowError(Exception):
    """Base of every error that carries a message meant for users."""


class InputError(SorbflowError):
    """A file, an entry or an argument is wrong. `source` names the file and `entry` the place in it.

    `flag` is the option to give or change, and `advice` the sentence that says how. `problem` ends with the advice;
    `finding` is the same without it, for callers that do not have the flag.
    """

    def __init__(
        self,
        problem: str,
        source: str | None = None,
        entry: str | None = None,
        *,
        flag: str | None = None,
        advice: str | None = None,
    ) -> None:
        self.finding, self.flag, self.advice = problem, flag, advice
        self.problem, self.source, self.entry = f"{problem} {advice}" if advice else problem, source, entry
        super().__init__(self.problem, source, entry)

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.entry, self.problem) if part)


class SolverError(SorbflowError):
    """The integrator or the optimiser did not reach an answer that can be trusted."""


class TimeLimitError(SolverError):
    """The time allowed for a solve ran out."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.65)
    if near:
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "There are none."
