"""A plant's records, however they are laid out, give one history. All the records here are invented."""

import json
import tomllib
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

import sorbflow
from sorbflow.errors import InputError
from sorbflow.flowsheets.cases.case import Case
from sorbflow.flowsheets.cases.history import Place
from sorbflow.flowsheets.cases.reading.catalogue import example_text
from sorbflow.flowsheets.cases.records.replay import history_of
from sorbflow.laboratory.events import Kind, events_in
from sorbflow.laboratory.points import point_named, split_heading

DAY, GALLON, NG_L = 86_400, 3.785411784e-3, 1e-6 / 414.07
GPM = GALLON / 60
HEADER, *ROWS = (line.split(",") for line in example_text("well-history.csv").splitlines())
WELL = tomllib.loads(example_text("well-forecast"))
TWO_SITES = [["Date", "Site", "Sample point", "Flow (gpm)", "PFOA (ng/L)"]] + [
    [row[0], site, point, flow, 20]
    for row in ROWS
    for site, flow in (("North", 400), ("South", 300))
    for point in ("Raw", "Finished")
]
LEAD, LAG, OUTLET = Place(0), Place(1), Place()


@pytest.fixture
def read(tmp_path):
    def history(rows, set=None, **entries):
        (path := tmp_path / "records.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
        return history_of(sorbflow.load(WELL | {"history": {"file": str(path), **entries}}, set))

    return history


@pytest.fixture(scope="module")
def well():
    return history_of(sorbflow.load("well-forecast"))


def essence(history):
    samples = sorted((s.time, s.place.name(2), round(s.level / NG_L, 2), s.non_detect) for s in history.samples)
    periods = [(p.start, *(f"{value:.6g}" for value in p.values.values())) for p in history.periods]
    return history.start, history.end, history.change_outs, samples, periods


def gallons(history):
    spans = np.diff([*(period.start for period in history.periods), history.end])
    return spans @ [period.values["flow"] for period in history.periods] / GALLON


def flow_on(history, day):
    time = (datetime.fromisoformat(day) - history.start).total_seconds()
    return [period.values["flow"] for period in history.periods if period.start <= time][-1] / GPM


def dated(heading, *columns, step=30):
    days = [date(2025, 1, 6) + timedelta(step * n) for n in range(len(columns[0]))]
    return [["Date", heading, "Effluent PFOA (ng/L)", "Remarks"]] + [
        [day, reading, "<2", *rest] for day, reading, *rest in zip(days, *columns, strict=True)
    ]


def test_the_bundled_well(well):
    assert (well.start, well.date(well.end)) == (datetime(2025, 1, 6), datetime(2026, 10, 7))
    assert (list(map(well.date, well.change_outs)), well.lead_time) == ([datetime(2026, 3, 16)], 45 * DAY)
    assert essence(well)[3][-2:] == [(639 * DAY, "effluent", 2, True), (639 * DAY, "lead effluent", 9.5, False)]
    days = [date.fromisoformat(row[0]).toordinal() for row in ROWS]
    assert gallons(well) == pytest.approx(1440 * np.trapezoid([float(row[1]) for row in ROWS], days))
    assert (len(well.samples), len(well.influent), well.warnings) == (44, 22, ())


def test_a_case_holds_its_records_and_other_verbs_need_none(well, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "well-history.csv").write_text("Date,Flow (gpm)\n2020-01-01,5\n2020-02-01,5")
    case = sorbflow.load("well-forecast")
    for stored in (json.loads(json.dumps(case.to_dict())), tomllib.loads(case.to_toml()), WELL):
        assert essence(history_of(Case(stored, "upload"))) == essence(well)
    assert history_of(case.changed({"history.file": "well-history.csv"}, "history.change_outs")).start.year == 2020
    (tmp_path / "well-history.csv").unlink()
    renamed = sorbflow.load(WELL | {"title": "My own well"})
    with pytest.raises(InputError, match=r"well-history\.csv: cannot be read"):
        history_of(renamed)


@pytest.mark.parametrize(
    ("place", "names"),
    [
        ("influent", "Raw;Raw water;INF;Well 3 raw;Wellhead;Lead influent;Pre-GAC;Combined influent;SP-1 (influent)"),
        (LEAD, "Mid-point;MIDPOINT;Midfluent;Between vessels;Between lead and lag;Lead effluent;Lag influent;Lead"),
        (Place(0, 0.25), "25% port;Port 25 %;Lead 25%"),
        (Place(1, 0.5), "Lag 50%;Lag vessel mid-bed"),
        (LAG, "Lag effluent;Lag vessel outlet"),
        (OUTLET, "Effluent;Combined effluent;Finished water;Entry point;EPTDS;Treated;Post-GAC"),
        (None, "Vessel A;SP-2;Vessel 1 effluent;Effluent B;Port 2;Lead mid-point;Train 2 effluent;Well 3;150%;Bed 2"),
    ],
)
def test_points_are_found_by_name(place, names):
    for name in names.split(";"):
        point = point_named(name)
        assert (point and (point.place(2) or point.kind)) == place, name


@pytest.mark.parametrize("layout", ["export", "by point", "by analyte", "newest first", "no solute", "remark", "US"])
def test_layouts_agree(read, well, layout):
    points, entries = ("Raw", "Between vessels", "Entry point"), {"change_outs": [date(2026, 3, 16)]}
    results = [(row, point, cell) for row in ROWS for point, cell in zip(points, row[2:], strict=True)]
    if layout == "export":
        rows = [["Site", "Sample Date", "Sample Point", "Analyte", "Result", "Units", "Qualifier", "RL"]]
        for row, point, cell in results:
            rows += [["Plant", row[0], point, "PFOA", *(("", "ng/L", "U") if "<" in cell else (cell, "ng/L", "")), 2]]
            rows += [["Plant", row[0], point, "PFBS", 7, "ng/L", "", 2]]
        rows += [["Plant", row[0], "Raw", "Flow", row[1], "gpm", "", ""] for row in ROWS]
        rows += [["Plant", ROWS[0][0], "Field blank", "PFOA", 9, "ng/L", "", 2]]
    elif layout == "by point":
        rows = [["Date", "Location", "Flow (gpm)", "PFOA (ng/L)"], *([r[0], p, r[1], cell] for r, p, cell in results)]
    elif layout == "by analyte":
        rows = [["Date", "Flow (gpm)", "Analyte", *(f"{point} (ng/L)" for point in points)]]
        rows += [[*row[:2], name, *row[2:]] for row in ROWS for name in ("PFOA", "PFOS")]
    elif layout == "remark":
        rows, entries = [[*HEADER, "Notes"], *ROWS[:15], [*ROWS[15], "Lead changed out 3/16"], *ROWS[16:]], {}
    elif layout == "US":
        rows = [HEADER, *([f"{date.fromisoformat(row[0]):%m/%d/%Y}", *row[1:]] for row in ROWS)]
    elif layout == "no solute":
        rows = [[heading.replace(" PFOA", "") for heading in HEADER], *ROWS]
    else:
        rows = [HEADER, *ROWS[::-1]]
    assert essence(read(rows, **entries)) == essence(well)


def test_flows_and_samples_on_two_sheets(well, tmp_path):
    book = openpyxl.Workbook()
    for name, columns in (("Flows", [1]), ("Lab", [2, 3, 4])):
        book.create_sheet(name).append(["Date", *(HEADER[i] for i in columns)])
        for row in ROWS:
            cells = (row[i] if "<" in row[i] else float(row[i]) for i in columns)
            book[name].append([date.fromisoformat(row[0]), *cells])
    book.save(path := tmp_path / "log.xlsx")
    with pytest.raises(InputError) as asked:
        history_of(sorbflow.load("well-forecast", {"history.file": str(path)}))
    case = sorbflow.load("well-forecast", {"history.file": str(path), asked.value.entry: ["Flows", "Lab"]})
    assert essence(history_of(case)) == essence(well)


def test_a_vessel_is_asked_about_and_then_followed_through_a_swap(read):
    rows = [[*HEADER[:3], "Vessel A PFOA (ng/L)", "SP-3 PFOA (ng/L)"], *ROWS]
    with pytest.raises(InputError) as asked:
        read(rows, change_outs=["2026-03-16"])
    assert [e.entry for e in (asked.value, *asked.value.others)] == ["history.points.Vessel A", "history.points.SP-3"]
    history = read(rows, {asked.value.entry: "starts as lead"}, change_outs=["2026-03-16"], points={"SP 3": "ignore"})
    assert [sample.place for sample in history.samples] == [LEAD] * 15 + [LAG] * 7


@pytest.mark.parametrize("heading", ["Totalizer (kgal)", "Meter reading (x1000 gal)", '"Meter, 1,000 gallons"'])
def test_a_meter_that_rolls_over_and_is_replaced(read, heading):
    readings = [950_000, 970_000, 991_000, 13_000, 33_000, 53_000, 4_000, 24_000, 500_000, 520_000]
    history = read(dated(heading, readings, [""] * 8 + ["Meter replaced", ""]))
    assert gallons(history) == pytest.approx(1000 * (21_000 + 22_000 + 7 * 20_000))
    assert sum("meter" in warning.message for warning in history.warnings) == 3


def test_idle_spells(read):
    history = read(dated("Flow (gpm)", [400, 400, 0, "offline", 500, 500]), idle=[["2025-01-10", "2025-01-15"]])
    days = ("2025-01-09", "2025-01-12", "2025-03-06", "2025-03-07", "2025-05-05", "2025-05-06")
    assert [flow_on(history, day) for day in days] == pytest.approx([400, 0, 400, 0, 0, 500])
    metered = read(dated("Meter (MG)", [100, 120, 130, 130, 150]), idle=[["2025-02-10", "2025-02-25"]])
    assert gallons(metered) == pytest.approx(50e6)
    assert [flow_on(metered, day) for day in ("2025-02-12", "2025-03-20")] == [0, 0]


def test_a_daily_log_is_joined_with_no_water_lost(read):
    flows = [0 if n % 7 > 4 or 200 <= n < 260 else 300 + n % 50 for n in range(700)]
    history = read(dated("Daily volume (kgal)", flows, step=1))
    assert len(history.periods) < 110
    assert (gallons(history), flow_on(history, "2025-08-20")) == (pytest.approx(1000 * sum(flows[:-1])), 0)


def test_the_metal_lead_in_a_lead_bed():
    headings = ["Lead influent lead", "Lead effluent Pb", "Lag effluent lead"]
    assert [split_heading(heading, "Pb") for heading in headings] == [
        ("lead", "Lead influent"),
        ("Pb", "Lead effluent"),
        ("lead", "Lag effluent"),
    ]
    assert split_heading("Lead effluent PFOA", "Pb", lead_is_a_bed=False) is None
    assert split_heading("Lead effluent", "Pb", lead_is_a_bed=False) == ("Lead", "effluent")


def test_a_pump_that_runs_part_time(read):
    rows = [["Date", "Flow (gpm)", "Run time (h/d)"], ["2025-01-06", 400, 12], ["2025-02-06", 400, 12]]
    assert flow_on(read(rows), "2025-01-20") == pytest.approx(200)
    assert flow_on(read([row[:2] for row in rows], {"plant.duty": 0.25}), "2025-01-20") == pytest.approx(100)


def test_a_first_fill_before_the_records(read):
    rows = [HEADER, *ROWS[8:14]]
    with pytest.raises(InputError, match="do not seem to be fresh") as asked:
        read(rows)
    history = read(rows, {asked.value.entry: "2025-01-06"})
    assert history.samples[0].time == 244 * DAY
    assert 336 < flow_on(history, "2025-03-01") < 564
    assert [warning.code for warning in history.warnings] == ["assumed"] * 2


def test_samples_on_the_day_of_a_change_out_are_left_out(read):
    history = read([HEADER, *ROWS], change_outs=["2026-03-08"])
    assert (len(history.samples), history.warnings[0].code) == (42, "left-out")


@pytest.mark.parametrize(
    ("kind", "remarks"),
    [
        (Kind.CHANGE_OUT, "Change-out|GAC changed|Lead media replaced; vessels swapped|New carbon in lead|Rebedded"),
        (Kind.ALL_CHANGED, "Both vessels changed out|Replaced carbon in lead and lag"),
        (Kind.UNCLEAR, "Swapped lead and lag|Lag vessel changed out|First sample after change-out"),
        (Kind.NEW_METER, "New flow meter|Totalizer reset"),
        (Kind.STOP, "Well off|Offline for pump repair|Shut down"),
        (None, "Change-out ordered|No change-out|Replaced valve on lead vessel|Backwashed|Pressure down|New operator"),
    ],
)
def test_remarks(kind, remarks):
    for remark in remarks.split("|"):
        assert [event.kind for event in events_in(remark, "", 0.0, "log", 1)] == [kind] * bool(kind), remark


@pytest.mark.parametrize(
    ("rows", "entries", "words"),
    [
        ([HEADER, *ROWS[:3], ROWS[4], ROWS[3], *ROWS[5:]], {}, "2025-05-08 in row 5 is followed by 2025-04-07"),
        ([HEADER, *ROWS], {"change_outs": ["2024-12-01"]}, "before the first record, 2025-01-06"),
        ([HEADER, *ROWS], {"change_outs": ["2026-03-16", "2025-08-01"]}, "out of order"),
        ([[row[0], *row[2:]] for row in (HEADER, *ROWS)], {}, "has no flow"),
        (dated("Flow (gpm)", [0, 0, 0]), {}, "has no flow"),
        (dated("Meter (kgal)", ["800.000", "820.000", "840.000"]), {}, "decimal mark"),
        (TWO_SITES, {}, "differs on 2025-01-06"),
        (dated("Flow", [4, 5, 6]), {}, "no flow with a unit"),
        (dated("Meter (kgal)", [7, 7, 7]), {}, "has no flow"),
        (dated("Meter (kgal)", [1000, 1020, 1040, 160, 1080, 1100, 1120]), {}, "row 5, which no flow explains"),
        (dated("Meter (kgal)", [1000, 1020, 1040, 1006, 1080, 1100, 1120]), {}, "row 5, which no flow explains"),
        ([HEADER, ROWS[0], ["2025-02-30", *ROWS[1][1:]], *ROWS[2:]], {}, "row 3 is not a date"),
        ([HEADER, ["01/02/2025", *ROWS[0][1:]], ["01/03/2025", *ROWS[1][1:]]], {}, "history.dates"),
        ([[*HEADER[:3], "SP-2 effluent PFOA (ng/L)", "SP-3 effluent PFOA (ng/L)"], *ROWS], {}, "seem to be one point"),
    ],
)
def test_mistakes_are_named(read, rows, entries, words):
    with pytest.raises(InputError, match=words):
        read(rows, **entries)


@pytest.mark.parametrize("form", ["As(V)", "arsenate"])
def test_a_laboratorys_total_is_the_cases_only_form_of_it(tmp_path, form):
    rows = "Date,Flow (gpm),Effluent As (ug/L),Effluent V (ug/L),Effluent fluoride (mg/L)\n"
    (path := tmp_path / "records.csv").write_text(rows + "2026-01-05,450,1.5,2,0.3\n2026-03-05,450,3.4,2,0.3\n")
    bed = {"type": "fixed-bed", "sorbent": "granular-ferric-hydroxide", "length": "4 ft", "diameter": "10 ft"}
    feed = {"flow": "450 gpm", "ph": 7.3, "solutes": {form: "25 ug/L as As"}}
    history = history_of(sorbflow.load({"feed": feed, "units": {"bed": bed}, "history": {"file": str(path)}}))
    assert [sample.solute for sample in history.samples] == [form] * 2
    assert history.samples[1].level == pytest.approx(3.4e-3 / 74.92, rel=1e-3)
    assert any("fluoride" in warning.message for warning in history.warnings if warning.code == "left-out")
