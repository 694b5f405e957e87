"""What a reader has to ask before it can use a file."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputError


class QuestionError(InputError):
    """`choices` are the likely answers, as values for its `entry`."""

    def __init__(self, *arguments: Any, choices: Iterable[str] = (), **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.choices = list(choices)
