"""What the page is told of a case that is being built."""

from typing import Any

from ....errors import InputError
from ....flowsheets.cases.case import Case
from ....flowsheets.cases.document import Document, changed
from ...reports.entry_labels import entry_label
from ..page_words import in_page_words
from .form import sections_of


def describe_draft(document: Document, name: str) -> dict[str, Any]:
    """Each of its `problems` has the path of the field to blame or, failing that, of the card."""
    sections = sections_of(document)
    cards = [card for section in sections for card in section["cards"]]
    places = {*(card["path"] for card in cards), *(field["path"] for card in cards for field in card["fields"])}
    for field in (field for card in cards for field in card["fields"]):
        field["hint"] = in_page_words(field["hint"])
    problems = []
    for path, problem in _mistakes(document, name):
        place = max((place for place in places if f"{path}.".startswith(f"{place}.")), key=len, default="")
        problems.append({"path": place, "label": entry_label(path) if path else "", "message": in_page_words(problem)})
    return {"sections": sections, "problems": problems}


def _mistakes(document: Document, name: str) -> list[tuple[str, str]]:
    feed = document.get("feed", {})
    lacking = {"Add a solute to the water.": feed.get("solutes"), "Add a unit.": document.get("units")}
    try:
        case = Case(changed(document, {}, [], name), name, folder=None)
        for scenario in case.spec.scenarios:
            case.scenario(scenario)
    except InputError as error:
        found = [(one.entry or "", one.problem) for one in (error, *error.others)]
        found = [
            (path, problem) for path, problem in found if path not in ("units", "feed.solutes") or all(lacking.values())
        ]
        return found + [("", advice) for advice, table in lacking.items() if not table]
    return []
