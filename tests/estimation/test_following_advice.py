"""Every message that names a flag is provoked, and its advice is followed to a result."""

import ast
import json
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import expit
from typer.testing import CliRunner

import sorbflow
from sorbflow.errors import InputError, worded_by
from sorbflow.estimation.fitting import fit
from sorbflow.interface.cli import app
from sorbflow.interface.commands.flag_words import FlagWording

ROOT = Path(sorbflow.__file__).parent
SOURCES = ("laboratory/*.py", "estimation/**/*.py", "interface/reports/fit/*.py", "interface/commands/fit.py")
FLAG = re.compile(r"--[a-z][a-z0-9-]*")

T = np.arange(20.0, 320, 20)
NOISE = np.random.default_rng(1).normal(0, 0.004, len(T))
FRONT = expit(0.04 * (T - 150)) + NOISE
RATIO = {"t (min)": T, "C/C0": FRONT}
CADMIUM = {"t (min)": T, "Cd (mg/L)": 50 * FRONT}
BARE = {"t": T, "out": FRONT}
TWO = {"t (min)": T, "Cd (mg/L)": 50 * FRONT, "Zn (mg/L)": 50 * FRONT**2}
UNNAMED = {"a": T, "b": FRONT, "c": FRONT**2}
DEPTHS = {"t (min)": T, **{f"{depth} cm": expit(0.06 * (T - 10 * depth)) for depth in (10, 15, 20)}}
RUNS = {"Run": np.repeat(["A", "B"], len(T)), "t (min)": np.tile(T, 2), "C/C0": np.tile(FRONT, 2)}
UPTAKE = 20 * T / (40 + T)
FLASK = {"t (min)": T, "C (mg/L)": 50 - 2 * UPTAKE}
ISOTHERM = {"Ce (mg/L)": T, "qe (mg/g)": UPTAKE}
FLASKS = {"C0 (mg/L)": T + 2 * UPTAKE, "Ce (mg/L)": T}
PH = np.resize([4.0, 5, 6, 7, 8], len(T))
ACROSS_PH = {"pH": PH, "Ce (mg/L)": T, "qe (mg/g)": 20 * T / (40 + 10 ** (7 - PH) + T)}
METALS = {"Ce (mg/L)": T, "Cd qe (mg/g)": UPTAKE, "Zn qe (mg/g)": T**0.5}
DOSE = {"mass": "1 g", "volume": "0.5 L"}
RIG = {"c0": "50 mg/L", "flow": "4 mL/min", "mass": "2 g"}
BED = {"length": "5 cm", "diameter": "1 cm", "porosity": 0.4}
SHAKEN = DOSE | {"c0": "50 mg/L", "particle_diameter": "0.3 mm", "exponent": 0.5}
PACKED = RIG | BED | {"particle_diameter": "0.3 mm", "exponent": 0.5, "model": "diffusion"}
WAVES = 45 + 15 * (T // 100 % 2)
CAPACITY, KD = "sorbents.s.capacity", "sorbents.s.solutes.Cd.kd"
RATES = {"ka": "8e-4 L/(mg min)", "kd": "0 1/s"}
CASE = {
    "feed": {"flow": "4 mL/min", "ph": 5, "solutes": {"Cd": "50 mg/L"}},
    "sorbents": {"s": {"model": "langmuir-kinetic", "capacity": "15 mg/g", "solutes": {"Cd": RATES}}},
    "units": {"bed": {"type": "fixed-bed", "sorbent": "s", "sorbent_mass": "2 g", "peclet": 200, **BED}},
    "limits": {"removal": 0.9},
}
BY_CASE = {"case": {}, "estimate": CAPACITY}
FITTED = {
    "model": "langmuir",
    "density": "850 kg/m^3",
    "solutes": {"Cd": {"capacity": "16 mg/g", "affinity": "0.3 L/mg", "particle_rate": "1 1/h"}},
    "tested": {"ph": [4, 8], "bounds_ph": True},
}
COLUMN = {"type": "fixed-bed", "sorbent": "fitted", "peclet": 20, **BED}
AFTER_FLASKS = {"case": {"sorbents": {"fitted": FITTED}, "units": {"column": COLUMN}}}
MANY_SOLUTES = {
    f"{table}.{metal}": value
    for metal in ("Zn", "Cu", "Ni", "Pb", "Co", "Mn")
    for table, value in (
        ("feed.solutes", "1 mg/L"),
        ("sorbents.s.solutes", {"ka": "0.1 L/(mmol min)", "kd": "1e-5 1/s"}),
    )
} | {KD: "1e-5 1/s", CAPACITY: "0.13 mmol/g"}
ZINC = {path: value for path, value in MANY_SOLUTES.items() if path.endswith((".Zn", ".capacity"))}
MODULE = {"base": "arsenic-hfslm-extractant"}
CULTURE = {
    "feed.flow": "0 L/h",
    "units.reactor.initial": "feed",
    "units.reactor.kinetics": "monod",
    "units.reactor.suspended.initial": "20 mg/L",
}
CHANGES = {"feed.changes": [{"at": "250 min", "flow": "5 mL/min"}]}


def text(header, rows):
    return "\n".join([header, *rows])


def timed(*times):
    return text("When,C/C0", (f"{time},{c}" for time, c in zip(times, (0.01, 0.2, 0.7, 0.99), strict=True)))


class Advice(NamedTuple):
    """`says` is part of the message. `then` changes the options, where None takes one out.

    If `then` is a list, each step follows the error that the one before it leads to.
    A `case` is given as its changes to CASE, or to the example named as its `base`. They stand for --set and --unset.
    A `file` that is a tuple is several, of which `files` says how many to give.
    """

    says: str
    file: Any
    first: dict[str, Any]
    then: dict[str, Any] | list[dict[str, Any]]


RUSSIAN = text("t (min);Медь C/C0", (f"{t};{c}" for t, c in zip(T, FRONT, strict=True))).encode("cp1251")
SHEETS = [RATIO, CADMIUM]
LOTS = {"lot" if name == "Run" else name: column for name, column in RUNS.items()}
HUNDRED = {"t (min)": T, **{f"S{n} C/C0": FRONT for n in range(101)}}


def export(label, **levels):
    """Under `label`, each of `levels` has its own rows."""
    results = np.concatenate([np.broadcast_to(level, T.shape) for level in levels.values()])
    return {
        label: np.repeat(list(levels), len(T)),
        "Time (min)": np.tile(T, len(levels)),
        "Result": results,
        "Units": "mg/L",
    }


TWO_FEEDS = export("Location", **{"Influent A": 1, "Influent B": 0.4, "Effluent": FRONT}) | {"Units": "C/C0"}
IN_TURN = pd.DataFrame(export("Lot", a=FRONT, b=FRONT**2)).sort_values("Time (min)").to_dict("list")
ADVICE = [
    # The reader
    Advice("divides its columns", text("t C/C0", (f"{t} {c}" for t, c in zip(T, FRONT, strict=True))),
           {"separator": "comma"}, {"separator": "space"}),
    Advice("'pipe' is not known", RATIO, {"separator": "pipe"}, {"separator": "comma"}),
    Advice("the encoding 'russian'", RUSSIAN, {"encoding": "russian"}, {"encoding": "cp1251"}),
    Advice("is not utf-8 text", RUSSIAN, {"encoding": "utf-8"}, {"encoding": "cp1251"}),
    Advice("a garbled µ", text("t (min),Cd (µg/L)", (f"{t},{c}" for t, c in zip(T, 50 * FRONT, strict=True)))
           .encode("cp850"), {"c0": "0.05 mg/L"}, {"encoding": "cp850"}),
    Advice("has no sheets", RATIO, {"sheet": "1"}, {"sheet": None}),
    Advice("several sheets", SHEETS, {}, {"sheet": "1"}),
    Advice("thousands separator", "t;C/C0\n1,100;0\n1,200;0\n1,300;1\n1,400;1", {}, {"decimal": "comma"}),
    Advice("its month first", timed(*(f"0{day}/02/2025" for day in (1, 2, 3, 4))), {}, {"dates": "day-first"}),
    Advice("earlier than the one above", timed("9:00", "17:00", "8:00", "16:00"), {}, {"clock": "in-order"}),
    Advice("time since the start", timed("0:30", "1:00", "2:00", "3:00"), {}, {"clock": "in-order"}),
    Advice("holds the time or throughput", UNNAMED, {"y": "b"}, {"x": "a"}),
    Advice("holds the readings", UNNAMED, {"x": "a"}, {"y": "b"}),
    Advice("at equilibrium", {"a": T, "b": T, "qe": UPTAKE}, {}, {"x": "a"}),
    Advice("both x and y", {"out": FRONT, "age": T}, {"y": "out"}, {"x": "age"}),
    Advice("no row with both", RATIO | {"who": "me"}, {"y": "who"}, {"y": "C/C0"}),
    Advice("a curve for each value", LOTS, {}, {"by": "lot"}),
    Advice("x starts again", LOTS | {"lot": [*"a" * 15, *"b" * 14, "c"]}, {}, {"by": "lot"}),
    Advice("does not suit", BARE, {"x_unit": "kg"}, {"x_unit": "min"}),
    Advice("--x-unit h overrules", RATIO, {"x_unit": "h"}, {"x_unit": None}),
    Advice("--y-unit ug/L overrules", CADMIUM, {"c0": 50, "y_unit": "ug/L"}, {"y_unit": None}),
    Advice("is not fitted", CADMIUM | {"Colour": FRONT}, {"c0": 50}, {"y": "Cd"}),
    Advice("a column or a place", export("Location", SP1=50, SP2=50 * FRONT), {"c0": "SP"}, {"c0": "SP1"}),
    Advice("column headed C0", FLASKS, DOSE | {"c0": "Start"}, {"c0": None}),
    Advice("names 2 columns", CADMIUM | {"a": 50, "b": 50}, {"c0": ["a", "b"]}, {"c0": "a"}),
    Advice("several results for one time", IN_TURN, {"c0": 1}, {"by": "Lot"}),
    Advice("has several feeds", TWO_FEEDS, {}, {"c0": "Influent A"}),
    Advice("none is a solute of the case", export("Analyte", Kadmium=50 * FRONT, Zink=FRONT), BY_CASE,
           {"y": "Kadmium", "solute": "Cd"}),
    Advice("No solute of the case is named", export("Analyte", Cd=50 * FRONT, Kadmium=50 * FRONT), BY_CASE,
           {"solute": "Cd"}),
    Advice("each give the sorbent's mass", CADMIUM, RIG | BED | {"bulk_density": "500 kg/m^3"}, {"mass": None}),
    Advice("needs the bed's size", CADMIUM, RIG | {"mass": None, "bulk_density": "500 kg/m^3"},
           {"length": "5 cm", "diameter": "1 cm"}),
    Advice("was not seen, and may", RATIO | {"C/C0": np.where(FRONT < 0.1, "<0.1", FRONT)}, {}, {"breakthrough": 0.2}),
    # Options
    Advice("'clerk' is not known", RATIO, {"model": "clerk"}, {"model": "clark"}),
    Advice("mixes", RATIO, {"model": ["clark", "sips"]}, {"model": "clark"}),
    Advice("--noise plays no part", RATIO, {"noise": "even"}, {"noise": None}),
    Advice("--estimate plays no part", CADMIUM, {"estimate": CAPACITY}, {"case": {}}),
    Advice("plays no part with --case", CADMIUM, BY_CASE | {"flow": "5 mL/min"},
           {"flow": None, "case": {"feed.flow": "5 mL/min"}}),
    Advice("wrong kind", RATIO, {"flow": "4 kg"}, {"flow": "4 mL/min"}),
    Advice("is given 3 times", TWO, {"c0": [50, 50, 50]}, {"c0": [50, 50]}),
    Advice("names no curve", TWO, {"c0": "Cdd=50"}, {"c0": ["Cd=50", "Zn=50"]}),
    Advice("is not a number", CADMIUM, {"c0": "50,5"}, {"c0": "50.5"}),
    Advice("does not convert", BARE, {"until": "200 min"}, {"until": 200}),
    Advice("before the first reading", RATIO, {"until": 1}, {"until": 200}),
    Advice("after --until", RATIO, {"until": 200}, {"until": None}),
    Advice("holds 101 curves", HUNDRED, {}, {"curve": "S1"}),
    Advice("--curve leaves out", RUNS, {"curve": "A"}, {"curve": None}),
    Advice("no reading lacks", RATIO, {"detection_limit": 0.01}, {"detection_limit": None}),
    Advice("the lowest reading", RATIO | {"C/C0": ["ND", *FRONT[1:]]}, {}, {"detection_limit": 0.01}),
    # The feed
    Advice("records no feed", CADMIUM, {}, {"c0": "50 mg/L"}),
    Advice("percentage of the feed", BARE | {"out": 100 * FRONT}, {}, {"y_unit": "%"}),
    Advice("is impossible", CADMIUM, {"c0": 0}, {"c0": 50}),
    Advice("is not a concentration", CADMIUM, {"c0": "50 kg"}, {"c0": "50 mg/L"}),
    Advice("C/C0 already", RATIO, {"c0": 50}, {"c0": "50 mg/L"}),
    Advice("Give the right one", CADMIUM | {"Feed": 0}, {}, {"c0": 50}),
    Advice("read as C/C0", BARE, {}, {"c0": 1}),
    Advice("stays below 1.2", BARE, {"c0": "50 mg/L"}, {"y_unit": "C/C0"}),
    Advice("states no unit", BARE | {"out": 50 * FRONT}, {"c0": "50 mg/L"}, {"y_unit": "mg/L"}),
    # The shape
    Advice("like uptake", {"t": T, "peat": UPTAKE / 25}, {}, {"model": "kinetics"}),
    Advice("like uptake", {"t": T, "peat": UPTAKE / 25}, {}, {"y_unit": "C/C0"}),
    Advice("no breakthrough curve", FLASK, {}, {"model": "kinetics"}),
    Advice("no breakthrough curve", RATIO | {"C/C0": 1 - FRONT}, {}, {"model": "yoon-nelson"}),
    Advice("is a wash-out", RATIO | {"C/C0": 1 - FRONT}, {"model": "thomas"}, {"model": "yoon-nelson"}),
    Advice("wash-out starts", CADMIUM | {"Cd (mg/L)": 50 - 50 * FRONT}, RIG | {"c0": 100}, {"c0": 50}),
    Advice("starts level", RATIO | {"C/C0": 0.2 + FRONT**2}, {}, {"baseline": 0.2}),
    Advice("cuts the curve", RATIO | {"C/C0": np.where(T > 240, 0.6, FRONT)}, {}, {"until": 240}),
    Advice("C/C0 reaches", CADMIUM, {"c0": 25}, {"c0": 50}),
    Advice("to fit without", RATIO | {"C/C0": np.where(T == 60, 0.9, FRONT)}, {}, {"robust": True}),
    Advice("a gross outlier", RATIO | {"C/C0": np.where(T == 60, 0.9, FRONT)}, {"robust": True}, {"robust": None}),
    Advice("never change", RATIO | {"pH": 1}, {"y": "pH"}, {"y": "C/C0"}),
    Advice("cannot follow", FLASK | {"z": [*-1e6 * T[:-1], 1]}, {"x": "z", "model": "first-order"}, {"x": "t"}),
    # The rig, and the case that is written
    Advice("needs --x-unit, --flow too", BARE, {"dead_volume": "5 mL"}, {"x_unit": "min", "flow": "4 mL/min"}),
    Advice("more than all the water", CADMIUM, RIG | {"dead_volume": "5 L"}, {"dead_volume": "5 mL"}),
    Advice("--c0 with its unit, --flow, --mass", RATIO, {}, RIG),
    Advice("--length, --diameter", {"BV": T, "C/C0": FRONT}, RIG, {"length": "5 cm", "diameter": "1 cm"}),
    Advice("one curve, chosen", TWO, RIG, {"curve": "Cd"}),
    Advice("--model thomas", CADMIUM, RIG | {"model": "clark"}, {"model": "thomas"}),
    Advice("as a mass or moles", RATIO, RIG | {"c0": "5 pCi/L"}, {"c0": "5 ng/L"}),
    Advice("fits in the bed", CADMIUM, RIG | BED | {"mass": "2 kg"}, {"mass": "2 g"}),
    Advice("The case assumes", CADMIUM, RIG, BED),
    Advice("nominal molar mass", RATIO, RIG, {"solute": "Cd"}),
    Advice("fits clearly better", CADMIUM | {"Cd (mg/L)": 50 / (1 + (100 / T) ** 3) + NOISE}, RIG,
           [{"case": {}}, dict.fromkeys(RIG), {"estimate": CAPACITY}]),
    # Several depths
    Advice("two or more depths", RUNS | {"C/C0": [*FRONT, *FRONT**3]}, {"model": "bdst"}, {"length": ["5 cm", "7 cm"]}),
    Advice("--mass is given once", DEPTHS, {"mass": "2 g"}, {"mass": ["2 g", "3 g", "4 g"]}),
    Advice("needs --length", RUNS | {"Run": np.repeat([*"ABC"], 10), "t (min)": np.tile(T[:10], 3), "C/C0":
           np.concatenate([expit(0.1 * (T[:10] - tau)) for tau in (80, 110, 140)])},
           {"length": ["A=5 cm", "B=7 cm"], "model": "bdst"}, {"length": ["5 cm", "7 cm", "9 cm"]}),
    Advice("differ in flow", DEPTHS, {"flow": ["4 mL/min", "4 mL/min", "8 mL/min"]}, {"curve": ["10 cm", "15 cm"]}),
    Advice("differ in flow", DEPTHS, {"flow": ["10 cm=1 L/h", "20 cm=2 L/h"]}, {"curve": ["10 cm", "15 cm"]}),
    Advice("a BDST line, or one", DEPTHS, {"flow": ["1 L/h", "2 L/h", "3 L/h"]}, {"curve": "10 cm"}),
    Advice("The same goes for --mass", CADMIUM, BY_CASE | {"c0": 50, "mass": "2 g"}, {"c0": None, "mass": None}),
    Advice("a --breakthrough below", DEPTHS, {"breakthrough": 0.6}, {"breakthrough": 0.1}),
    Advice("as a mass or moles", DEPTHS, {"c0": "5 pCi/L", "flow": "4 mL/min", "diameter": "1 cm"}, {"c0": "5 ng/L"}),
    Advice("denser than any", DEPTHS, RIG | {"y_unit": "C/C0", "diameter": "1 cm", "mass": ["2 kg", "3 kg", "4 kg"]},
           {"mass": ["2 g", "3 g", "4 g"]}),
    # Flasks
    Advice("a flask's uptake against time", FLASK, DOSE | {"c0": "50 mg/L"}, {"particle_diameter": "0.3 mm"}),
    Advice("--noise 'odd'", ISOTHERM, {"noise": "odd"}, {"noise": "even"}),
    Advice("serve only", ISOTHERM, DOSE, dict.fromkeys(DOSE)),
    Advice("serve only", FLASK, {"model": "kinetics", "c0": 50}, DOSE),
    Advice("neither a loading", ISOTHERM | {"Zn (mg/L)": T}, {"y": "Zn"}, {"y": "qe"}),
    Advice("Choose one kind", FLASK, {"model": ["first-order", "pseudo-first-order"]}, {"model": "first-order"}),
    Advice("--mass, --volume, --x-unit", {"C0": T + UPTAKE, "Ce": T}, {}, DOSE | {"x_unit": "mg/L"}),
    Advice("--volume, --y-unit", {"t": T, "Ct": 50 - UPTAKE}, {"model": "kinetics", "c0": 50, "mass": "1 g"},
           {"volume": "1 L", "y_unit": "mg/L"}),
    Advice("Give --c0 with its unit", {"t": T, "Ct": 50 - UPTAKE}, DOSE, {"c0": "50 mg/L"}),
    Advice("its own start", FLASKS, DOSE | {"c0": 50}, {"c0": None}),
    Advice("more solute left", FLASK, DOSE | {"c0": 5}, {"c0": 50}),
    Advice("no loading follows", FLASK | {"C (mg/L)": [*50 - 2 * UPTAKE[:-1], "<15"]}, DOSE | {"c0": 50},
           {"model": "nth-order"}),
    Advice("takes no account of", ACROSS_PH, {"model": "linear"}, {"model": None}),
    Advice("for each of up to", ISOTHERM | {"q warm (mg/g)": UPTAKE / 2}, {"model": "langmuir"}, {"curve": "qe"}),
    Advice("in which solutes combine", METALS, {"model": "freundlich"}, {"model": "langmuir"}),
    Advice("units of mass or moles", {"Ce": T, "qe": UPTAKE}, {}, {"x_unit": "mg/L", "y_unit": "mg/g"}),
    Advice("does not name its solute", ISOTHERM, AFTER_FLASKS | {"ph": 6}, {"solute": "Zn"}),
    Advice("join only an earlier fit", ISOTHERM, {"case": {}, "solute": "Zn"}, {"case": None}),
    Advice("flasks have no pH", ISOTHERM, AFTER_FLASKS | {"solute": "Zn"}, {"ph": 6}),
    Advice("has no flasks in the case", {"t (min)": T, "Zn (mg/L)": 50 * FRONT}, AFTER_FLASKS | RIG | {"ph": 6},
           {"solute": "Cd"}),
    # The diffusion model
    Advice("needs the size of", FLASK, SHAKEN | {"particle_diameter": None, "model": "diffusion"},
           {"particle_diameter": "0.3 mm"}),
    Advice("beside diffusion", FLASK, SHAKEN | {"model": ["diffusion", "sips"]}, {"model": "diffusion"}),
    Advice("in fitting the diffusion model", FLASK, SHAKEN | {"estimate": CAPACITY}, {"estimate": None}),
    Advice("which give no rate", ISOTHERM, {"particle_diameter": "0.3 mm"}, {"particle_diameter": None}),
    Advice("cannot determine Freundlich's", FLASK, SHAKEN | {"exponent": None}, {"exponent": 0.4}),
    Advice("and so does --exponent", (FLASK, ISOTHERM), SHAKEN, {"exponent": None}),
    Advice("does not determine the exponent", (FLASK, ISOTHERM | {"qe (mg/g)": 9 + NOISE}),
           SHAKEN | {"exponent": None}, {"exponent": 0.5, "files": 1}),
    Advice("Give one kind", FLASK, SHAKEN | {"flow": "4 mL/min"}, {"flow": None}),
    Advice("or of a flask", FLASK, PACKED, [{"volume": "0.5 L"}, {"flow": None, "length": None}]),
    Advice("suits a --c0 in", {"t (min)": T, "qt": UPTAKE}, SHAKEN, {"y_unit": "mg/g"}),
    Advice("solutes; the limit", {"t (min)": T, **{f"S{n} (mg/L)": FLASK["C (mg/L)"] for n in range(9)}}, SHAKEN,
           {"y": "S1"}),
    Advice("--curve chooses among them", RUNS | {"C/C0": np.tile(1 - UPTAKE / 25, 2)}, SHAKEN, {"curve": "A"}),
    Advice("as the outlet's depth", {"t (min)": T, "Cd 3 cm (mg/L)": 50 * FRONT**0.3, "Cd (mg/L)": 50 * FRONT},
           PACKED | {"length": None}, {"length": "5 cm"}),
    Advice("kg/m³ (--mass)", CADMIUM, PACKED | {"mass": None}, {"mass": "2 g"}),
    Advice("which no sorbent makes", CADMIUM, PACKED | {"mass": "2 kg"}, {"mass": "2 g"}),
    Advice("For a model that scales", CADMIUM, RIG | BED, {"particle_diameter": "0.3 mm"}),
    # A case's own equations
    Advice("--case needs", CADMIUM, {"case": {}}, {"estimate": CAPACITY}),
    Advice("names no quantity", CADMIUM, BY_CASE | {"estimate": "capacity"}, {"estimate": CAPACITY}),
    Advice("entries; the limit", CADMIUM, {"case": MANY_SOLUTES, "estimate": ["*.k?", "feed.*"]},
           {"estimate": CAPACITY}),
    Advice("is a whole number", {"t (min)": T, "C/C0": 0.1 + NOISE}, {"case": MODULE, "estimate": "*.fibres"},
           {"case": MODULE | {"units.module.fibres": 8000}, "estimate": "*.length"}),
    Advice("no scale", CADMIUM, BY_CASE | {"estimate": KD}, {"case": {KD: "1e-6 1/s"}}),
    Advice("--case is given 2 times", CADMIUM, BY_CASE | {"case": [{}, {}]}, {"case": {}}),
    Advice("PATH=V1,V2", CADMIUM, BY_CASE | {"each": "feed.ph=5,6"}, {"each": "feed.ph=5"}),
    Advice("repeats of one test", RUNS, BY_CASE, {"each": "feed.ph=5,6"}),
    Advice("named by both", CADMIUM, BY_CASE | {"each": f"{CAPACITY}=9 mg/g"}, {"each": None}),
    Advice("the case's flow changes", CADMIUM, BY_CASE | {"case": CHANGES, "dead_volume": "5 mL"},
           {"dead_volume": None}),
    Advice("changes, and has no unit", {"t (min)": T, "Cd in": WAVES, "Cd out": 50 * FRONT}, BY_CASE,
           {"y_unit": "mg/L"}),
    Advice("--case follows it", {"t (min)": T, "Cd in (mg/L)": WAVES, "Cd out (mg/L)": 50 * FRONT}, {},
           [{"case": {}}, {"estimate": CAPACITY}]),
    Advice("fixed beds in series", {"t (h)": T, "C/C0": FRONT},
           {"case": {"base": "arsenic-gallium-one-tank"}, "estimate": "*.volume", "depth": "5 cm", "solute": "As"},
           {"depth": None}),
    Advice("how deep", {"t (min)": T, "Port 1 (mg/L)": 50 * FRONT**0.3, "Port 2 (mg/L)": 50 * FRONT}, BY_CASE,
           {"depth": ["3 cm", "5 cm"]}),
    Advice("does not make clear where", {"t (min)": T, "SP-1 (mg/L)": 50 * FRONT**0.3, "SP-2 (mg/L)": 50 * FRONT},
           BY_CASE, {"depth": ["3 cm", "5 cm"]}),
    Advice("of the way along", {"t (min)": T, "Cd 50% port (mg/L)": 50 * FRONT}, PACKED, {"depth": "3 cm"}),
    Advice("the case's beds end at", CADMIUM, BY_CASE | {"depth": "50 cm"}, {"depth": "4 cm"}),
    Advice("weighted for a noise that grows", CADMIUM, BY_CASE | {"noise": "proportional"}, {"noise": "even"}),
    Advice("no reading after the start", CADMIUM, BY_CASE | {"dead_volume": "5 L"}, {"dead_volume": "5 mL"}),
    Advice("the case has no flow", {"t (h)": T / 20, "IPA (mg/L)": 10 * np.exp(-T / 900)},
           {"case": CULTURE | {"base": "ipa-biofilm"}, "estimate": "*.max_growth_rate", "dead_volume": "5 mL"},
           {"dead_volume": None}),
    Advice("that a case can use", BARE | {"t": T / 60}, BY_CASE | {"x_unit": "h"}, {"y_unit": "C/C0"}),
    Advice("that the case can use", {"t": T, "C/C0": FRONT}, BY_CASE, {"x_unit": "min"}),
    Advice("no solute of the case", RATIO, BY_CASE | {"case": ZINC}, {"solute": "Cd"}),
    Advice("the case's 50 is used", CADMIUM | {"Feed": 52}, BY_CASE, {"case": {"feed.solutes.Cd": "52 mg/L"}}),
    Advice("the file's flow", CADMIUM | {"Flow (mL/min)": 5}, BY_CASE, {"each": "feed.flow=5 mL/min"}),
]  # fmt: skip


def write(file, path):
    if isinstance(file, list):
        book = openpyxl.Workbook()
        for columns in file:
            sheet = book.create_sheet(index=0 if columns is file[0] else None)
            for row in (list(columns), *zip(*columns.values(), strict=True)):
                sheet.append(row)
        book.save(path)
    elif isinstance(file, dict):
        pd.DataFrame(file).to_csv(path, index=False)
    else:
        path.write_bytes(file.encode() if isinstance(file, str) else file)


def changed(base=CASE, **changes):
    return sorbflow.load(base, changes)


def attempt(file, options):
    """The result, if there is one, and every message."""
    if (changes := options.get("case")) is not None:
        cases = changes if isinstance(changes, list) else [changes]
        options = options | {"case": [changed(**case) for case in cases]}
    with TemporaryDirectory() as folder:
        files = (file if isinstance(file, tuple) else (file,))[: options.get("files")]
        paths = [Path(folder) / name for name in ("run", "other")[: len(files)]]
        for one, path in zip(files, paths, strict=True):
            write(one, path)
        try:
            with worded_by(FlagWording()):
                result = fit(paths, **{name: given for name, given in options.items() if name != "files"})
        except InputError as error:
            return None, [str(error)]
    warnings, reasons = [w["message"] for w in result.warnings], [item["reason"] for item in result["skipped"]]
    return result, [*warnings, *result["notes"], *reasons, result["case_needs"] or ""]


@cache
def provoked(row):
    return attempt(ADVICE[row].file, ADVICE[row].first)[1]


@pytest.mark.parametrize("row", range(len(ADVICE)), ids=[advice.says for advice in ADVICE])
def test_the_advice_leads_to_a_result(row):
    says, file, first, then = ADVICE[row]
    message = next((message for message in provoked(row) if says in message), None)
    assert message, provoked(row)
    options, result, messages = first, None, [message]
    for step in then if isinstance(then, list) else [then]:
        named = set(FLAG.findall(messages[0]))
        named |= {"--case"} if named & {"--set", "--unset"} else set()
        assert {FlagWording().option(name) for name in step if name != "files"} <= named, messages
        result, messages = attempt(file, options := options | step)
    assert result, messages
    assert not [message for message in messages if says in message]
    assert result.parameters["value"].notna().any()


@cache
def settings_without_a_case():
    return CliRunner().invoke(app, ["fit", "run.csv", "--set", "feed.ph=6"]).stderr


def test_the_commands_own_advice_leads_to_a_result(saved):
    assert "leave them out" in settings_without_a_case()
    assert CliRunner().invoke(app, ["fit", str(saved(RATIO))]).exit_code == 0


@cache
def many_remarks():
    """What is printed of thirteen files that each have a row to skip, without and with `--json`."""
    with TemporaryDirectory() as folder:
        files = [Path(folder) / f"run{number}.csv" for number in range(13)]
        for file in files:
            write(RATIO | {"C/C0": [*FRONT[:5], "spilt", *FRONT[6:]]}, file)
        line = ["fit", *map(str, files), "--model", "yoon-nelson"]
        return [CliRunner().invoke(app, line + more).stdout for more in ([], ["--json"])]


def test_the_remarks_that_the_summary_leaves_out_are_in_the_json():
    summary, whole = many_remarks()
    assert "more are in --json" in summary
    assert summary.count("Skipped") < len(json.loads(whole)["skipped"]) == 13


@cache
def flasks_alone():
    return attempt(ISOTHERM, {"solute": "Cd", "model": "langmuir"})


def test_flasks_ask_for_a_column_test_which_then_gives_their_rate():
    flasks, messages = flasks_alone()
    assert any("with this case as --case" in message for message in messages)
    column, messages = attempt(CADMIUM, RIG | BED | {"case": {"base": flasks.case}})
    assert column and column.parameters["low"].notna().all(), messages
    assert not any("particle_rate" in path for path in column["case"]["assumed"])


def templates(node):
    """Each string below a node that can name a flag, with the pattern of the messages that it makes."""
    if isinstance(node, ast.Constant | ast.JoinedStr):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        fixed = [str(part.value) if isinstance(part, ast.Constant) else None for part in parts]
        filled_in = [ast.unparse(part.value) for part in parts if isinstance(part, ast.FormattedValue)]
        if any(re.search(r"--([a-z]|$)", part or "") for part in fixed) or any("option(" in code for code in filled_in):
            yield node.lineno, ".*".join(re.escape(part) for part in fixed if part)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring is no message
        for child in ast.iter_child_nodes(node):
            yield from templates(child)


def untested(source, messages):
    found = templates(ast.parse(source))
    return [line for line, pattern in found if not any(re.search(pattern, message) for message in messages)]


def test_every_message_that_names_a_flag_is_followed():
    followed = [message for row, advice in enumerate(ADVICE) for message in provoked(row) if advice.says in message]
    followed += [settings_without_a_case(), many_remarks()[0], *flasks_alone()[1]]
    missing = [
        f"{path.relative_to(ROOT)}:{line}"
        for pattern in SOURCES
        for path in ROOT.glob(pattern)
        for line in untested(path.read_text(encoding="utf-8"), followed)
    ]
    assert not missing, f"These name a flag, and need a row in ADVICE: {missing}"


def test_a_new_message_is_noticed():
    source = 'old = f"Give --c0, such as {x}."\nnew = f"Give --c0 {x} twice."\nother = f"{option(name)} is odd."'
    assert untested(source, ["Give --c0, such as 5."]) == [2, 3]
