"""What the browser may ask for. It holds the case itself, so the server remembers nothing between requests."""

from typing import Annotated, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

Short = Annotated[str, Field(max_length=1000)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Upload(Message):
    name: Annotated[str, Field(min_length=1, max_length=255)]
    content: Base64Bytes


class Scenario(Message):
    """A case file, and the text of each field that was changed, by path. Empty text removes the entry."""

    file: Upload
    edits: Annotated[list[tuple[Short, Short]], Field(max_length=2000)] = []


class Question(Scenario):
    confidence: float | None = None


class Scenarios(Message):
    scenarios: Annotated[list[Scenario], Field(min_length=2, max_length=10)]


class FitRequest(Message):
    files: Annotated[list[Upload], Field(min_length=1, max_length=50)]
    options: dict[str, Short] = {}
    scenario: Scenario | None = None


class ScaleRequest(Message):
    scenario: Scenario
    options: dict[str, Short] = {}


class RecordsRequest(Message):
    scenario: Scenario
    files: Annotated[list[Upload], Field(min_length=1, max_length=10)]


class FutureRequest(Message):
    """A forecast that the page has kept, as its `result.json`, and the text of each slider that has moved."""

    outcome: str
    future: Annotated[dict[Short, Short], Field(max_length=100)]


class Water(Message):
    """The text of the feed's entries by key; and a name, a concentration and a limit for each solute.

    `answers` say what each doubtful name in an export means. The rule "file" is the one in `rule_file`.
    """

    feed: dict[Literal["flow", "ph", "temperature", "toc", "alkalinity", "ionic_strength"], Short]
    solutes: Annotated[list[tuple[Short, Short, Short]], Field(max_length=100)]
    over: Short = ""
    files: Annotated[list[Upload], Field(max_length=10)] = []
    site: Short = ""
    answers: Annotated[dict[Short, Short], Field(max_length=1000)] = {}
    rule: Literal["", "us", "file"] = ""
    rule_file: Upload | None = None
    goal: Short = ""


class Edit(Message):
    """One change in building a case. `path` is the entry or the table that it acts on."""

    do: Literal[
        "set",
        "vary",
        "bounds",
        "add",
        "remove",
        "copy",
        "up",
        "down",
        "lag",
        "parallel",
        "recycle",
        "return",
        "rename",
        "tick",
        "series",
        "records",
        "answer",
        "adopt",
    ]
    path: Short
    name: Short = ""
    text: Short = ""
    file: Upload | None = None
    files: Annotated[list[Upload], Field(max_length=10)] = []
    options: dict[str, Short] = {}


class BuildRequest(Message):
    """The scenario's file need not be a valid case."""

    scenario: Scenario
    step: Edit | None = None


class ShowRequest(Message):
    """An outcome that the page has kept, as its `result.json`. A design is shown in the units of the `report` table."""

    outcome: str
    report: dict[Short, Short] | None = None
