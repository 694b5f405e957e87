import re
from pathlib import Path

import pytest

import sorbflow
from sorbflow.flowsheets.cases.reading.document import parse_setting

TANK = "arsenic-gallium-one-tank"
FEED = [(0, 3), (2, 4), (4, 5)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, more=None):
    Path("log.csv").write_text(text)
    series = {"file": "log.csv", "time": "time", "solutes": {"As": "As"}}
    return sorbflow.load(TANK, {"feed.series": series} | (more or {}))


def steps(case):
    """In h and mg/L."""
    factor = 1e3 * case.molar_masses["As"]
    return [(round(p.start / 3600, 6), round(factor * p.values["solutes.As"], 6)) for p in case.periods if p.values]


def warnings(case):
    return " ".join(notice.message for notice in case.notices())


def both(feed, outlet, heading="stream", lag=1):
    rows = [f"{feed},{t},{c}\n{outlet},{t + lag},{'<0.01' if t == 0 else 0.2}\n" for t, c in FEED]
    return f"{heading},time (h),As (mg/L)\n{''.join(rows)}"


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize(
    "labels",
    [
        ("Influent", "Effluent"),
        ("INF-1", "EFF-1"),
        ("in", "out"),
        ("\uff49nlet As", "outlet As"),
        ("Raw water", "Treated water"),
        ("feed", "Column A"),
    ],
)
def test_only_the_feeds_rows_are_the_feed(labels, lag):
    case = load(both(*labels, lag=lag))
    assert steps(case) == FEED
    assert "log.csv, rows 3, 5, 7: left out" in warnings(case)


@pytest.mark.parametrize(
    "text",
    [
        "id,time (h),As (mg/L)\noutlet,1,0\n,3,0\n,5,1\ninlet,0,3\n,2,4\n,4,5\n",
        "id,time (h),As (mg/L)\nInf 1,0,3\nEff 1,0,0\nInf 2,2,4\nEff 2,2,0\nInf 3,4,5\n",
        "id,time (h),As (mg/L)\nfeed,0,3\n1,1,0\n2,1.5,0\nfeed,2,4\n3,3,0\n4,3.5,0\nfeed,4,5\n",
        "id,time,As (mg/L)\noutlet,08:00,0\noutlet,23:00,1\ninlet,08:00,3\ninlet,10:00,4\ninlet,12:00,5\n",
        "time (h),As (mg/L),remark\n0,3,\n2,4,feed tank refilled\n4,5,pump out of order\n",
        "time (h),As (mg/L),status\n0,3,ok\n2,4,inlet clogged\n4,5,ok\n",
        "time (h),As (mg/L),status\n0,3,checked\n2,4,raw\n4,5,raw\n",
        both("As", "Ga", "analyte"),
        "analyte,type,time (h),As (mg/L)\n"
        + "".join(f"As,influent,{t},{c}\nAs,effluent,{t},0\nGa,influent,{t},9\n" for t, c in FEED),
        "time (h),As (mg/L)\n4,5\n2,4\n2,4\n0,3\n",
    ],
)
def test_other_layouts(text):
    assert steps(load(text)) == FEED


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("time (h),As (mg/L),by\n0,3,AB\n1,3,CD\n2,4,AB\n3,4,CD\n", "whatever their 'by'"),
        ("time (h),As (mg/L)\n0,3\n2,4\n1,0\n3,0\n", "row 4: the time goes back"),
    ],
)
def test_what_may_be_two_series_is_warned_of(text, warning):
    case = load(text)
    assert (len(steps(case)), warning in warnings(case)) == (4, True)


@pytest.mark.parametrize(
    "text",
    [
        both("SP1", "SP2", "Sample point"),
        both("SP1", "SP2", "x", lag=0),
        both("1", "2", "port"),
        both("top", "effluent"),
        both("influent A", "influent B"),
        "type,time (h),As (mg/L)\n" + "".join(f"effluent,{t},{c}\n" for t, c in FEED),
        "type,time (h),As (mg/L)\nfeed,0,3\n,2,4\nfeed,4,5\n",
        "time (h),As (mg/L)\ninfluent,9\n0,3\n2,4\n4,5\n",
    ],
)
def test_in_doubt_it_asks_and_all_its_advice_works(text):
    with pytest.raises(sorbflow.InputError, match=r"log\.csv: ") as asked:
        load(text)
    first, *others = re.findall(r'feed\.series\.rows = (?:\{.*?\}|"all")', str(asked.value))
    assert steps(load(text, dict([parse_setting(first)]))) == FEED
    for advice in others:
        assert set(FEED) < set(steps(load(text.replace("<", ""), dict([parse_setting(advice)]))))


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("0,3\n2,-4\n", r"row 3, read as feed\.series\.solutes\.As: .*at least 0"),
        ("0,3\n-2,4\n", r"row 3, read as feed\.series\.time"),
        ("0,3\n1,3\n,4\n", "row 4 has no time"),
        ("0,3\n2,<0.1\n", "row 3 is below detection"),
        ("0,3\n2,4\n2,5\n", "rows 3 and 4 give 4 mg/L and 5 mg/L"),
    ],
)
def test_an_error_names_the_file_and_the_row(rows, complaint):
    with pytest.raises(sorbflow.InputError, match=rf"log\.csv: {complaint}"):
        load(f"time (h),As (mg/L)\n{rows}")


PLAIN = "time (h),As (mg/L)\n0,3\n2,4\n4,5\n"


@pytest.mark.parametrize(
    ("text", "settings", "complaint", "remedy"),
    [
        (
            PLAIN.replace(" (mg/L)", ""),
            [],
            'feed.series.solutes.As: \'As\' in log.csv has no unit. Write { column = "As", unit = "..." }',
            ["--set", 'feed.series.solutes.As={ column = "As", unit = "mg/L" }'],
        ),
        (both("in", "out"), [], "Name another in feed.series.time", ["--set", "feed.series.time=time"]),
        ("As (mg/L),time (h)\n3,0\n4,2\n", [], "in feed.series.time", ["--set", "feed.series.time=time"]),
        (
            "time (h),As (mg/L),k\n0,3,1\n0,0,2\n",
            [],
            "their label in feed.series.rows",
            ["--set", "feed.series.rows.k=1"],
        ),
        (
            both("a", "b"),
            ["--set", "feed.series.time=time", "--set", "feed.series.rows.stream=c"],
            "Choose from: a, b",
            ["--set", "feed.series.time=time", "--set", "feed.series.rows.stream=a"],
        ),
    ],
)
def test_advice_on_the_command_line_leads_to_a_result(command, text, settings, complaint, remedy):
    Path("log.csv").write_text(text)
    arguments = ["simulate", TANK, "--set", "feed.series.file=log.csv", "--set", "feed.series.solutes.As=As"]
    assert complaint in command(*arguments, *settings).stderr
    assert command(*arguments, *remedy).exit_code == 0


def test_advice_for_a_stored_case_in_another_folder_leads_to_a_result(command):
    Path("old").mkdir()
    Path("old/case.toml").write_text(load(PLAIN).to_toml())
    arguments = ["simulate", "old/case.toml", "--set", "feed.series.file=log.csv"]
    path = command(*arguments).stderr.partition("Give its full path: ")[2].strip()
    arguments += ["--set", f"feed.series.file={path}"]
    assert "feed.series.solutes.SOLUTE" in command(*arguments).stderr
    arguments += ["--set", "feed.series.solutes.As=As"]
    assert re.search(r"log\.csv: row 2 overlaps.*--unset feed\.changes", command(*arguments).stderr)
    assert command(*arguments, "--unset", "feed.changes").exit_code == 0


def test_a_unit_does_not_rescale_dates():
    text = "time,As (mg/L)\n2025-03-14 08:00,3\n2025-03-14 10:00,4\n2025-03-14 12:00,5\n"
    assert steps(load(text, {"feed.series.time": {"column": "time", "unit": "h"}})) == FEED


def test_a_scenarios_series_replaces_the_cases():
    Path("wet.csv").write_text("time (h),As (mg/L)\n1,7\n3,8\n")
    case = load(PLAIN, {"scenarios.wet.feed.series.file": "wet.csv"}).changed({"feed.ph": 6})
    assert (steps(case), steps(case.scenario("wet"))) == (FEED, [(1, 7), (3, 8)])
    Path("wet.csv").write_text("time (h),As (mg/L)\n1,7\n3,-8\n")
    with pytest.raises(sorbflow.InputError, match=r"wet\.csv: row 3"):
        case.scenario("wet")


def test_a_series_may_stop_the_pump_but_not_throughout():
    text, flow = "time (h),As (mg/L),Q (L/h)\n0,3,{0}\n2,4,0\n4,5,{0}\n", {"feed.series.flow": "Q"}
    assert [period.stopped for period in load(text.format(1), flow).periods] == [False, True, False]
    with pytest.raises(sorbflow.InputError, match=r"log\.csv: the flow is zero"):
        load(text.format(0), flow)
