"""Forecasts, against simulation, against the library's range, and against records with a known end."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import sorbflow
from sorbflow.constants import DAY
from sorbflow.flowsheets.cases.feeds.feed import Period
from sorbflow.solvers.deadline import Deadline
from sorbflow.studies.forecasting.feeds import YEAR, future, mean_feed, merged, stops
from sorbflow.studies.forecasting.forecast import Forecaster
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.media import suitable_media

K = "sorbents.gac-bituminous.solutes.PFOA.k"
START = date(2024, 1, 1)
BED = {"type": "fixed-bed", "sorbent": "gac-bituminous", "length": "8 ft", "diameter": "10 ft"}
FEED = {"flow": "450 gpm", "ph": 7.3, "toc": "1 mg/L", "solutes": {"PFOA": "20 ng/L"}}
ONE_BED = {"feed": FEED, "units": {"bed": BED}, "limits": {"discharge": {"PFOA": "4 ng/L"}}}


def day(text: str) -> int:
    return (date.fromisoformat(text[:10]) - START).days


def with_records(folder: Path, case: dict, columns: dict[str, dict[int, object]], **history: object) -> dict:
    """Each column has its cells by day."""
    days = sorted({when for cells in columns.values() for when in cells})
    rows = [[START + timedelta(when), *(cells.get(when, "") for cells in columns.values())] for when in days]
    (folder / "records.csv").write_text("\n".join(",".join(map(str, row)) for row in [["Date", *columns], *rows]))
    return case | {"history": {"file": str(folder / "records.csv"), "lead_time": "30 d", **history}}


def steady(last: int) -> dict[str, dict[int, object]]:
    return {"Flow (gpm)": {0: 450, last: 450}}


def simulated(case: dict, solute: str, days: range) -> dict[int, object]:
    """The effluent in ng/L, as a laboratory without noise would report it."""
    curves = sorbflow.simulate(sorbflow.load(case, {"simulate.duration": f"{days[-1]} d"})).curves
    levels = 1e6 * np.interp(24 * np.array(days), curves["time_h"], curves[f"outlet_{solute}_mg_L"])
    return {when: "<0.5" if level < 0.5 else f"{level:.2f}" for when, level in zip(days, levels, strict=True)}


def life(case: object) -> float:
    return sorbflow.simulate(case).lifetime_h / 24


def site(factor: float) -> dict:
    k = f"{3089 * factor} (ug/g)(L/ug)^(1/n)"
    return ONE_BED | {"sorbents": {"gac-bituminous": {"solutes": {"PFOA": {"k": k}}}}}


@pytest.fixture(scope="module")
def well() -> Forecaster:
    return Forecaster(sorbflow.load("well-forecast"), Deadline(600))


def test_the_bundled_well_is_within_a_fifth_of_the_time_that_is_left(well):
    found, truth = well.forecast()["forecast"], day("2027-03-28")
    assert abs(day(found["expected"]) - truth) < 0.2 * (truth - day(found["as_of"]))
    assert day(found["as_of"]) < day(found["earliest"]) < truth < day(found["latest"])
    assert day(found["earliest"]) - day(found["order_by"]) == 45
    assert 4e-6 < found["trigger"]["level_mg_l"] < 21e-6
    assert found["as_of"] < found["next_sample"]["date"] <= found["order_by"]


def test_another_future_moves_the_date(well):
    usual = well.forecast()["forecast"]["expected"]
    faster = well.forecast(flow="700 gpm")
    assert faster["forecast"]["expected"] < usual
    assert faster["future"]["flow_m3_h"] == pytest.approx(700 * 0.227125, rel=1e-3)
    clean = well.forecast(influent={"PFOA": "1 ng/L"})["forecast"]
    assert (clean["status"], clean["expected"], clean["later_change_outs"]) == ("not-reached", None, [])
    with pytest.raises(sorbflow.InputError, match="PFOA"):
        well.forecast(influent={"PFAO": "1 ng/L"})


def test_a_case_gives_its_own_future(tmp_path):
    result = sorbflow.forecast(with_records(tmp_path, ONE_BED, steady(20), future={"solutes": {"PFOA": "3 ng/L"}}))
    assert result["future"]["influent_mg_l"]["PFOA"] == pytest.approx(3e-6)
    assert result["forecast"]["status"] == "not-reached"
    for flow in ("0 gpm", "-5 gpm", "600", "3 ng/L"):
        with pytest.raises(sorbflow.InputError) as raised:
            sorbflow.forecast(with_records(tmp_path, ONE_BED, steady(20), future={"flow": flow}))
        assert raised.value.entry == "history.future.flow"


def test_later_change_outs_are_the_cycle_of_the_calibrated_case(well):
    result = well.forecast()
    cycle = life(result.case.changed({"feed.solutes.PFOA": f"{result['future']['influent_mg_l']['PFOA']} mg/L"}))
    assert np.diff([day(text) for text in result["forecast"]["later_change_outs"]])[-1] == pytest.approx(
        cycle, rel=0.04
    )


def test_no_samples_leave_the_librarys_range(tmp_path):
    result = sorbflow.forecast(with_records(tmp_path, ONE_BED, steady(20)))
    low, high = np.log(sorbflow.simulate(ONE_BED)["lifetime_range"]["lifetime_h"]) - np.log(24)
    wanted = np.exp((low + high) / 2 + np.array([-1, 0, 1]) * (high - low) / 2 * 1.645 / 1.2816)
    assert [day(result["forecast"][key]) for key in ("earliest", "expected", "latest")] == pytest.approx(
        wanted, rel=0.15
    )
    assert result["case"] == result["given_case"]


def test_an_idle_spell_only_delays_the_date(tmp_path):
    truth = life(site(1.6))
    samples = simulated(site(1.6), "PFOA", range(20, int(0.8 * truth), 20))
    delayed = {when + 90 * (when > 50): level for when, level in samples.items()}
    flows = {0: 450, 49: 450, 50: 0, 139: 0, 140: 450, max(delayed): 450}
    case = with_records(tmp_path, ONE_BED, {"Flow (gpm)": flows, "Effluent PFOA (ng/L)": delayed})
    planned = [{"at": f"{max(delayed) + 1} d", "flow": "450 gpm"}]  # or the stop would return a year later
    result = sorbflow.forecast(sorbflow.load(case, {"feed.changes": planned}))
    assert len(result["history"]["idle"]) == 1
    assert day(result["forecast"]["expected"]) == pytest.approx(truth + 90, abs=0.06 * truth)
    assert life(result.case) == pytest.approx(truth, rel=0.06)


def test_a_limit_that_a_sample_has_passed_lies_between_the_samples(tmp_path):
    truth = life(site(0.7))
    samples = simulated(site(0.7), "PFOA", range(20, int(1.5 * truth), 20))
    case = with_records(tmp_path, ONE_BED, steady(max(samples)) | {"Effluent PFOA (ng/L)": samples})
    found = sorbflow.forecast(case)["forecast"]
    assert (found["status"], found["overdue"]) == ("passed", True)
    assert truth // 20 * 20 <= day(found["earliest"]) <= day(found["latest"]) <= truth // 20 * 20 + 20


def test_a_rule_is_judged_on_the_running_annual_average_of_its_own_limit(tmp_path):
    levels = simulated(site(1.0), "PFOA", range(1, 900))
    curve = {when: float(level) for when, level in levels.items() if level != "<0.5"}
    truth = next(when for when in levels if sum(curve.get(when - 91 * n, 0) for n in range(4)) > 4 * 4)
    samples = {when: levels[when] for when in range(30, truth - 80, 30)}
    ruled = ONE_BED | {"limits": {"rule": "us"}}
    result = sorbflow.forecast(with_records(tmp_path, ruled, steady(max(samples)) | {"Effluent PFOA (ng/L)": samples}))
    assert day(result["forecast"]["expected"]) == pytest.approx(truth, abs=20)


def test_a_compound_that_has_broken_through_informs_another(tmp_path):
    both = {"feed": FEED | {"solutes": {"PFOA": "20 ng/L", "PFOS": "20 ng/L"}}}
    case = ONE_BED | both | {"limits": {"discharge": {"PFOS": "4 ng/L"}}}
    samples = simulated(site(0.4), "PFOA", range(15, 130, 15))
    result = sorbflow.forecast(with_records(tmp_path, case, steady(120) | {"Effluent PFOA (ng/L)": samples}))
    factor = result["calibration"]["solutes"][1]["capacity_factor"]
    assert factor["value"] < 0.65
    assert day(result["forecast"]["expected"]) < 0.75 * life(case)


def test_a_poor_fit_gives_no_date_and_its_case_says_so(tmp_path):
    samples = dict(zip(range(30, 301, 30), ["<1", 3, 8, 13, 16, "<1", "<1", 1.2, 1.1, 1.5], strict=True))
    result = sorbflow.forecast(with_records(tmp_path, ONE_BED, steady(300) | {"Effluent PFOA (ng/L)": samples}))
    found = result["forecast"]
    assert (found["status"], found["expected"], found["order_by"]) == ("poor-fit", None, None)
    assert "change-out" in result.failures[0]
    (tmp_path / "calibrated.toml").write_text(result.case.to_toml())
    water = {
        "feed": FEED,
        "limits": ONE_BED["limits"],
        "sorbents": {"site": {"file": str(tmp_path / "calibrated.toml")}},
    }
    designed = next(m.probe for m in suitable_media(read_analysis(water, {}, []))[0] if m.name == "site")
    assert designed.quantities["sorbents.site.solutes.PFOA.k"] == result.case.quantities[K]
    for case in (result.case, designed):
        assert any(notice.code == "caveat" and "poor" in notice.message for notice in case.notices())


def test_daily_records_are_merged_with_their_water_their_amounts_and_their_stops():
    rng = np.random.default_rng(1)
    flows = rng.uniform(1, 2, 800) * ((np.arange(800) < 500) | (np.arange(800) >= 560))
    periods = [Period(n * DAY, {"flow": flow, "solutes.A": rng.uniform(1, 3)}) for n, flow in enumerate(flows)]
    few = merged(periods, 0.0, 800 * DAY, 26)
    assert len(few) < 35
    assert mean_feed(few, 0.0, 800 * DAY) == pytest.approx(mean_feed(periods, 0.0, 800 * DAY))
    assert stops(few, 800 * DAY) == [(500 * DAY, 560 * DAY)]
    planned = [Period(0.0, {}), Period(900 * DAY, {"flow": 5.0})]
    coming = future(periods, 800 * DAY, {}, planned, [12])
    assert mean_feed(coming, 900 * DAY, 900 * DAY + YEAR)["flow"] == pytest.approx(5.0)
    assert stops(future(periods, 800 * DAY, {}, planned[:1], [12]), 800 * DAY + YEAR) == [(865 * DAY, 925 * DAY)]


def test_few_detections_are_said_to_be_few(tmp_path, well):
    samples = {"Effluent PFOA (ng/L)": {60: "<0.5", 120: 0.8, 150: 1.3}}
    few = sorbflow.forecast(with_records(tmp_path, ONE_BED, steady(150) | samples))
    assert ["few-detections" in str(found.warnings) for found in (few, well.forecast())] == [True, False]
