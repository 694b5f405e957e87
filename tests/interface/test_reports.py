"""What the summary and the report say, and in which units."""

import re
from datetime import date
from decimal import Decimal
from html import unescape
from importlib.metadata import version

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sorbflow
from sorbflow.interface.reports.display import display_of
from sorbflow.interface.reports.entry_labels import entry_label
from sorbflow.interface.reports.formatting import adding_up, number
from sorbflow.interface.reports.result import outlet_tables, plant_tables, plots, presenter, wording

PATH = r"\b(?:feed|units|sorbents|limits|costs|optimise)\.\w+"


def words_of(html):
    return " ".join(unescape(re.sub(r"(?s)<(script|style)\b.*?</\1>|<[^>]+>", " ", html)).split())


def rows_of(listing):
    return {row[0]: dict(zip(listing.header[1:], row[1:], strict=True)) for row in listing.rows}


@pytest.fixture
def trace(kinetic_bed):
    """12.4 bed volumes of 100 ng/L, which take 124 days."""
    changes = {"feed.solutes.As": "100 ng/L", "feed.flow": "10 gpm", "sorbents.resin.capacity": "2 ng/g"}
    changes |= {"sorbents.resin.solutes.As.ka": "1e-6 L/(ng min)", "sorbents.resin.price": "1 USD/lb"}
    changes |= {"units.bed.ebct": "10 day", "units.bed.diameter": "10 ft"}
    return sorbflow.load(kinetic_bed(), changes, "units.bed.length")


def test_a_design_opens_with_its_question_and_holds_its_basis(command, tmp_path):
    summary = " ".join(command("optimise", "arsenic-gallium-one-bed", "--starts=1", "--out=out").stdout.split())
    result, report = sorbflow.load_result("out"), words_of((tmp_path / "out/report.html").read_text("utf-8"))
    details = result["optimisation"]
    before, after = (wording.objective_text(result, own["value"]) for own in (details["before"], details))
    for text in (summary, report):
        assert re.search(rf"Question Which design has .* Answer .*{before}.* Design .*first: pH .* Limited by", text)
        assert after in text[: text.index("Limited by")]
    assert wording.headlines(result)[0][0] == wording.objective_name(details)
    assert not re.findall(PATH, report)
    for words in (
        *("Schedule of equipment", "Streams after", "Two-site kinetics", "ka of As 3.5e-6", "Li, Ogden"),
        *("at most 0.25 mg/L", "for 80% removal", "Sorbent algae 20 USD/kg", "Running cost 0.02 USD/h"),
        *("no margin for error", f"Sorbflow {version('sorbflow')}", str(date.today().year)),
    ):
        assert words in report, words


def test_units_are_those_of_the_case_unless_the_report_asks(trace):
    written, si, us = (sorbflow.simulate(trace.changed({"report.units": u} if u else {})) for u in (None, "si", "us"))
    assert written.lifetime_h == si.lifetime_h == us.lifetime_h
    for result in (written, si, us):
        row = rows_of(outlet_tables.outlet_listing(result))["As"]
        assert (row["Highest in service"], row["Unit"]) == ("50", "ng/L")
        assert float(wording.headlines(result)[0][1].removesuffix(" days")) == pytest.approx(124, rel=0.01)
    metric, imperial = (rows_of(plant_tables.equipment_listing(result)) for result in (si, us))
    assert (metric["Diameter"]["bed"], imperial["Diameter"]["bed"]) == ("3.048 m", "10 ft")
    assert (metric["Flow"]["bed"], imperial["Flow"]["bed"]) == ("2.271 m³/h", "10 gpm")
    assert imperial["Volume"]["bed"] == "19,250 ft³"  # 144,000 gal
    assert imperial["Sorbent mass"]["bed"] == "721,000 lb"
    used, cost = (
        float(text.split()[0]) for text in (imperial["Sorbent usage rate"]["bed"], wording.headlines(us)[-1][1])
    )
    assert used == cost == pytest.approx(721_000 / (144 * 12.4), rel=0.01)
    assert wording.headlines(written)[-1][1].endswith("USD/1,000 gal")


def test_curves_can_be_drawn_against_bed_volumes(trace):
    figure = next(plots.outlet_plots(sorbflow.simulate(trace.changed({"report.axis": "bed-volumes"})))).figure
    assert figure["layout"]["xaxis"]["title"]["text"] == "Throughput, bed volumes"
    assert figure["layout"]["yaxis"]["title"]["text"] == "Concentration, ng/L"
    x, y = figure["data"][0]["x"], figure["data"][0]["y"]
    assert next(bv for bv, level in zip(x, y, strict=True) if level > 50) == pytest.approx(12.4, rel=0.02)


def test_streams_balance_at_a_junction(simulated):
    result = simulated("arsenic-gallium-bypass").result
    streams = {(stream["from"], stream["to"]): stream for stream in result["streams"]}
    *joined, treated = (streams[ends] for ends in (("bed", "blend"), ("split", "blend"), ("blend", None)))
    carried = [stream["flow_m3_h"] * stream["concentration_mg_L"]["As"] for stream in (*joined, treated)]
    assert carried[0] + carried[1] == pytest.approx(carried[2])
    assert treated["flow_m3_h"] == pytest.approx(result["feed"]["flow_m3_h"])
    ceiling = next(limit for limit in result["limits"] if limit["broken_at_h"] == result.lifetime_h)
    assert treated["concentration_mg_L"][ceiling["solute"]] == pytest.approx(ceiling["ceiling_mg_L"], rel=0.01)


def test_a_peak_is_that_within_the_lifetime_and_noise_is_zero(simulated):
    result = simulated("nitrate-resin").result
    rows = rows_of(outlet_tables.outlet_listing(result))
    assert (rows["nitrate"]["Highest in service"], rows["nitrate"]["Unit"]) == ("10", "mg/L as N")
    assert rows["nitrate"]["Peak if run on"] == number(result["solutes"]["nitrate"]["peak_mg_L"])
    assert display_of(result).show("peak_mg_L", 3.009e-13, "nitrate") == "0 mg/L as N"
    assert not re.findall(r"\de-\d+ m(?:g|eq|mol)/", words_of(presenter.report(result)))


def test_a_fit_s_report_gives_its_rig_and_feed(small_column, tmp_path):
    (tmp_path / "column.csv").write_text(small_column[0])
    sorbflow.save(
        sorbflow.fit(tmp_path / "column.csv", c0="500 ug/L", flow="77 mL/min", mass="3.6 g"), tmp_path / "fit"
    )
    report = words_of((tmp_path / "fit/report.html").read_text("utf-8"))
    assert "Feed concentration 500 µg/L Flow 77 mL/min Mass of sorbent 3.6 g" in report


@given(st.floats(1e-12, 1e11))
def test_a_figure_is_rounded_to_four_digits(value):
    text = number(value).replace(",", "")
    assert float(text) == pytest.approx(value, rel=5.01e-4, abs=0)
    assert len(text.partition("e")[0].replace(".", "").strip("0")) <= 4


@pytest.mark.parametrize(
    ("path", "label"),
    [
        ("feed.flow", "Feed flow"),
        ("feed.solutes.my_ion", "my_ion in the feed"),
        ("units.first.ph", "first: pH"),
        ("units.split.fractions.bed", "split: share to bed"),
        ("sorbents.algae.solutes.As.particle_rate", "algae: particle rate of As"),
        ("limits.total.PFAS.discharge", "Limit on PFAS"),
        ("cycle.elute.duration", "Elution duration"),
        ('optimise.vary."feed.flow"', "Bounds of feed flow"),
    ],
)
def test_an_entry_has_a_plain_label(path, label):
    assert entry_label(path) == label


@given(st.lists(st.floats(-1e3, 1e7).filter(lambda x: abs(x) > 1e-3), min_size=1, max_size=9), st.sampled_from([3, 4]))
def test_a_column_of_costs_adds_up(amounts, digits):
    *items, (_, total) = adding_up({f"item {n}": amount for n, amount in enumerate(amounts)}, digits)
    shown = {label: Decimal(text.replace(",", "")) for label, text in items if not text.startswith("<")}
    assert sum(shown.values()) == Decimal(total.replace(",", ""))
    step = 10 ** (1 - digits) * max(abs(sum(amounts)), *map(abs, amounts))
    for label, amount in shown.items():
        assert label == "Other" or float(amount) == pytest.approx(amounts[int(label[5:])], abs=1.001 * step)


def test_a_message_is_read_in_the_report_s_units(trace):
    said = "It is 2 m deep at 4 to 30 m/h, with 480 kg/m³ and 1e-7 m^2/s, as '3 m' says, and loses 5 bar."
    us, si = (display_of(sorbflow.simulate(trace.changed({"report.units": units}))) for units in ("us", "si"))
    assert si.sentence(said) == said
    assert us.sentence(said) == (
        "It is 6.56 ft deep at 1.64 to 12.3 gpm/ft², with 480 kg/m³ and 1e-7 m^2/s, as '3 m' says, and loses 72.5 psi."
    )
