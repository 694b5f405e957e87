"""What the page is told of its document, which need not be a valid case."""

import hashlib
import json
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.case import Case
from ....flowsheets.cases.reading.document import Document, entry
from ....flowsheets.cases.slips import refuse_slips, slips
from ....optimisation.life_spread import life_spread
from ...reports.entry_labels import entry_label
from ..controls import groups_of
from ..uploads import checked_case
from .fields import as_text
from .form import cards_of, sections_of
from .history_steps import attached
from .problems import problems_of


def described(document: Document, name: str) -> dict[str, Any]:
    """`version` changes with all that a result depends on, and `display` with how it is shown."""
    case: Case | None = None
    error: InputError | None = None
    try:
        case = checked_case(document, name)
        refuse_slips(case)
    except InputError as refusal:
        error = refusal
    try:
        sections = sections_of(document)
    except (TypeError, AttributeError, KeyError, ValueError):
        if error is None:
            raise
        return unreadable(error)  # a table is not where one must be, so no form can hold it
    content = {key: table for key, table in document.items() if key not in ("report", "format_version")}
    return {
        "version": hashlib.sha256(json.dumps([name, content], default=str).encode()).hexdigest()[:16],
        "display": json.dumps(document.get("report", {}), sort_keys=True, default=str),
        "valid": error is None,
        "title": str(document.get("title") or name.removesuffix(".toml")),
        "source": str(document.get("source") or ""),
        "has_question": "optimise" in document,
        "uncertain": bool(document.get("uncertainty") or document.get("covariance") or (case and life_spread(case))),
        "solutes": list(case.spec.feed.solutes) if case else [],
        "history": attached(case.to_dict() if case and case.spec.history else document),
        "sections": sections,
        "groups": groups_of(cards_of(sections), document, case),
        "problems": problems_of(error, document, cards_of(sections)) if error else [],
        "queries": [
            slip._asdict() | {"label": entry_label(slip.path), "given": as_text(entry(document, slip.path))}
            for slip in (slips(case) if case else ())
        ],
        "as_written": str(error or ""),
    }


def unreadable(error: InputError) -> dict[str, Any]:
    """For a text that only the view of the case's file can show."""
    return {"version": None, "valid": False, "sections": None, "groups": [], "problems": [], "as_written": str(error)}
