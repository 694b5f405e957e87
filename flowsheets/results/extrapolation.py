"""Warnings for a unit that runs outside the conditions under which its constants were measured."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...properties.notation import weighed_as
from ...properties.tested import Tested
from ...unit_models.spec import ResultWarning, beyond_tests
from ..cases.case import Case
from ..cases.reading.document import entry

_PH_READING = 0.05  # a pH is seldom known more closely
_TRACE_OF_CARBON = 3e-4  # kg/m^3, about where laboratories stop reporting it
_PARTICLE_FACTOR = 1.2  # the rate of uptake goes with the inverse square of the size


def extrapolations(case: Case, name: str, figures: Mapping[str, Any]) -> Iterator[ResultWarning]:
    unit = case.spec.units[name]
    records = {f"sorbents.{unit.holds}.tested": case.spec.sorbents[unit.holds].tested} if unit.holds else {}
    records[f"units.{name}.tested"] = unit.tested
    if unit.holds:
        yield from _guessed_rates(case, unit.holds)
    for path, tested in records.items():
        yield from _ph(tested, path, figures.get("ph"))
        yield from _feeds(tested, case, case.surroundings(name).feed)
        yield from _organic_carbon(tested, case.spec.feed.toc)
        if tested.velocity and (velocity := figures.get("velocity_m_h")):
            yield from beyond_tests(
                ("the hydraulic loading rate", velocity, [3600 * v for v in tested.velocity], "m/h")
            )
        if tested.ebct and (minutes := figures.get("empty_bed_contact_time_min")):
            yield from beyond_tests(("the EBCT", minutes, [time / 60 for time in tested.ebct], "min"))
        yield from _particles(tested, path, case.quantities.get(f"units.{name}.particle_diameter"))


def _guessed_rates(case: Case, sorbent: str) -> Iterator[ResultWarning]:
    """Flasks give an equilibrium alone."""
    paths = {solute: f"sorbents.{sorbent}.solutes.{solute}.particle_rate" for solute in case.spec.feed.solutes}
    guesses = {solute: case.spec.assumed[path] for solute, path in paths.items() if path in case.spec.assumed}
    document = case.to_dict() if guesses else {}
    if kept := [f"{solute} ({rate})" for solute, rate in guesses.items() if rate == entry(document, paths[solute])]:
        message = f"no column test has given the rate of {', '.join(kept)}, so the life may be far out."
        yield ResultWarning("assumed", f"{message} Fit one before you size a bed.")


def _ph(tested: Tested, path: str, ph: float | None) -> Iterator[ResultWarning]:
    if ph is None or not tested.ph or min(tested.ph) - _PH_READING <= ph <= max(tested.ph) + _PH_READING:
        return
    span = " to ".join(dict.fromkeys(f"{end:g}" for end in (min(tested.ph), max(tested.ph))))
    message = f"the {'sorbent' if path.startswith('sorbents.') else 'unit'} was tested at pH {span}, not {ph:.3g}."
    if "ph" in tested.unknown:
        message = (
            f"the constants hold at the pH tested, which the fit was not told and took as pH {span}, not {ph:.3g}. "
            f"Give the test's own as {path}.ph, and take it out of {path}.unknown."
        )
    yield ResultWarning("extrapolation", message)


def _feeds(tested: Tested, case: Case, feed: Mapping[str, float]) -> Iterator[ResultWarning]:
    for solute, nominal in feed.items():
        factor, unit = 1e3 * case.molar_masses[solute], weighed_as("mg/L", case.reported_as.get(solute))
        if feeds := [factor * feed for feed in tested.feeds(solute)]:
            usual = beyond_tests((f"the feed's {solute}", factor * nominal, feeds, unit))
            yield from usual or beyond_tests(
                (f"the feed's highest {solute}", factor * case.peak_feed[solute], feeds, unit)
            )


def _organic_carbon(tested: Tested, toc: float | None) -> Iterator[ResultWarning]:
    if toc is None or not tested.toc:
        return
    low, high = min(tested.toc), max(tested.toc)
    if not low / 2 <= toc <= max(2 * high, _TRACE_OF_CARBON):
        span = " to ".join(dict.fromkeys(f"{1e3 * end:.3g}" for end in (low, high)))
        effect = "shorter" if toc > high else "longer"
        message = f"the feed has {1e3 * toc:.3g} mg/L of organic carbon, and the water tested had {span}."
        yield ResultWarning("extrapolation", f"{message} Expect a {effect} life than this.")


def _particles(tested: Tested, path: str, size: float | None) -> Iterator[ResultWarning]:
    if size and tested.particle_diameter:
        sizes = [1e3 * one for one in tested.particle_diameter]
        yield from beyond_tests(("the particle diameter", 1e3 * size, sizes, "mm"), factor=_PARTICLE_FACTOR)
    elif size and "particle_diameter" in tested.unknown:
        yield ResultWarning(
            "extrapolation",
            f"the constants hold for the particle size tested, which the fit was not told, and may not for "
            f'{1e3 * size:.3g} mm. Give the test\'s own as {path}.particle_diameter, such as ["0.5 mm"].',
        )
