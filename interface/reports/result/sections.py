"""What follows a report's first page, and what is left to its appendix."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from ....flowsheets.results.result import Result
from .. import diagram
from ..display import display_of, to_its_range
from ..listings import Listing
from . import (
    bank_tables,
    basis,
    choice_tables,
    cost_statement,
    design_tables,
    outlet_tables,
    plant_tables,
    plots,
    profile_plots,
    residual_tables,
    screening_tables,
    step_tables,
    wording,
)
from .service_plots import service_plots

Block = tuple[str, Any]
"""The name of a macro of parts.html, and what it shows."""
_MOST_RANKED = 4


class Section(NamedTuple):
    heading: str
    blocks: list[Block]


def _section(heading: str, *blocks: Block) -> list[Section]:
    """Nothing if it would be empty."""
    kept = [(macro, content) for macro, content in blocks if content]
    return [Section(heading, kept)] * bool(kept)


def _each(*listings: Listing | None) -> list[Block]:
    return [("table", listing) for listing in listings]


def _grid(listings: Iterable[Listing | None]) -> Block:
    return "tables", list(filter(None, listings))


def body(result: Result) -> list[Section]:
    result = to_its_range(result)
    if step_tables.is_a_whole(result):
        return _body_of_a_whole(result)
    drawn, is_designed = list(service_plots(result)), bool(step_tables.screening_of(result))
    return [
        *_section("Scaling", _grid([design_tables.size_listing(result), design_tables.small_test_listing(result)])),
        *_section("The plant", *_plant(result)),
        *_design_basis(result, result),
        *_section(
            "Treated water",
            ("plots", drawn or list(plots.outlet_plots(result))),
            *_each(outlet_tables.outlet_listing(result), screening_tables.rule_listing(result)),
            ("table", None if is_designed else outlet_tables.passing_listing(result)),
            ("table", outlet_tables.pulse_listing(result)),
        ),
        *_cost(result),
        *_residuals(result, residual_tables.residual_listing(result)),
        *_section(
            "Alternatives",
            *_each(step_tables.scheme_listing(result), choice_tables.leaders_listing(result, _MOST_RANKED)),
        ),
        *_section(
            "Optimisation",
            *([] if is_designed else _optimum(result)),
            *_each(*design_tables.alternative_listings(result)),
        ),
        *_section("Assumptions of the model", ("sentences", basis.assumptions(result))),
    ]


def _body_of_a_whole(result: Result) -> list[Section]:
    if not (steps := list(map(to_its_range, step_tables.as_parts(result)))):
        screening = screening_tables.screening_listing(step_tables.screening_of(result))
        return _section("The water", *_each(screening, *choice_tables.screening_listings(result)))
    sections = _design_basis(result, steps[0])
    for step in steps:
        sections += _section(
            step["title"],
            *_plant(step),
            _grid([basis.media_listing(step), basis.cycle_listing(step)]),
            ("plots", list(service_plots(step))),
            *_each(outlet_tables.outlet_listing(step), choice_tables.leaders_listing(step, _MOST_RANKED)),
        )
    granted = dict.fromkeys(line for step in steps for line in basis.assumptions(step))
    return [
        *sections,
        *_section("Treated water", *_each(screening_tables.rule_listing(result), step_tables.feed_listing(result))),
        *_cost(result, *_each(step_tables.step_listing(result), step_tables.scheme_listing(result))),
        *_residuals(result, step_tables.residual_listing(result)),
        *_section("Assumptions of the model", ("sentences", list(granted))),
    ]


def _plant(result: Result) -> list[Block]:
    return [
        ("flowsheet", diagram.lay_out(result)),
        _grid([plant_tables.equipment_listing(result), bank_tables.schedule_listing(result)]),
        ("remark", bank_tables.schedule_remark(result)),
        ("table", plant_tables.dose_listing(result)),
    ]


def _design_basis(result: Result, first: Result) -> list[Section]:
    """`first` is the step that meets the raw water. A screening lists every analyte, so the feed then need not."""
    screening = screening_tables.screening_listing(step_tables.screening_of(result))
    feed = first["case"]["feed"] | ({"solutes": {}} if screening else {})
    listings = [basis.feed_listing(feed, display_of(first).entry)]
    if not result.steps:
        listings += [basis.media_listing(result), *basis.duty_listings(result)]
    source = first["case"].get("source")
    return _section("Design basis", _grid(listings), ("table", screening), ("remark", source and f"Source: {source}"))


def _optimum(result: Result) -> list[Block]:
    return [_grid([design_tables.design_listing(result), design_tables.active_listing(result)])]


def _cost(result: Result, *first: Block) -> list[Section]:
    levelised = None if result.steps else design_tables.cost_listing(result)
    if levelised and cost_statement.statement_of(result):
        levelised = replace(levelised, title="Levelised cost")
    listings = [*cost_statement.statement_listings(result, digits=3), levelised]
    return _section("Cost", *first, _grid(listings), ("remark", cost_statement.capital_remark(result)))


def _residuals(result: Result, listing: Listing | None) -> list[Section]:
    remark = residual_tables.residual_remark(result)
    return _section("Residuals", ("table", replace(listing, title="")), ("remark", remark)) if listing else []


def appendix(result: Result) -> list[Section]:
    if not step_tables.is_a_whole(result):
        return _details(result)
    sections = _section("The water", *_each(*choice_tables.screening_listings(result))) * bool(result.steps)
    for position, step in enumerate(step_tables.as_parts(result), 1):
        own = [
            *_section("Design basis", _grid([basis.feed_listing_of(step), *basis.duty_listings(step)])),
            *_cost(step),
            *_details(step),
        ]
        sections += [section._replace(heading=f"Step {position}. {section.heading}") for section in own]
    return sections


def _details(result: Result) -> list[Section]:
    units_at = display_of(result).show("time_h", result["units_at_h"])
    units = sorted(plant_tables.unit_listings(result), key=lambda listing: len(listing.rows) < 5)  # like beside like
    is_in_body, is_designed = not any(service_plots(result)), bool(step_tables.screening_of(result))
    return [
        *_section("The figures as computed", ("cards", wording.headlines(result))),
        *(_section("Optimisation", *_optimum(result)) if is_designed else []),
        *_section("Every alternative", *_each(*choice_tables.choice_listings(result))),
        *_section(
            "The whole run",
            ("remark", "This is the last loading, run on past its end." * bool(result["cycles"])),
            ("plots", [] if is_in_body else list(plots.outlet_plots(result))),
            *_each(
                outlet_tables.breakthrough_listing(result),
                outlet_tables.passing_listing(result) if is_designed else None,
            ),
            ("table", streams := plant_tables.stream_listing(result)),
            ("remark", streams and "A unit with a pH of its own doses its stream as that enters."),
        ),
        *_section("Cycles", ("plots", list(plots.cycle_plots(result))), _grid([outlet_tables.cycle_listing(result)])),
        *_section("Prices", ("plots", list(plots.cost_plots(result))), ("table", design_tables.price_listing(result))),
        *_section(
            "The media's constants", _grid(basis.sorbent_listings(result)), ("sentences", basis.estimates(result))
        ),
        *_section(
            "Inside the units",
            ("plots", [*profile_plots.profile_plots(result), *plots.history_plots(result)]),
            ("remark", f"The tables below hold after {units_at}."),
            _grid(units),
            *_each(*plant_tables.record_listings(result)),
        ),
        *_section("Checks", ("remark", wording.checks(result))),
    ]
