"""Writes `feed.analysis`, a laboratory's export, out as an ordinary feed, so that a stored case needs no file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....errors import InputError, option, suggest, together
from ....laboratory.questions import QuestionError
from ....properties.names import plain_key
from ....properties.tables import EntryError
from ....unit_models.spec import ResultWarning
from ..reading.attachments import Attachment
from ..reading.document import Document, entry
from ..reading.spellings import named_in
from ..rules.rule import rule_of

if TYPE_CHECKING:
    from ....laboratory.exports import Export
    from ....laboratory.sites import Site
    from .analysed_water import Question

_KEYS = ("file", "sheet", "site", "names")
_ALL = "all"
_MOST_SITES = 40


@dataclass(frozen=True)
class Analysed:
    """What an export says besides the feed, each by its name and as a case would write it.

    `unknown` were detected, and are not in the feed.
    """

    site: str = ""
    warnings: list[ResultWarning] = field(default_factory=list)
    unknown: dict[str, str] = field(default_factory=dict)


def with_analysis(document: Document, source: str, folder: Path | None) -> tuple[Document, Analysed]:
    """The feed's own entries take the place of the file's. `document` has its rule's tables, or its name."""
    feed = document.get("feed")
    if not isinstance(feed, dict) or feed.get("analysis") is None:
        return document, Analysed()
    # The reader is slow to load, and most cases have no analysis.
    from ....laboratory.exports import Export
    from .analysed_water import AnalysedWater

    table, feed = feed["analysis"], {key: given for key, given in feed.items() if key != "analysis"}
    attachment = Attachment(table, "feed.analysis", source, folder)
    if not isinstance(feed.setdefault("solutes", {}), dict):
        raise InputError("should be a table.", source, "feed.solutes")
    limited = [*_ruled(document, source), *_limited_in(document)]
    described = named_in({key: document.get(key) for key in ("solutes", "sorbents", "units")}, "")
    names = _names(table, attachment, [*limited, *described])
    with attachment.reading(analysis=True) as file:
        export = Export(file)
        sites = _chosen(export.sites, table.get("site"))
        findings = [finding for site in sites for finding in export.findings(site)]
    if not sites:
        raise _which_site(export.sites, table.get("site"), source)
    labels = {plain_key(finding.label): finding.label for finding in findings}
    for label in (label for label in names if plain_key(label) not in labels):
        raise attachment.error(f"names.{label}", f"the site has no such analyte. {suggest(label, labels.values())}")
    water = AnalysedWater(findings, feed, names, limited, described)
    if questions := [_asked(question, source) for question in water.questions.values()]:
        raise together(questions)
    if not (water.solutes or feed["solutes"]):
        raise attachment.file_error("has no concentration of a known substance. Check its analytes and their units.")
    site = ", ".join(site.name for site in sites)
    read = ", ".join(filter(None, (site, export.period(findings), f"{len(findings):,} results")))
    remarks = [
        *water.remarks,
        ("assumed", f"The feed is from {attachment.name}: {read}.{_rows_left_out(export)}"),
    ]
    feed |= water.entries | {"solutes": water.solutes | feed["solutes"]}
    if water.others and isinstance(given := feed.get("screened", {}), dict):
        feed["screened"] = water.others | given
    warnings = [ResultWarning(code, message) for code, message in remarks]
    return document | {"feed": feed}, Analysed(site, warnings, water.unknown)


def _ruled(document: Document, source: str) -> list[str]:
    """The substances that the case's rule limits, or counts towards a limit."""
    if (given := entry(document, "limits.rule")) is None:
        return []
    try:
        rule = rule_of(given)
    except EntryError as error:
        raise InputError(error.problem, source, error.entry, code=error.code) from None
    return [*rule.hazard_index, *rule.screened_only, *rule.fouling, *rule.enforced]


def _limited_in(document: Document) -> Iterator[str]:
    """The solutes that the case's own limits name."""
    yield from named_in(document.get("limits"), "limits")
    totals = entry(document, "limits.total")
    for total in totals.values() if isinstance(totals, dict) else ():
        members = total.get("solutes") if isinstance(total, dict) else None
        yield from map(str, members) if isinstance(members, list) else ()


def _names(table: Document, attachment: Attachment, solutes: Sequence[str]) -> dict[str, str]:
    from ....laboratory.identities import identify
    from .analysed_water import IGNORE

    for key in table.keys() - _KEYS:
        raise attachment.error(key, f"unknown key. {suggest(key, _KEYS)}", "unknown")
    names = table.get("names", {})
    if not isinstance(names, dict):
        raise attachment.error("names", 'should be a table, such as { Nitrate = "nitrate as N" }.')
    for label, name in names.items():
        if not isinstance(name, str) or not (name == IGNORE or name in solutes or identify(name).name):
            problem = f"{name!r} is not a known substance. Give its usual name or its CAS number, or '{IGNORE}'."
            raise attachment.error(f"names.{label}", problem, "unknown")
    return {str(label): name for label, name in names.items()}


def _chosen(sites: "list[Site]", wanted: Any) -> "list[Site]":
    """Empty if that leaves doubt."""
    if wanted is None:
        return sites if len(sites) == 1 else []
    found = _called(sites, str(wanted))
    return found if len(found) == 1 else sites if not found and str(wanted).casefold() == _ALL else []


def _called(sites: "list[Site]", name: str) -> "list[Site]":
    return [site for site in sites if site.is_named(name)] or [site for site in sites if site.answers_to(name)]


def _which_site(sites: "list[Site]", wanted: Any, source: str) -> QuestionError:
    alike = [] if wanted is None else _called(sites, str(wanted))
    names = [site.name for site in alike or sites if site.name]
    listed = "; ".join(names[:_MOST_SITES]) + f"; and {len(names) - _MOST_SITES:,} more" * (len(names) > _MOST_SITES)
    if not names:
        problem, advice = "the file names no sites.", "Leave the site out."
    else:
        has = f"{len(names):,} sites" + f" called {wanted!r}" * bool(alike)
        problem = f"the file has {has if wanted is None or alike else f'no site {wanted!r}. It has'}: {listed}."
        advice = f"Choose one, as in {option('site', names[0])}, or '{_ALL}' if they are samples of one water."
    code = "missing" if wanted is None else "ambiguous" if alike else "unknown"
    return QuestionError(problem, source, "feed.analysis.site", code=code, option="site", advice=advice, choices=names)


def _asked(question: "Question", source: str) -> QuestionError:
    path, (first, *rest) = f"feed.{question.key}", question.choices or [question.example]
    others = f", or with {' or '.join(map(repr, rest))}" * bool(rest)
    if question.key.startswith("analysis.names.") and not rest:
        others = ", or with the substance's usual name"
    advice = f'Answer with {option("set")} "{path}={first}"{others}.'
    return QuestionError(question.problem, source, path, code="ambiguous", advice=advice, choices=question.choices)


def _rows_left_out(export: "Export") -> str:
    counts = [f"{count:,} {reason}" for reason, count in export.left_out.items()]
    return f" Rows left out: {'; '.join(counts)}." * bool(counts)
