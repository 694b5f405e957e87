"""What an operator's remarks say has happened."""

import re
from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    CHANGE_OUT = auto()
    ALL_CHANGED = auto()
    FIRST_FILL = auto()
    STOP = auto()
    RESTART = auto()
    NEW_METER = auto()
    UNCLEAR = auto()
    """A change of media that may be other than the lead's, or only a swap of valves."""


@dataclass(frozen=True)
class Event:
    """`time` is in seconds since 1970, and NaN if neither the remark nor its row has a date."""

    kind: Kind
    time: float
    text: str
    source: str
    line: int

    def __str__(self) -> str:
        return f"{self.source}, row {self.line} ({self.text[:60]!r})"


_CHANGE_OUT = r"change[- ]?outs?|changed[- ]out|re-?bed\w*|exchanged?"
EVENT_COLUMN = re.compile(rf"(.* )?({_CHANGE_OUT}|(media|carbon|gac|resin) (chang|replac)\w+)( (date|done|y n))?")
"""The heading of a column in which a change-out is ticked, or dated."""
_MEDIA = r"media|medium|carbon|gac|resin|sorbent|beds?|vessels?|lead|lag"
_NEW = r"chang\w+|replac\w+|renew\w+|reload\w*|refill\w*|reactivat\w+|new|fresh|virgin"
_OTHER_PARTS = r"pump|valve|gauge|tap|pipe|piping|filter|cartridge|bag|motor|lab|laboratory|operator|gasket|sensor|flow"
_NOT_YET = (
    r"no|not|order\w*|schedul\w+|plan|plann\w+|due|next|postpon\w+|cancel\w*|delay\w*|quot\w+|pending|needs?|needed"
    r"|requir\w+|request\w*|recommend\w*|expect\w*|await\w*|upcoming|soon|will|should|to be|budget\w*|consider\w*"
    r"|before|pre|prior|since|trigger\w*"
)
_STOP = (
    r"off([- ]?line)?|idle|shut[- ]?(down|off)|down|out of service|oos|stopped|standby|no flow|not (running|in service)"
)
_STOPPED = re.compile(
    rf"((well|plant|pump|system)( \w+)? )?(was |is |taken )?({_STOP})( (for|until|from|since|on|all|due|\d+)\b.*)?"
)
_RESTART = r"re-?start\w*|back (on|in|up)\w*|returned to service|resumed"


def events_in(remark: str, heading: str, time: float, source: str, line: int) -> list[Event]:
    """`heading` is that of an `EVENT_COLUMN`, in which any mark but a denial is a change-out."""
    if heading:
        denied = re.fullmatch(r"no?|false|0|none|n/?a|[-–—]+", remark.lower())
        kinds = [] if denied else [_change(f"{remark.lower()} change-out")]
    else:
        kinds = [_kind(clause, remark.lower()) for clause in re.split(r"[;,]|\.\s", remark.lower())]
    if Kind.CHANGE_OUT in kinds or Kind.ALL_CHANGED in kinds:  # "lead changed out; vessels swapped"
        kinds = [kind for kind in kinds if kind is not Kind.UNCLEAR]
    return [Event(kind, time, remark, source, line) for kind in dict.fromkeys(kinds) if kind]


def _has(words: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{words})\b", text))


def _kind(clause: str, remark: str) -> Kind | None:
    if _has(_RESTART, clause) and not _has(_CHANGE_OUT, clause):
        return Kind.RESTART
    if _has(r"(flow ?)?meter|totali[sz]er|register", clause):
        return Kind.NEW_METER if _has(f"{_NEW}|reset|swap\\w*|zeroed", clause) and not _has(_NOT_YET, clause) else None
    if _has(r"(first|initial) (fill|load\w*|charge)|start[- ]?up|commission\w+", clause):
        return Kind.FIRST_FILL
    clause = re.sub(r"\b(ion|anion)[- ]exchange", "", clause)
    renewed = _has(_MEDIA, clause) and _has(_NEW, clause) and not _has(_OTHER_PARTS, clause)
    if renewed or (_has(_CHANGE_OUT, clause) and not _has(_OTHER_PARTS, clause)):
        return _change(clause)
    if _has(r"swap\w*|switch\w*|revers\w+|rotat\w+", clause) and _has(_MEDIA, clause) and not _has(_NOT_YET, remark):
        return Kind.UNCLEAR
    return Kind.STOP if _STOPPED.fullmatch(clause.strip(" .")) else None


def _change(clause: str) -> Kind | None:
    if _has(_NOT_YET, clause):
        return None
    if _has("after|post|following", clause) or (
        _has("lag", clause) and not _has("lead|both|now|becomes|to|as", clause)
    ):
        return Kind.UNCLEAR
    both = _has(r"both|all (the )?(beds|vessels)|lead (and|&|\+) lag", clause) and not _has(
        r"swap\w*|switch\w*", clause
    )
    return Kind.ALL_CHANGED if both else Kind.CHANGE_OUT
