"""Takes one step on the page's document, and describes what that leaves."""

from typing import Any

from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import Document, text_of
from ...upgrade import upgrade
from .building.description import described, unreadable
from .building.names import question_on_removing
from .building.steps import taken, with_entry
from .case_text import rewritten
from .messages import BuildRequest, Scenario
from .uploads import checked_case, document_in


def document_of(scenario: Scenario) -> Document:
    document = document_in(scenario.file)
    for path, text in scenario.edits:
        document = with_entry(document, path, text)
    return document


def case_of(scenario: Scenario) -> Case:
    return checked_case(document_of(scenario), scenario.file.name)


def edited(asked: BuildRequest) -> dict[str, Any]:
    """Raises InputError if the step cannot be taken, but never because the case is wrong."""
    file, step, remarks = asked.scenario.file, asked.step, list[str]()
    text = text_of(file.content, file.name)
    try:
        document = upgrade("case", document_of(asked.scenario), file.name).content
    except InputError as error:
        if step:
            raise
        return {"text": text, "remarks": remarks, **unreadable(error)}
    question = ""
    if step:
        before, document = document, taken(document, step, remarks)
        if step.do == "remove" and step.path.startswith("feed.solutes."):
            question = question_on_removing(step.path.rpartition(".")[2], before, document)
    if step or asked.scenario.edits:
        text = rewritten(text, document, (step.path, step.text.strip()) if step and step.do == "rename" else None)
        # The text is the document, so it is the text that is described.
        document = document_in(file.model_copy(update={"content": text.encode()}))
    return {"text": text, "remarks": remarks, "question": question, **described(document, file.name)}
