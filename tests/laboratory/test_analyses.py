"""Whole analyses, in the layouts of real laboratories and agencies. All readings are invented."""

import json
import pickle
from pathlib import Path

import pytest
from typer.testing import CliRunner

import sorbflow
from sorbflow import InputError
from sorbflow.flowsheets.cases.reading.catalogue import export_files
from sorbflow.interface.cli import app
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.screening import screen

PLAIN = "Date,Analyte,Result,Units"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(header, *rows, site=None, settings=None):
    Path("lab.csv").write_text("\n".join([header, *rows]), "utf-8")
    return read_analysis("lab.csv", settings or {}, (), flow="500 gpm", rule="us", site=site)


def one_day(*rows, **options):
    return read(PLAIN, *(f"2031-01-20,{row}" for row in ("pH,7.2,SU", *rows)), **options)


def solutes(analysis):
    return analysis.document["feed"]["solutes"]


def asked(reading):
    with pytest.raises(InputError) as caught:
        reading()
    return {error.entry: error for error in (caught.value, *caught.value.others)}


def not_judged(analysis):
    unknown = [warning.message for warning in analysis.export.warnings if warning.code == "not-judged"]
    return " ".join(unknown + screen(analysis)["inconclusive"])


def test_the_bundled_export_gives_the_highest_contaminants_and_the_median_of_the_rest():
    analysis = read_analysis("analysis.csv", {}, (), flow="1200 gpm", rule="us", site="well #07")
    feed = analysis.document["feed"]
    assert "analysis" not in feed
    assert (feed["ph"], feed["temperature"], feed["toc"]) == (7.4, "13 degC", "1.1 mg/L")  # the field's pH
    assert feed["alkalinity"] == "140 mg/L as CaCO3"
    wanted = {"PFOA": "19 ng/L", "sulfate": "45 mg/L", "nitrate": "4.1 mg/L as N", "iron": "0.09 mg/L"}
    wanted["TCE"] = "ND <0.5 ug/L"
    assert wanted.items() <= feed["solutes"].items()  # and not the spike's 58 ng/L
    assert "hardness" not in feed["solutes"]


def test_all_that_is_missing_is_asked_at_once_with_the_sites():
    questions = asked(lambda: read_analysis("analysis.csv", {}, ()))
    assert list(questions) == ["feed.analysis.site", "feed.flow", "limits.rule"]
    assert pickle.loads(pickle.dumps(questions["feed.analysis.site"])).choices == ["Well 7", "Well 9"]


def test_californias_sdwis():
    header = (
        "Water System Number\tWater System Name\tPS Code\tSampling Point Name\tFacility Type\tSample Type\t"
        "Sample Date\tAnalysis Date\tAnalyte Code\tAnalyte Name\tResult\tCounting Error\tUnits of Measure\t"
        "Less Than Reporting Level\tReporting Level\tDLR\tMCL\tMethod"
    )
    results = [
        "1040|NITRATE|6.1||MG/L|N|0.4|0.4|10",
        "1038|NITRATE-NITRITE|6.1||MG/L|N|0.4||10",
        "1041|NITRITE|||MG/L|Y|0.4|0.4|1",
        "1080|CHROMIUM, HEX|14||UG/L|N|1|1|10",
        "1020|CHROMIUM|15||UG/L|N|10|10|50",
        "1925|PH|7.9||PH|N|||",
        "C253|PH, FIELD|7.5||PH|N|||",
        "1996|TEMPERATURE (CENTIGRADE)|19||C|N|||",
        "2920|CARBON, TOTAL|0.6||MG/L|N|0.3||",
        "1928|ALKALINITY, BICARBONATE|180||MG/L|N|5||",
        "1997|LANGELIER INDEX (PH(S))|-0.2||LANG|N|||",
        "1901|CARBON DIOXIDE|4200||UG/L|N|||",
        "2806|PERFLUOROCTANOIC ACID (PFOA)|9||NG/L|N|2||",
        "2820|PERFLUOROOCTANE SULFONIC ACID 6:2 FTS|30||NG/L|N|2||",
        "2398|AROCLOR 1254|0.4||UG/L|N|0.1||",
        "2400|AROCLOR 1260|0.3||UG/L|N|0.1||",
        "2372|ENDRIN ALDEHYDE|||UG/L|Y|0.1||",
        "4006|COMBINED URANIUM|6.7|1|PCI/L|N|1|1|20",
        "4020|RADIUM-226|2.5|1|PCI/L|N|1|1|",
        "4030|RADIUM-228|3|1|PCI/L|N|1|1|",
        "4109|GROSS ALPHA PARTICLE ACTIVITY|22|2|PCI/L|N|3|3|15",
        "1094|ASBESTOS|||MFL|Y|0.2|0.2|7",
    ]
    rows = [
        f"CA000000{system}|TOWN {system}|CA000000{system}_002_002|WELL 02|WL|RT|03-04-2031|03-09-2031|{row}|EPA"
        for system in (1, 2)
        for row in results
    ]
    rows = [row.replace("|", "\t") for row in rows]
    (question,) = asked(lambda: read(header, *rows, site="Well 2")).values()
    assert len(question.choices) == 2
    analysis = read(header, *rows, site=question.choices[0])
    assert analysis.document["feed"] == read(header, *rows, site="CA0000001_002_002").document["feed"]
    assert analysis.document["feed"] == {
        "screened": {"asbestos": "<0.2 MFL", "gross alpha": "22 pCi/L"},
        "flow": "500 gpm",
        "ph": 7.5,
        "temperature": "19 degC",
        "toc": "0.6 mg/L",
        "alkalinity": "180 mg/L as CaCO3",
        "solutes": {
            "nitrate": "6.1 mg/L as N",
            "nitrite": "ND <0.4 mg/L as N",
            "chromate": "14 ug/L as Cr",
            "chromium": "15 ug/L",
            "PFOA": "9 ng/L",
            "6:2 FTS": "30 ng/L",
            "PCBs": "0.7 ug/L",
            "uranium": "6.7 pCi/L",
            "radium": "5.5 pCi/L",
        },
    }
    assert {"radium", "PCBs"} <= {
        row["solute"] for row in screen(analysis)["analysis"] if row["level"] > (row["limit"] or 1e9)
    }


def test_the_water_quality_portal():
    header = (
        "OrganizationIdentifier,ActivityIdentifier,ActivityTypeCode,ActivityMediaName,ActivityStartDate,"
        "ActivityStartTime/Time,MonitoringLocationIdentifier,ResultDetectionConditionText,CharacteristicName,"
        "ResultSampleFractionText,ResultMeasureValue,ResultMeasure/MeasureUnitCode,ResultStatusIdentifier,"
        "ResultValueTypeName,DetectionQuantitationLimitMeasure/MeasureValue,"
        "DetectionQuantitationLimitMeasure/MeasureUnitCode"
    )
    results = [
        ",pH,Total,8.1,std units,Accepted,Actual,,",
        ',"Temperature, air",,31,deg C,Accepted,Actual,,',
        ',"Temperature, water",,17,deg C,Accepted,Actual,,',
        ",Arsenic,Dissolved,14,ug/l,Accepted,Actual,,",
        ",Arsenic,Total,16,ug/l,Accepted,Actual,,",
        ",Arsenic,Total,160,ug/l,Rejected,Actual,,",
        ",Arsenic,Bed Sediment,900,ug/l,Accepted,Actual,,",
        ",Nitrate,Dissolved,2.00,mg/l as N,Accepted,Actual,,",
        ",Nitrate,Dissolved,8.85,mg/l asNO3,Accepted,Calculated,,",
        ",Inorganic nitrogen (nitrate and nitrite),Dissolved,2.0,mg/l as N,Accepted,Actual,,",
        ",Oxygen,Dissolved,4.1,mg/l,Accepted,Actual,,",
        ",Total dissolved solids,Dissolved,300,mg/l,Accepted,Actual,,",
        ",Total dissolved solids,Dissolved,0.41,tons/ac ft,Accepted,Calculated,,",
        ",Sodium adsorption ratio,,1.2,None,Accepted,Calculated,,",
        "Not Detected,Tetrachloroethene,Total,,,Accepted,Actual,0.1,ug/l",
    ]
    rows = [f"USGS,a.1,Sample-Routine,Water,2031-03-04,10:30:00,USGS-1,{row}" for row in results]
    rows += ["USGS,a.2,Quality Control Sample-Field Blank,Water,2031-03-04,10:40:00,USGS-1,,Lead,Total,30,ug/l,,,,"]
    analysis = read(header, *rows)
    assert solutes(analysis) == {
        "arsenic": "16 ug/L",
        "nitrate": "2 mg/L as N",
        "TDS": "300 mg/L",
        "PCE": "ND <0.1 ug/L",
    }
    assert analysis.document["feed"]["temperature"] == "17 degC"


def test_the_portals_older_layout_and_names():
    header = (
        "ActivityStartDate,MethodSpecificationName,CharacteristicName,ResultMeasureValue,ResultMeasure/MeasureUnitCode"
    )
    rows = [
        "as N,Nitrate,3,mg/L",
        "as N,Inorganic nitrogen (nitrate and nitrite) ***retired***use Nitrate + Nitrite,3.1,mg/L",
        'as N,"Nitrogen, mixed forms (NH3), (NH4), organic, (NO2) and (NO3)",12,mg/L',
    ]
    found = solutes(read(header, *(f"2031-03-04,{row}" for row in rows)))
    assert found == {"nitrate": "3.1 mg/L as N", "total nitrogen": "12 mg/L"}


def test_ucmr_has_no_ph_and_a_sample_for_each_method():
    header = (
        "PWSID,PWSName,FacilityID,FacilityName,SamplePointID,SamplePointName,SamplePointType,CollectionDate,SampleID,"
        "Contaminant,MRL,Units,MethodID,AnalyticalResultsSign,AnalyticalResultValue,SampleEventCode"
    )
    rows = [
        f"XX01,Town,{plant},Plant {plant},EP1,Entry point,EP,{date},{plant}{n}{method[-1]},{row.format(method)},SE{n}"
        for plant in (1, 2)
        for n, date in enumerate(("1/5/2031", "7/6/2031"))
        for method, row in (
            ("EPA 533", f"PFOA,0.004,µg/L,{{}},=,0.0{plant}{n}5"),
            ("EPA 533", "PFOS,0.004,µg/L,{},<,"),
            ("EPA 200.7", "lithium,9,µg/L,{},=,12"),
        )
    ]
    analysis = read(header, *rows, site="Plant 2")
    assert solutes(analysis) == {"PFOA": "0.0215 ug/L", "PFOS": "ND <0.004 ug/L", "lithium": "12 ug/L"}
    assert any(w.code == "assumed" and "7.5" in w.message for w in analysis.export.warnings)
    assert not not_judged(analysis)  # a reporting limit at the MCL shows compliance


@pytest.mark.parametrize(
    "lines",
    [
        [
            "sys_sample_code,sys_loc_code,sample_date,sample_type_code,matrix_code,cas_rn,chemical_name,result_value,"
            "result_unit,result_type_code,reportable_result,detect_flag,lab_qualifiers,reporting_detection_limit",
            "A-1,A,3/14/2031 9:00,N,WG,127-18-4,Solvent 12,12,ug/l,TRG,Yes,Y,D,0.5",
            "A-1,A,3/14/2031 9:00,N,WG,127-18-4,Solvent 12,19,ug/l,TRG,No,Y,E,0.5",
            "A-1,A,3/14/2031 9:00,N,WG,79-01-6,Trichloroethene,,ug/l,TRG,Yes,N,U,0.5",
            "A-1,A,3/14/2031 9:00,N,WG,460-00-4,4-Bromofluorobenzene,9.9,ug/l,SUR,Yes,Y,,",
            "A-1MS,A,3/14/2031 9:00,MS,WG,79-01-6,Trichloroethene,50,ug/l,SC,Yes,Y,,0.5",
            "B-1,B,3/14/2031 9:30,N,WG,79-01-6,Trichloroethene,7,ug/l,TRG,Yes,Y,,0.5",
        ],
        [
            "GM_DATA_SOURCE,GM_WELL_ID,GM_CHEMICAL_VVL,GM_CHEMICAL_NAME,GM_RESULT_MODIFIER,GM_RESULT,GM_RESULT_UNITS,"
            "GM_SAMP_COLLECTION_DATE,GM_REPORTING_LIMIT,GM_LATITUDE",
            "DHS,A,PCE,Tetrachloroethene (PCE),=,12,UG/L,2031-03-14,0.5,36.1",
            "USGS,A,TCE,Trichloroethene (TCE),<,0.5,UG/L,2031-03-14,0.5,36.1",
            "DHS,B,TCE,Trichloroethene (TCE),=,7,UG/L,2031-03-14,0.5,36.2",
        ],
        ["Parameter,Units,MCL,A,B", "PCE,ug/L,5,12,ND", "TCE,ug/L,5,<0.5,7"],
        ["Sample,Analyte,Result", "A,PCE,9 ug/L", "A DUP,PCE,12 ug/L", "A,TCE,<0.5 ug/L", "B,TCE,7 ug/L"],
        [
            "Site,Sample ID,Date,Analyte,Result,Units",
            *(f"Works,{row},ug/L" for row in ("A,2031-03-14,PCE,12", "A,2031-03-14,TCE,<0.5", "B,2031-03-14,TCE,7")),
        ],
    ],
    ids=["EQuIS", "GAMA", "a column for each site", "no dates", "wells of one works"],
)
def test_other_layouts_keep_their_sites_apart(lines):
    assert asked(lambda: read(*lines))["feed.analysis.site"].choices == ["A", "B"]
    assert solutes(read(*lines, site="A")) == {"PCE": "12 ug/L", "TCE": "ND <0.5 ug/L"}
    assert solutes(read(*lines, site="all")) == {"PCE": "12 ug/L", "TCE": "7 ug/L"}


def test_names_and_bases_are_asked_together_and_can_be_answered():
    rows = ["Nitrate,13,mg/L", "Arsnic,14,ug/L", "Tetrachloroethylen.,9,ug/L", "Benzene,>200,ug/L", "Lead,3,"]
    questions = asked(lambda: one_day(*rows))
    assert len(questions) == 5
    assert questions["feed.analysis.names.Nitrate"].choices == ["nitrate as N", "nitrate as NO3", "ignore"]
    answers = {path: error.choices[0] if error.choices else "250 ug/L" for path, error in questions.items()}
    assert solutes(one_day(*rows, settings=answers)) == {
        "nitrate": "13 mg/L as N",
        "arsenic": "14 ug/L",
        "PCE": "9 ug/L",
        "benzene": "250 ug/L",
        "lead": "250 ug/L",
    }


@pytest.mark.parametrize("label", ["PFAO", "PFOA + PFOS", "Diquat dibromide", '"1,2-Dichloroethene, total"', "Atrazin"])
def test_what_may_be_regulated_is_asked_about_only_if_detected(label):
    assert len(asked(lambda: one_day("Sodium,9,mg/L", f"{label},9,ug/L"))) == 1
    assert solutes(one_day("Sodium,9,mg/L", f"{label},<9,ug/L")) == {"sodium": "9 mg/L"}


def test_an_unknown_detection_is_named_and_screened():
    analysis = one_day("Sodium,9,mg/L", "Bromacil,0.4,ug/L", "Total coliform,Present,", "Atrazine,,ug/L")
    assert all(name in not_judged(analysis) for name in ("Bromacil 0.4 ug/L", "Atrazine"))
    assert "Total coliform Present" in " ".join(analysis.remarks)
    assert "Bromacil" in [row["solute"] for row in screen(analysis)["analysis"]]


def test_a_cas_number_that_contradicts_its_name_is_asked_about():
    questions = asked(lambda: read("Analyte,CAS,Result,Units", "TCE,127-18-4,9,ug/L", "Sodium,,9,mg/L"))
    assert questions["feed.analysis.names.TCE"].choices == ["TCE", "PCE", "ignore"]


@pytest.mark.parametrize("settings", [{}, {"limits.discharge.PFOA": "3 ng/L"}])
def test_a_high_reporting_limit_is_neither_treated_nor_passed(settings):
    analysis = one_day("PFOA,<20,ng/L", "Sodium,9,mg/L", settings=settings)
    assert not analysis.limited
    assert "PFOA" in not_judged(analysis) and "20 ng/L" in not_judged(analysis)


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        (["PFOS (linear),20,ng/L", "Br-PFOS,9,ng/L"], {"PFOS": "29 ng/L"}),
        (["PFOS (linear),20,ng/L", "Br-PFOS,9,ng/L", "PFOS,29,ng/L"], {"PFOS": "29 ng/L"}),
        (
            ["TTHM,30,ug/L", "Chloroform,20,ug/L", "Bromoform,10,ug/L"],
            {"chloroform": "20 ug/L", "bromoform": "10 ug/L"},
        ),
        (["TTHM,90,ug/L", "Chloroform,20,ug/L"], {"TTHM": "90 ug/L", "chloroform": "20 ug/L"}),
        (['"Acidity, (H+)",0.00002,mg/L', "Sodium,9,mg/L"], {"sodium": "9 mg/L"}),
        (
            ["Nitrate + Nitrite,12,mg/L", "Nitrite-N,0.5,mg/L"],
            {"nitrate": "11.5 mg/L as N", "nitrite": "0.5 mg/L as N"},
        ),
        (["Iron,0.9,mg/L", "Ferrous iron,0.9,mg/L"], {"iron": "0.9 mg/L"}),
        (["Arsenic by ICP-MS,0.012,mg/L", "Arsenic,9,ug/L"], {"arsenic": "0.012 mg/L"}),
        (["Radium-226,-0.1,pCi/L", "Radium-228,0.8,pCi/L"], {"radium": "0.8 pCi/L"}),
    ],
)
def test_nothing_counts_twice_or_is_lost(rows, wanted):
    assert solutes(one_day(*rows)) == wanted


def test_units_in_the_cells_are_each_rows_own():
    rows = ["pH,7.2", "Arsenic,14 ug/L", "Lead,2 ug/L", "Nitrate,12 mg/L as N", "Radium-226,2 pCi/L", "Sulfate,40"]
    wanted = {"arsenic": "14 ug/L", "lead": "2 ug/L", "nitrate": "12 mg/L as N", "radium": "2 pCi/L"}
    analysis = read("Analyte,Result", *rows)
    assert solutes(analysis) == wanted
    assert "Sulfate 40" in " ".join(analysis.remarks)


def test_a_temperature_in_fahrenheit_and_a_missing_ph():
    assert one_day("Temperature,59,deg F", "Sodium,9,mg/L").document["feed"]["temperature"] == "15 degC"
    assert list(asked(lambda: read("Analyte,Result,Units", "Arsenic,14,ug/L", "Temp,59,"))) == [
        "feed.temperature",
        "feed.ph",
    ]


def test_any_case_can_take_its_feed_from_an_export_and_is_stored_without_it():
    feed = {"flow": "200 gpm", "analysis": {"file": str(export_files()["analysis.csv"]), "site": "Well 7"}, "ph": 8}
    bed = {"type": "fixed-bed", "sorbent": "gac-bituminous", "length": "2 m", "diameter": "2 m"}
    case = sorbflow.load({"feed": feed, "units": {"bed": bed}, "limits": {"rule": "us"}})
    assert case.spec.feed.ph == 8
    assert {"PFOA", "PFOS"} <= set(case.spec.feed.solutes) and "TCE" not in case.spec.feed.solutes
    assert any("Well 7" in notice.message for notice in case.changed({"feed.ph": 7}).notices())
    assert "analysis" not in case.to_dict()["feed"]
    assert sorbflow.load(case.to_dict()).water == case.water


def test_the_command_can_stop_at_the_screening():
    arguments = ["design", "analysis.csv", "--flow", "1200 gpm", "--rule", "us", "--site", "Well 7", "--screen"]
    rows = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["analysis"]
    assert {"PFOA", "PFOS"} <= {row["solute"] for row in rows if row["needs_treatment"]}
    shown = CliRunner().invoke(app, arguments)
    assert shown.exit_code == 0 and "To treat PFOS, PFOA." in " ".join(shown.stdout.split())
