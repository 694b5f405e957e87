"""The same physical value, in any accepted unit and by any route, gives the same case.

The entries come from the schema, so a new one joins by itself. The factors here share nothing with the product.
"""

import base64
import math
import random
import re
from functools import cache

import numpy as np
import pytest
import tomli_w

import sorbflow
from sorbflow.estimation.cases.entries import read_entries
from sorbflow.flowsheets.cases.reading.document import parse_setting
from sorbflow.flowsheets.cases.reading.entry_values import read_range, restated
from sorbflow.flowsheets.cases.tables.sampling import Sampler
from sorbflow.flowsheets.flowsheet import Flowsheet
from sorbflow.interface.page.editing import case_of
from sorbflow.interface.page.messages import Scenario
from sorbflow.interface.schema.case_schema import case_schema
from sorbflow.properties.substances import molar_mass
from sorbflow.studies.sweeps.asking.axes import Column, resolved
from sorbflow.studies.sweeps.asking.values import read_values

FOOT, GALLON, POUND, GRAIN = 0.3048, 3.785411784e-3, 0.45359237, 64.79891e-6
SIZES = {
    "m": {"cm": 0.01, "ft": FOOT, "in": 0.0254},
    "m^2": {"cm2": 1e-4, "ft²": FOOT**2},
    "m^3": {"L": 1e-3, "gal": GALLON, "ft3": FOOT**3, "m³": 1.0},
    "s": {"min": 60.0, "h": 3600.0, "d": 86400.0},
    "kg": {"g": 1e-3, "lb": POUND},
    "mol": {"mmol": 1e-3, "µmol": 1e-6},
    "Pa": {"bar": 1e5, "psi": POUND * 9.80665 / 0.0254**2},
    "J": {"kWh": 3.6e6, "MJ": 1e6},
    "USD": {"USD": 1.0, "$": 1.0},
    "1": {"1": 1.0},
}
RESIN = {"limits.total.t": {"solutes": ["nitrate"], "discharge": "40 mg/L", "over": "2 h"}}
TCE = "sorbents.carbon.solutes.TCE"
FOULING = {"a1": 0.65, "a2": "-0.001 1/d", "a3": 0.35, "a4": "-0.14 1/d"}
EXCHANGE = {"model": "ion-exchange", "capacity": "1 mmol/g", "density": "1 g/mL", "total_concentration": "6 mM"}
EXCHANGE["solutes"] = {"nitrate": {"selectivity": 3, "particle_rate": "1e-3 1/s"}}
DUAL = {"model": "dual-site-langmuir", "capacity": "1 mmol/g", "second_capacity": "2 mmol/g", "density": "1 g/mL"}
DUAL["solutes"] = {
    j: {"affinity": "9 L/mmol", "second_affinity": "1 L/mmol", "particle_rate": "1 1/h"} for j in ("Cd", "Zn")
}
# For entries that no example has, and that are not valid when added alone.
EDGES = {f"sorbents.dual.solutes.Cd.{edge}": {"ph": ph, "steepness": 1} for edge, ph in (("rises", 4), ("falls", 9))}
FURTHER = [
    ("cadmium-zinc", {"sorbents": {"dual": DUAL}, "units.column.sorbent": "dual"} | EDGES, []),
    ("cadmium-zinc", {"sorbents": {"algae": DUAL}, "units.column.sorbent": "algae"}, []),
    ("nitrate-brine", RESIN | {"limits.total.h.weights.nitrate": "9 mg/L"}, []),
    ("tce-carbon", {"scaled_from.velocity": "9 m/h", "limits.removal.TCE": 0.9}, []),
    ("tce-carbon", {f"{TCE}.loading": "21 mg/g", f"{TCE}.concentration": "0.5 mg/L"}, [f"{TCE}.k"]),
    ("tce-fouled", {f"{TCE}.toc_effect": {"exponent": -1, "low": "0.01 mg/L", "high": "50 mg/L"}}, []),
    ("arsenic-hfslm", {"units.module.solutes.As.stripping": {"order": 1, "rate": "0.02 1/s"}}, []),
    ("tce-fouled", {f"{TCE}.fouling_class": {"b1": 1, "b2": 0.1}, "sorbents.carbon.fouling": FOULING}, []),
    ("arsenic-gallium-one-tank", {"units.dosing": {"type": "ph-adjuster", "low": 6, "high": 9}}, []),
    (
        "nitrate-resin",
        {"sorbents.resin": EXCHANGE},
        ["feed.solutes.chloride", "feed.solutes.sulfate", "feed.solutes.bicarbonate"],
    ),
]


def patterns(node, path=""):
    """The path of each quantity that stands in a table, with * for a name, and its example."""
    if "x-quantity" in node:
        yield path, node["examples"][0]
    for option in node.get("anyOf", ()):
        yield from patterns(option, path)
    for name, member in node.get("properties", {}).items():
        yield from patterns(member, f"{path}.{name}".lstrip("."))
    if isinstance(member := node.get("additionalProperties"), dict):
        yield from patterns(member, f"{path}.*")


# The concentrations tested are kept as lists, which no study can vary.
PATTERNS = {path: example for path, example in patterns(case_schema()) if ".tested.concentration." not in path}
del PATTERNS["history.lead_time"]  # only a forecast reads it, so it is no quantity of the model


@cache
def cases():
    plain = [sorbflow.load(name) for name in sorted(sorbflow.examples())]
    return [*plain, *(sorbflow.load(*given) for given in FURTHER)]


def holding(pattern):
    """A case that has such an entry, and its path. If none has, one that takes the schema's example."""
    whole = re.compile(pattern.replace(".", r"\.").replace("*", "[^.]+"))
    for case in cases():
        for path in (path for path in case.quantities if whole.fullmatch(path) and path not in case.ties):
            if valid(case, path, case.quantities[path].written(case.quantities[path])):
                return case, path
    for case in cases():
        names = {"units": case.spec.units, "sorbents": case.spec.sorbents}.get(pattern.partition(".")[0], [None])
        for name in names:
            path = (pattern.replace("*", name, 1) if name else pattern).replace("*", next(iter(case.spec.feed.solutes)))
            try:
                return case.changed({path: PATTERNS[pattern]}), path
            except sorbflow.InputError:
                continue
    raise AssertionError(f"no case takes {pattern}: add one to FURTHER")


def another_unit(case, path, chance):
    """A unit of the entry's dimension, and a function that writes an SI value in it."""
    quantity = case.quantities[path]
    if quantity.si == "K":
        unit, factor, zero = chance.choice([("K", 1, 0), ("degC", 1, 273.15), ("F", 5 / 9, 459.67 * 5 / 9)])
        return unit, lambda si: (si - zero) / factor
    if not quantity.si:
        plain = quantity.whole or quantity < 0  # to a sweep, a percentage with a sign is a change
        return ("", float) if plain else chance.choice([("", float), ("%", lambda si: 100 * si)])
    sizes, words, size = dict(SIZES), [], 1.0
    if quantity.basis == "" and (mass := case.molar_masses.get(quantity.solute) or molar_mass(quantity.solute or "")):
        sizes["mol"] = SIZES["mol"] | ({} if quantity.solute in case.reported_as else {"mg": 1e-6 / mass})
    for position, part in enumerate(quantity.si.split("/")):
        word, factor = chance.choice(sorted(sizes[part].items()))
        words, size = [*words, word], size / factor if position else size * factor
    if quantity.reference:  # the same concentration, so that the exponent plays no part
        return (
            f"({'/'.join(words)})(L/umol)^(1/n)",
            lambda si: si / size * (1e-3 / quantity.reference) ** exponent(case, path),
        )
    return "/".join(words), lambda si: si / size


def exponent(case, path):
    return case.quantities[path.removesuffix("k") + "exponent"]


def by_every_route(case, path, text, higher, tmp_path):
    """The entry in the unit that the case has, as each route takes `text`. `higher` is a little more."""
    own, document = case.quantities[path], case.to_dict()

    def entry_of(changed):
        return restated(case, path, changed.quantities[path], own)

    (tmp_path / "case.toml").write_text(case.changed({path: text}).to_toml(), "utf-8")
    yield "file", entry_of(sorbflow.load(tmp_path / "case.toml"))
    yield "--set", entry_of(sorbflow.load(case, dict([parse_setting(f"{path}={text}")])))
    yield "scenario", entry_of(case.changed({"scenarios.s": {path: text}}).scenario("s"))
    first = resolved(case, path, read_values(path, f"{text},{higher}")[0])
    yield "sweep", entry_of(case.changed({path: first}))
    column = Column(path, case)
    yield "sweep's table", entry_of(case.changed({path: f"{column.shown(first)} {column.unit}".strip()}))
    upload = {"name": "case.toml", "content": base64.b64encode(tomli_w.dumps(document).encode())}
    yield "page", entry_of(case_of(Scenario(file=upload, edits=[(path, text)])))
    if text == higher:
        return
    yield "bound", restated(case, path, read_range(case, path, [higher, text])[1], own)
    doubtful = case.changed({"uncertainty": {path: {"distribution": "uniform", "low": text, "high": higher}}})
    yield "distribution", entry_of(case.changed(Sampler(doubtful).settings_at(np.array([-9.0]))))
    if path.startswith(("sorbents.", "units.", "feed.", "solutes.")) and own > 0 and not own.whole:
        (entry,) = read_entries([f"{path}={text},{higher}"], [case])
        yield "estimate", entry.at(entry.lower)


def valid(case, path, text):
    try:
        return bool(case.changed({path: text}))
    except sorbflow.InputError:
        return False


@pytest.mark.parametrize("pattern", PATTERNS)
def test_any_unit_by_any_route_gives_the_same_value(pattern, tmp_path):
    (case, path), chance = holding(pattern), random.Random(pattern)
    own = case.quantities[path]
    if re.search(r"(extraction|stripping)\.rate", path):  # its dimension follows the order, which is 1 here
        case = case.changed({path.replace("rate", "order"): 1, path: "0.01 1/s"})
        own = case.quantities[path]
    unit, number_of = another_unit(case, path, chance)

    def text(si):
        return f"{number_of(si):.12g} {unit}".strip()

    wanted = float(own) if own.whole else own - abs(own) * chance.uniform(0.001, 0.01)
    wanted = wanted if valid(case, path, text(wanted)) else float(own)
    higher = wanted + (1 if own.whole else 1e-3 * abs(own))
    higher = higher if valid(case, path, text(higher)) else wanted
    found = dict(by_every_route(case, path, text(wanted), text(higher), tmp_path))
    assert found == pytest.approx(dict.fromkeys(found, wanted), rel=1e-8, abs=0), text(wanted)


CARBON = {"sorbents.carbon.price": "4 USD/kg", "costs.model": "plant"}
PACKED = 803.4 * (1 - 0.44)  # kg of carbon in a cubic metre of bed
K, PRICE = "sorbents.carbon.solutes.TCE.k", "sorbents.carbon.price"
SALT = 0.1 * (998 + 745 * 0.1)  # kg/m³ in a brine of 10%
NITRATE = 62.004
# A case, an entry, a unit of another kind, and how many of that unit the entry is.
OTHER_KINDS = [
    ("tce-carbon", CARBON, K, "(mg/g)(L/mg)^(1/n)", 1.062 * 1000**0.48),
    ("tce-carbon", CARBON, K, "(mmol/kg)/(mmol/L)^n", 1062 / 131.4 * 131_400**0.48),
    ("tce-carbon", CARBON, PRICE, "USD/ft3", 4 * PACKED * FOOT**3),
    ("tce-carbon", CARBON, PRICE, "USD/1,000 gal", 4 * PACKED * 1000 * GALLON),
    ("pfas-resin", {"sorbents.resin": {"library": "strong-base-resin"}}, "sorbents.resin.capacity", "meq/g", 1 / 1.08),
    ("nitrate-brine", {}, "sorbents.resin.price", "$/lb", 205 / FOOT**3 / 700 * POUND),
    ("nitrate-brine", {}, "sorbents.resin.bed_capacity", "kgr/ft3", 1300 * 0.050043 * FOOT**3 / GRAIN / 1000),
    ("nitrate-brine", {}, "cycle.regenerate.concentration", "lb/1000 gal", SALT * 1000 * GALLON / POUND),
    ("nitrate-brine", {}, "cycle.regenerate.concentration", "mol/L", SALT / 58.443),
    ("nitrate-brine", {}, "cycle.regenerate.duration", "min", 80),
    ("nitrate-brine", {}, "feed.solutes.sulfate", "gpg", 0.050043 * GALLON / GRAIN),
    ("nitrate-brine", {}, "feed.solutes.nitrate", "mg/L", 20 * NITRATE / 14.0067),
    ("nitrate-brine", RESIN, "limits.total.t.discharge", "mmol/L", 40 / NITRATE),
    ("nitrate-brine", RESIN, "limits.total.t.discharge", "meq/L", 40 / NITRATE),
    ("nitrate-brine", RESIN, "limits.total.t.discharge", "mg/L as N", 40 / NITRATE * 14.0067),
]


@pytest.mark.parametrize(("name", "settings", "path", "unit", "number"), OTHER_KINDS)
def test_a_unit_of_another_kind_gives_the_same_value_too(name, settings, path, unit, number, tmp_path):
    case = sorbflow.load(name, settings)
    found = dict(by_every_route(case, path, f"{number:.10g} {unit}", f"{1.1 * number:.10g} {unit}", tmp_path))
    assert found == pytest.approx(dict.fromkeys(found, float(case.quantities[path])), rel=1e-4, abs=0)
    doubtful = case.changed({"uncertainty": {path: {"distribution": "normal", "sd": f"{0.01 * number:.10g} {unit}"}}})
    drawn = case.changed(Sampler(doubtful).settings_at(np.array([1.0]))).quantities[path]
    is_share = path == "cycle.regenerate.concentration"  # a stronger brine is denser too
    assert drawn / case.quantities[path] - 1 == pytest.approx(0.01 * (1072.5 / 1147 if is_share else 1), rel=2e-3)


@pytest.mark.parametrize(("name", "settings", "path", "unit", "number"), [OTHER_KINDS[n] for n in (0, 2)])
def test_a_sweep_in_another_kind_of_unit_gives_what_setting_it_gives(name, settings, path, unit, number):
    case = sorbflow.load(name, settings, ["simulate"])
    row, alone = (
        sorbflow.sweep(case, {path: [f"{number:.10g} {unit}"]}, workers=1).table.iloc[0],
        sorbflow.simulate(case),
    )
    assert row.lifetime_h == pytest.approx(2134.7, rel=2e-3)
    assert row.cost_usd_m3 == pytest.approx(alone.cost_usd_m3, rel=2e-3)


def test_a_sweep_s_points_are_weighed_alike_however_they_are_written():
    case = sorbflow.load("arsenic-gallium-one-tank", {"feed.solutes.As": "1.5 mg/L as As2O3"})
    sweep = sorbflow.sweep(
        case, {"feed.solutes.As": ["1.5 mg/L as As2O3", f"{1.5 * 74.9216 / 98.9207} mg/L"]}, workers=1
    )
    assert sweep["reported_as"] == {"As": "As2O3"}
    assert sweep.table.peak_As_mg_L.tolist() == pytest.approx([1.5, 1.5], rel=0.02)


def test_bounds_and_a_margin_in_milligrams_give_the_design_that_micrograms_give(kinetic_bed):
    def designed(unit, per_microgram):
        case = kinetic_bed()
        case["units"]["bed"] = {"type": "stirred-tank", "sorbent": "resin", "volume": "1 m^3", "porosity": 0.4}
        solute = {"k": "3000 (ug/g)(L/ug)^(1/n)", "exponent": 0.5, "particle_rate": "2e-5 1/s"}
        case["sorbents"]["resin"] = {"model": "freundlich", "density": "1 g/mL", "solutes": {"As": solute}}
        case["sorbents"]["resin"]["material"] = "other"
        low, high = (f"{k * per_microgram} {unit}" for k in (2000, 4000))
        case["uncertainty"] = {"sorbents.resin.solutes.As.k": {"distribution": "uniform", "low": low, "high": high}}
        question = {"objective": "bed-volume", "min_lifetime": "200 d", "vary": {"units.bed.volume": ["10 L", "9 m^3"]}}
        return sorbflow.optimise(case | {"optimise": question}, confidence=0.9, starts=1)["optimisation"]

    micro, milli = designed("(ug/g)(L/ug)^(1/n)", 1), designed("(mg/g)(L/mg)^(1/n)", 1000**0.5 / 1000)
    assert milli["value"] == pytest.approx(micro["value"], rel=1e-3)
    assert micro["value"] > 1.2 * micro["confidence"]["value_without_margin"]


def test_bounds_may_be_of_another_kind_than_the_entry():
    per_volume = {"optimise.vary": {"sorbents.algae.price": ["1 USD/L", "9 USD/L"]}, "optimise.objective": "cost"}
    case = sorbflow.load("arsenic-gallium-one-bed", per_volume)
    details = sorbflow.optimise(case, starts=1)["optimisation"]
    assert details["before"]["value"] == pytest.approx(sorbflow.simulate(case).cost_usd_m3, rel=2e-3)
    assert details["variables"]["sorbents.algae.price"]["after"] == pytest.approx(1)


def test_what_cannot_be_converted_is_refused():
    two = sorbflow.load("nitrate-resin", {"limits.total.t": {"solutes": ["nitrate", "sulfate"], "discharge": "1 mM"}})
    with pytest.raises(sorbflow.InputError, match="weigh the solutes of this total differently"):
        sorbflow.sweep(two, {"limits.total.t.discharge": ["1 mmol/L", "70 mg/L"]})
    ends = {"distribution": "uniform", "low": "20 (mg/g)(L/mg)^(1/n)", "high": "35 (mg/g)(L/mg)^(1/n)"}
    both = {K: ends, "sorbents.carbon.solutes.TCE.exponent": {"distribution": "normal", "sd": 0.01}}
    with pytest.raises(sorbflow.InputError, match=r"depends on .*exponent, which changes too"):
        Sampler(sorbflow.load("tce-carbon", {"uncertainty": both}))


def test_a_model_refuses_a_value_of_another_kind():
    case = sorbflow.load("tce-carbon")
    with pytest.raises(TypeError, match="without being restated"):
        Flowsheet(case, 1).assign(case.changed({K: "29 (mg/g)(L/mg)^(1/n)"}).quantities)


@pytest.mark.parametrize("temperature", ["20 degC", "68 F", "293.15 K"])
def test_a_percentage_of_a_temperature_does_not_depend_on_its_unit(temperature):
    path = "feed.temperature"
    case = sorbflow.load(
        "tce-carbon", {path: temperature, "uncertainty": {path: {"distribution": "normal", "sd": "10%"}}}
    )
    drawn = Sampler(case).settings_at(np.array([1.0]))
    for settings in (drawn, {path: resolved(case, path, "+10%")}):
        assert math.isclose(case.changed(settings).quantities[path], 295.15)
