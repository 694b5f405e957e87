"""Every figure that is shown has a unit of its own dimension, and converts back to `result.json`.

Units are read back with a registry of this file's own. The figures come from their declarations, and the objectives
from the schema, so new ones join by themselves.
"""

import base64
import html
import json
import math
import re
from functools import cache
from pathlib import Path

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sorbflow
from sorbflow.interface.page.messages import Question
from sorbflow.interface.page.tasks import Tasks
from sorbflow.interface.reports import formatting, listings
from sorbflow.interface.reports.display import display_of
from sorbflow.interface.reports.result import basis, outlet_tables, presenter
from sorbflow.interface.schema.case_schema import case_schema
from sorbflow.labels import DECLARED
from sorbflow.unit_models.costing.project import FITTED_FLOWS

UNITS = pint.UnitRegistry()
for definition in ("USD = [money]", "gpm = gallon / minute", "MGD = 1e6 gallon / day", "eq = [charge_moles]"):
    UNITS.define(definition)
CHARGES = {"chloride": 1, "sulfate": 2, "bicarbonate": 1}
SYSTEMS = [None, "si", "us"]
WORDS = r"(?:[nµmk]?g|[mµ]?(?:mol|eq)|m?L|[µmc]?m|ft|gal|gpm|MGD|lb|USD|h|min|s|days|years|bar|psi)[²³]?"
UNIT = rf"(?:1|{WORDS})(?:/(?:1,000 gal|\(mg h\)|{WORDS}))*"
FIGURE = re.compile(rf"(?<![\w.,/^-])(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?) ((?!1\b(?!/)){UNIT})(?![\w/^)³²])( as \w+)?")
ENDING = {"usd": "USD", "um": "µm", "m2": "m²", "m3": "m³"}
STORED = Path(__file__).parents[1] / "formats" / "0151c1f"
listings.label_of("any key that is not declared loads them all")


def in_si(number, unit):
    unit = unit.replace("1,000 gal", "kgal").replace("(mg h)", "(mg*h)")
    quantity = UNITS.Quantity(float(str(number).replace(",", "")), unit).to_base_units()
    return quantity.magnitude, str(quantity.dimensionality)


def about(number, unit):
    """To the four digits that are shown."""
    size, dimension = in_si(number, unit)
    return pytest.approx(size, rel=6e-4), dimension


def shown_in(result, system):
    data = result.to_dict()
    data["case"]["report"] = {"units": system} if system else {}
    return sorbflow.Result(data)


@cache
def brine(system):
    return shown_in(sorbflow.load_result(STORED / "brine.json"), system)


@pytest.mark.parametrize("key", [key for key, label in DECLARED.items() if label.unit])
@settings(max_examples=8)
@given(value=st.floats(1e-3, 1e9), system=st.sampled_from(SYSTEMS), solute=st.sampled_from([None, "nitrate"]))
def test_every_declared_figure_converts_back(key, value, system, solute):
    text, own = display_of(brine(system)).show(key, value, solute), DECLARED[key].unit
    number, unit, basis = FIGURE.fullmatch(text).groups()
    assert in_si(number, unit) == about(value, own), text
    assert basis == (" as N" if solute and re.search(r"\bmg\b", own) else None)


def unit_of(key):
    """From its ending alone, as the manual tells programs to read it."""
    words = key.split("_")
    for count in (3, 2, 1):
        parts = [ENDING.get(word, word) for word in words[-count:]] if len(words) > count else [""]
        if re.fullmatch(UNIT, "/".join(parts)) and parts != ["1"]:
            return "/".join(parts)
    return "h" if key == "chi_square" else None


def figures_of(node, unit=None):
    """Each number of a result that has a unit, but for its curves."""
    if isinstance(node, dict):
        stated = (node["unit"] or None) if isinstance(node.get("unit"), str) else None
        for key, member in node.items():
            if key not in ("curves", "profiles", "eluate", "derivative"):
                yield from figures_of(member, unit_of(key) or stated or unit)
    elif isinstance(node, list):
        for member in node:
            yield from figures_of(member, unit)
    elif isinstance(node, str):
        yield from (in_si(*found[:2]) for found in FIGURE.findall(formatting.typeset(node)))
    elif type(node) in (int, float) and unit and re.fullmatch(UNIT, unit := formatting.typeset(unit)):
        yield in_si(node, unit)


def derived(result):
    """The few figures that a report works out for itself."""
    end = result.lifetime_h or math.inf
    for unit in result["units"].values():
        if result["treated_m3"] and unit.get("sorbent_mass_kg"):
            yield in_si(unit["sorbent_mass_kg"] / result["treated_m3"], "kg/m³")
    times = np.array(result["curves"]["time_h"])
    yield in_si(times[-1], "h")
    for curve in result["curves"]["outlet_mg_L"].values():
        at_end = np.exp(np.interp(min(end, times[-1]), times, np.log(np.maximum(curve, 1e-300))))
        yield in_si(max(at_end, *np.array(curve)[times <= end]), "mg/L")
    for name, curve in result["curves"]["totals"].items():
        yield in_si(np.interp(end, times, np.maximum.accumulate(curve)), result["totals"][name]["unit"])
    for cost in ((result["costs"] or {}).get("project_usd") or {}).values():
        yield in_si(float(f"{cost:.2g}"), "USD")
    for key in ("capital_usd", "annual_usd", "present_worth_usd"):
        if amount := (result["costs"] or {}).get(key):
            yield from (in_si(float(f"{amount:.{digits}g}"), "USD") for digits in (2, 3))
    yield from (in_si(flow, "MGD") for flow in FITTED_FLOWS)
    for sorbent in basis.sorbents_of(result).values():
        yield from figures_of(sorbent)


def text_of(page):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]+>", "\n", page.replace("<wbr>", "")))


def with_their_units(result):
    """The outlet's table has bare numbers, and their unit in a column."""
    rows = outlet_tables.outlet_listing(result).rows
    return "\n".join(f"{cell} {unit}" for _, unit, *cells in rows for cell in cells if re.fullmatch(r"[\d.,e-]+", cell))


def assert_converts_back(text, result, least):
    known = [*figures_of(result.to_dict()), *derived(result)]
    masses = [size for size, dimension in known if dimension == in_si(1, "mg/L")[1]]
    for solute, figures in result["solutes"].items():
        moles = [mass / figures["molar_mass_g_mol"] for mass in masses]
        known += [in_si(n, "mol/L") for n in moles] + [in_si(CHARGES.get(solute, 0) * n, "eq/L") for n in moles]
    details = result["optimisation"] or {}
    gains = [in_si(item["gain"] or 0, details["unit"] or "1") for item in details.get("active") or ()]
    shown = FIGURE.findall(text)
    assert len(shown) >= least
    for number, unit, _ in shown:
        size, dimension = in_si(number, unit)
        digits = len(re.sub(r"e.*|\D", "", number).lstrip("0"))
        near = 6e-3 if digits <= 3 else 6e-4  # the diagram has three digits
        alike = [other for other, its in known if its == dimension]
        if digits <= 2 or number.endswith("0"):  # a gain has two
            alike += [size for gain, its in gains if its == dimension and math.isclose(size, gain, rel_tol=0.05)]
        assert not size or any(math.isclose(size, other, rel_tol=near) for other in alike), f"{number} {unit}"


def assert_plots_convert_back(page, result):
    plots = re.findall(r"<figcaption>(.*?)</figcaption>.*?<script[^>]*>(.*?)</script>", page, flags=re.DOTALL)
    figures = {html.unescape(title).partition(",")[0]: json.loads(figure) for title, figure in plots}

    def along(figure, axis, trace):
        unit = figure["layout"][f"{axis}axis"]["title"]["text"].partition(", ")[2].partition(" as ")[0]
        return in_si(max(figure["data"][trace][axis]), unit)

    for solute, curve in result["curves"]["outlet_mg_L"].items():
        figure = figures[f"{solute} at the outlet"]
        trace = int(figure["data"][0]["name"] == "Before")
        assert along(figure, "x", trace) == about(result["curves"]["time_h"][-1], "h")
        if "g/L" in figure["layout"]["yaxis"]["title"]["text"]:
            assert along(figure, "y", trace) == about(max(curve), "mg/L")
    if result["costs"]:
        dearest = about(max(result["costs"]["breakdown_usd_m3"].values()), "USD/m³")
        assert along(figures["Where the money goes"], "x", 0) == dearest


def assert_all_is_shown_rightly(result, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    for system in SYSTEMS:
        shown = shown_in(result, system)
        presenter.print_summary(shown)
        assert_converts_back(capsys.readouterr().out + with_their_units(shown), shown, 5)
        assert_converts_back(text_of(report := presenter.report(shown)), shown, 15)
        assert_plots_convert_back(report, shown)


def scenario_of(case):
    return Question(file={"name": "case.toml", "content": base64.b64encode(case.to_toml().encode())})


TANK = "arsenic-gallium-one-tank"
FLOW = {"optimise.vary": {"feed.flow": ["0.001 gpm", "0.02 gpm"]}, "feed.flow": "0.003 gpm"}
QUESTIONS = {
    "lifetime": (TANK, {}),
    "cost": (TANK, FLOW | {"costs.model": "plant", "sorbents.algae.price": "9 USD/lb"}),
    "flow": ("arsenic-hfslm", {}),
    "bed-volume": ("chromium-prototype", {}),
    "footprint": ("chromium-buildable", {}),
    "modules": ("arsenic-hfslm-modules", {}),
    "extractant": ("arsenic-hfslm-extractant", {}),
}


@pytest.mark.slow
@pytest.mark.parametrize("objective", case_schema()["properties"]["optimise"]["properties"]["objective"]["enum"])
def test_a_design_s_summary_report_and_page_convert_back(objective, capsys, monkeypatch):
    name, changes = QUESTIONS[objective]
    result = sorbflow.optimise(sorbflow.load(name, changes | {"optimise.objective": objective}), starts=1)
    assert_all_is_shown_rightly(result, capsys, monkeypatch)
    tasks, details = Tasks(300), result["optimisation"]
    for system in SYSTEMS:
        shown = shown_in(result, system)
        monkeypatch.setattr(tasks._optimiser, "optimise", lambda *_, shown=shown: shown)
        assert_converts_back(text_of(tasks.optimise(scenario_of(shown.case))["html"]), shown, 3 * bool(details["unit"]))
        answer, again = tasks.simulate(scenario_of(shown.case)), tasks._run(shown.case)[0]
        assert_converts_back(text_of("".join(answer["html"].values())), again, 10)
        if details["unit"]:  # the first headline is the objective itself, and no other figure of the result
            number, unit, _ = FIGURE.fullmatch(presenter.wording.headlines(shown)[0][1]).groups()
            assert in_si(number, unit) == about(details["value"], details["unit"])


@pytest.mark.parametrize("name", ["margin", "brine", "scaled"])
def test_a_margin_a_cycle_and_a_scaling_convert_back(name, capsys, monkeypatch):
    assert_all_is_shown_rightly(sorbflow.load_result(STORED / f"{name}.json"), capsys, monkeypatch)


@pytest.mark.parametrize("wrong", ["11.55 ft³", "0.1802 USD/1,000 gal", "22.61 days"])
def test_a_figure_of_the_wrong_dimension_or_size_is_noticed(wrong):
    with pytest.raises(AssertionError, match=wrong):
        assert_converts_back(f"The cost falls from {wrong}.", brine("us"), 1)


def test_every_mass_of_a_solute_or_a_total_says_what_it_is_weighed_as(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    total = {"limits.total.hardness": {"solutes": ["Cr"], "discharge": "1 mg/L as CrO4"}}
    result = sorbflow.simulate(sorbflow.load("chromium-prototype", {"feed.solutes.Cr": "7 mg/L as CrO4"} | total))
    presenter.print_summary(result)
    rows = re.findall(
        r"<tr>.*?</tr>|<p\b.*?</p>|<dd>.*?</dd>", presenter.report(result).rpartition("<body")[2], flags=re.DOTALL
    )
    lines = [*capsys.readouterr().out.splitlines(), *(text_of(row) for row in rows)]
    masses = [
        line for line in lines if re.search(r"\d mg/L", line) and not re.search("Alkalinity|organic carbon", line)
    ]
    assert len(masses) > 12
    assert not [line for line in masses if "as CrO4" not in line]
