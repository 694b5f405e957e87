"""What New shows of a water's screening, and of the plants that are ranked for it."""

from typing import Any

import tomli_w

from ...flowsheets.results.result import Result
from ...studies.plants.analysis import Analysis
from ...studies.plants.screening import screen
from ..reports.rendering import render_page
from ..reports.result import choice_tables, presenter, step_tables, wording
from ..reports.result.screening_tables import screening_listing
from .parts import render_part
from .water_form import WaterForm

Answer = dict[str, Any]
# Any of these may hide a level that is over its limit.
_DOUBTS = ("ambiguous-unit", "unknown-solute", "not-judged", "inconclusive")


def screened(form: WaterForm) -> Answer:
    analysis = form.read()
    asked = {"problems": form.problems, "questions": form.questions, "sites": form.sites}
    return asked | {"given": form.given(analysis)} | (_screening(analysis) if analysis else {"html": None})


def _screening(analysis: Analysis) -> Answer:
    found = screen(analysis)
    needed = [row["solute"] for row in found["analysis"] if row["needs_treatment"] and not row["untreated"]]
    brief, whole = (screening_listing(found, every_row) for every_row in (False, True))
    # An export has said which of its names are not known.
    notices = [one for one in analysis.raw.notices() if not (one.code == "unknown-solute" and analysis.export.unknown)]
    doubts = [warning for warning in (*notices, *analysis.export.warnings) if warning.code in _DOUBTS]
    html = render_page(
        "screened.html",
        untreated=[row["reason"] for row in found["untreated"]],
        needed=needed,
        doubts=doubts,
        remarks=[remark for remark in analysis.remarks if all(remark != doubt.message for doubt in doubts)],
        brief=brief,
        whole=whole if whole != brief else None,
    )
    return {"html": html, "has_work": bool(needed)}


def designed(result: Result) -> Answer:
    cautions = wording.cautions(result)
    first = [warning for warning in cautions if warning["code"] in (*_DOUBTS, "leaders-overlap")]
    head = render_page(
        "designed.html",
        result=result,
        status=wording.status(result),
        opening=presenter.opening(result),
        headlines=step_tables.headlines(result),
        listings=[step_tables.step_listing(result), step_tables.scheme_listing(result)],
        assumed=wording.assumed(result),
        cautions=first,
        is_doubted=any(warning["code"] in _DOUBTS for warning in result.warnings),
    )
    # Each step has tables of its own. A plant of one step is that step.
    whole = [step_tables.feed_listing(result), *choice_tables.screening_listings(result)] if result.steps else []
    rest = [warning for warning in cautions if warning not in first]
    return {
        "html": head,
        "steps": [_ranking(step) for step in result.steps or [result]],
        "foot": render_part("tables", whole) + render_part("warnings", rest),
        "outcome": result.to_json(),
    }


def _ranking(step: Result) -> Answer:
    ranked = choice_tables.ranked_listing(step)
    rows = [row for row in choice_tables.rows_of(step) if not row["reason"]]
    others = [listing for listing in choice_tables.choice_listings(step) if listing != ranked]
    return {
        "treats": step["optimisation"]["screening"].get("treats", []),
        "header": ranked.header if ranked else [],
        "plants": [
            {"rank": rank, "cells": cells, "case": tomli_w.dumps(row["case"])}
            for rank, (row, cells) in enumerate(zip(rows, ranked.rows if ranked else (), strict=True), 1)
        ],
        "others": render_part("tables", others),
    }
