"""Writes a laboratory's column or flask as a case, with a sorbent whose constants are first guesses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...errors import InputError, option
from ...laboratory.remarks import Remarks
from ...laboratory.roles import names_loading
from ...properties.substances import molar_mass
from ..cases.influent import as_concentrations, mean_influent, varies
from ..cases.ports import in_the_rig
from ..columns.scale_up import bed, completed, opening, solute_of, tested_ph, written
from ..curves.loading import conversion
from ..curves.normalisation import as_ratio
from ..curves.rig import Feed, Rig, asked_for
from ..curves.runs import ColumnRun, Sample
from ..curves.shape import trend
from ..flasks import mass_balance
from ..request import Request, size
from . import starts

_BULK_DENSITY, _PARTICLE_DENSITY = 500.0, 800.0  # kg/m³, where the test does not say
Table = dict[str, Any]


def standardised(run: ColumnRun, remarks: Remarks) -> ColumnRun:
    """With a whole rig and a feed for each curve, and with its readings and influent in that feed's unit."""
    run = in_the_rig(run, remarks)
    run = replace(run, samples=[_with_feed(sample, remarks) for sample in run.samples])
    deepest = max(run.samples, key=lambda sample: sample.depth or float("inf"))
    rig, source = deepest.rig, deepest.curve.source
    if rig.volume:
        if rig.flow or rig.length or deepest.depth:
            problem = (
                f"{option('volume')} describes a flask, and {option('flow')}, "
                f"{option('length')} and {option('depth')} a column. Give one kind."
            )
            raise InputError(problem, option="volume")
        _require(rig.missing("mass", "seconds"), source)
        return run
    depths = [sample.depth for sample in run.samples]
    if rig.length is None and None in depths and any(depths):
        _require(["length"], source, f"{option('length')}, as the outlet's depth")
    rig = replace(rig, length=max([rig.length or 0.0, *filter(None, depths)]) or None)
    _require(rig.missing("flow", "axis", *([] if rig.mass else ["geometry"])), source)
    whole, assumed = completed(rig)
    if not rig.mass:
        whole = replace(whole, mass=_BULK_DENSITY * (whole.bed_volume or 0))
        assumed.append(f"a bed of {_BULK_DENSITY:g} kg/m³ ({option('mass')})")
    if assumed:
        remarks.warn(
            "assumed", f"The case assumes {'; '.join(assumed)}. The constants and a plant's cost depend on that."
        )
    return replace(run, samples=[replace(sample, rig=_above(sample, whole)) for sample in run.samples])


def _require(names: list[str], source: str, words: str = "") -> None:
    if names:
        problem = "needs more to be known of its test, for the diffusion model."
        raise InputError(problem, source, code="missing", option=names[0], advice=f"Give {words or asked_for(names)}.")


def _above(sample: Sample, whole: Rig) -> Rig:
    """The part of the column above a port."""
    assert whole.length and whole.mass
    length = sample.depth or whole.length
    own = {key: getattr(sample.rig, key) for key in ("x_unit", "feed", "dead_volume")}
    return replace(whole, **own, length=length, mass=whole.mass * length / whole.length)


def _with_feed(sample: Sample, remarks: Remarks) -> Sample:
    curve, c0 = replace(sample.curve, solute=solute_of(sample.curve)), sample.c0
    if sample.rig.volume and names_loading(curve.y_name, curve.y_unit):
        curve = mass_balance.concentrations(curve, sample.rig, c0)
    if c0 is not None or sample.rig.volume:
        curve = replace(curve, influent=None)
    elif varies(curve):
        curve, c0 = as_concentrations(curve), f"{mean_influent(curve):.12g} {curve.feed_unit or ''}".strip()
    ratios, feed = as_ratio(curve, c0, remarks)
    if feed is None or feed.amount not in ("mg", "mmol") or not feed.unit:
        _require(["c0"], curve.source, f"{option('c0')} as a mass or moles in a volume")
    assert feed and feed.unit
    if trend(ratios) < 0 and not sample.rig.volume and not varies(curve):
        problem = f"{curve.name!r} falls, and the diffusion model is of a bed that loads, or of a flask."
        raise InputError(
            problem, curve.source, option="volume", advice=f"For a flask, give {option('volume')} and {option('mass')}."
        )
    scale = conversion(curve.feed_unit or feed.unit, feed.unit, curve.solute) or 1.0
    influent = (curve.influent[0], scale * curve.influent[1]) if curve.influent and varies(curve) else None
    units = {"y_unit": feed.unit, "feed_unit": feed.unit}
    curve = replace(ratios, y=ratios.y * feed.value, **units, feeds=None, influent=influent, conditions={})
    return replace(sample, curve=curve, rig=replace(sample.rig, feed=feed))


def first_sorbent(runs: list[ColumnRun], exponents: Mapping[str, float], particle_diameter: float) -> Table:
    """Each solute's `loading` holds at its feed in the first run that has it, and so hardly depends on its exponent."""
    uptakes, feeds = {}, {}
    for run in reversed(runs):
        for solute in {sample.curve.solute for sample in run.samples}:
            own = [sample for sample in run.samples if sample.curve.solute == solute]
            feeds[solute] = own[0].rig.feed
            flask = own[0].rig.volume
            uptakes[solute] = starts.flask_uptake(own[0], exponents[solute]) if flask else starts.column_uptake(own)
    moles = {
        j: u.loading / (1 if feeds[j].amount == "mmol" else 1e3 * (molar_mass(j) or 0.1)) for j, u in uptakes.items()
    }
    mixed = any(len({sample.curve.solute for sample in run.samples}) > 1 for run in runs)
    gains = starts.alone(moles, exponents) if mixed else dict.fromkeys(moles, 1.0)
    solutes = {
        j: {
            "loading": written(gains[j] * uptakes[j].loading, f"{feeds[j].amount}/g"),
            "concentration": written(feeds[j].value, feeds[j].unit),
            "exponent": exponent,
            "surface_diffusivity": written(1e4 * starts.diffusivity(uptakes[j], particle_diameter), "cm^2/s"),
        }
        for j, exponent in exponents.items()
    }
    return {"model": "freundlich", "fouling": "none", **({"competition": "iast"} if mixed else {}), "solutes": solutes}


def rig_case(run: ColumnRun, sorbent: Table, request: Request, remarks: Remarks) -> Table:
    rig = max((sample.rig for sample in run.samples), key=lambda rig: rig.length or 0)
    feeds: dict[str, Feed] = {s.curve.solute: s.rig.feed for s in reversed(run.samples) if s.rig.feed}
    feeds = {j: feeds[j] for j in sorbent["solutes"] if j in feeds}
    document = opening(run.samples[0].curve.source, feeds, rig.flow or 0.0, request, remarks)
    if request.temperature is not None:
        document["feed"]["temperature"] = written(size("temperature", request.temperature) - 273.15, "degC")
    solutes = {
        j: own | ({} if rig.volume else {"film_factor": 1.0}) for j, own in sorbent["solutes"].items() if j in feeds
    }
    sorbent = sorbent | {"solutes": solutes, "tested": tested_ph(document, request)}
    unit = {"sorbent": "fitted", "particle_diameter": sorbent["tested"]["particle_diameter"][0]}
    assert rig.mass
    if rig.volume:
        volume = rig.volume + rig.mass / _PARTICLE_DENSITY
        flask = {"type": "stirred-tank", **unit, "volume": f"{1e6 * volume:.10g} mL", "porosity": rig.volume / volume}
        del document["limits"]
        sorbent["density"] = written(_PARTICLE_DENSITY, "kg/m^3")
        return document | {"sorbents": {"fitted": sorbent}, "units": {"flask": flask}}
    density = rig.mass / (rig.bed_volume or 1)
    if not 20 < density < 20_000:
        problem = (
            f"{option('mass')} implies a bed of {density:.3g} kg/m³, which no sorbent makes. Check it, "
            "and the bed's size."
        )
        raise InputError(problem, option="mass")
    sorbent["bulk_density"] = written(density, "kg/m^3")
    column = {"type": "fixed-bed", **unit, **bed(rig), "dispersion": "0 m^2/s"}
    return document | {"sorbents": {"fitted": sorbent}, "units": {"column": column}}
