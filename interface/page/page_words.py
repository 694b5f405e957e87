"""Rewords messages for the page, which has fields where the command line has flags and paths."""

import re

from ..reports.entry_labels import without_paths
from ..reports.flag_labels import flag_label

_PHRASES = {
    r" ?\(--(un)?set\)": "",
    r"; --set adds one": "",
    r"Raise it with --time-limit, or simplify": "Simplify",
    r"Raise --time-limit": "Start the page with a longer time limit",
    r" Run with --debug for the details\.": "",
    r"(with|by|in) --(set|unset|each)( or --each)?": "in the case",
    r"[Uu]se --set( or --each)?": "Change the case",
    r"--case\b": "the open case",
    r"--json": "the report",
}


def in_page_words(message: str) -> str:
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    return re.sub(r"(?<![\w-])--([a-z][a-z0-9-]*)", lambda flag: f"“{flag_label(flag[1])}”", without_paths(message))
