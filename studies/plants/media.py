"""Which media suit a water, why the others do not, and what the analysis lacks for them."""

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.editing.references import forget
from ...flowsheets.cases.reading.document import Document
from ...properties.sorbents.library import Notes, expanded, is_among, library, notes_on
from ...properties.sorbents.materials import Material, Practice, Regenerant, UsualSizes, default_material, practice_for
from ...properties.substances import known
from ...properties.tables import EntryError
from ...unit_models.oxidiser import oxidised_forms
from .analysis import Analysis, facts_of, takes

Untreated = Callable[[Collection[str]], list[str]]
"""Gives the solutes that would still break a limit if these were removed."""


@dataclass(frozen=True)
class Medium:
    """`water` is the analysis with this sorbent alone, and `probe` is that with one bed.

    Its `practice` is that of its material, but for what the library or the user says of this medium.
    """

    name: str
    practice: Practice
    water: Document
    probe: Case
    is_the_users: bool

    @property
    def material(self) -> Material:
        return self.probe.spec.sorbents[self.name].material

    @property
    def usual(self) -> Mapping[str, Any]:
        return self.practice.usual

    @property
    def states_regenerant(self) -> bool:
        return "regenerant" in self.water["sorbents"][self.name]

    @cached_property
    def regenerant(self) -> Regenerant:
        """Unless the user names one, that of a library medium of its material that is made for these solutes."""
        if self.states_regenerant:
            return self.water["sorbents"][self.name]["regenerant"]
        first = [notes.name for notes in self.probe.library_notes.values()]
        like = _made_for(self.probe.untreated, self.material, first)
        return library()[like].get("regenerant", "none") if like else "none"

    @property
    def is_regenerated(self) -> bool:
        """With brine, which needs a law that gives its ion back."""
        return self.regenerant == "brine" and bool(self.probe.spec.sorbents[self.name].released_ion)

    @property
    def needs_oxidiser(self) -> bool:
        """Whether it holds the product of a solute that chlorine converts."""
        constants = self.probe.spec.sorbents[self.name].solutes
        products = oxidised_forms(self.probe.spec.feed.solutes).values()
        return "oxidiser" in self.practice.pretreatment and any(is_among(product, constants) for product in products)


@dataclass(frozen=True)
class Candidate:
    """A sorbent of the user's or of the library's. `whole` is its `table` laid over the library's entry."""

    name: str
    table: Any
    whole: Mapping[str, Any]
    notes: Notes | None
    is_the_users: bool

    @property
    def material(self) -> Any:
        return _material_of(self.whole)

    def takes_up(self, solutes: Collection[str]) -> list[str]:
        return [j for j in solutes if takes(self.whole["solutes"], j)]

    def made_for(self, solutes: Collection[str]) -> list[str]:
        """The user's own is made for all that it takes up."""
        taken = self.takes_up(solutes)
        return taken if self.is_the_users or not self.notes else [j for j in taken if takes(self.notes.designs_for, j)]

    def objection(self, analysis: Analysis, untreated: Untreated) -> str | None:
        """Why it is not tried for these limits."""
        whole, notes, limited = self.whole, self.notes, untreated(())
        if unknown := untreated(self.takes_up(limited)):
            return f"It has no constants for {', '.join(unknown)}."
        if notes and (others := untreated(self.made_for(limited))):
            if caveat := notes.caveat_for(others):
                return caveat[0].upper() + caveat[1:]
            if notes.designs_for:
                return f"It is made for other solutes than {', '.join(others)}."
            if "price" in whole and (better := _made_for(untreated, self.material)):
                return f"At the library's prices it cannot beat {better}. Give it your own under [sorbents] to try it."
            return "It has been tested only on the bench, and has no price. Give it one under [sorbents] to try it."
        if "price" not in whole:
            return 'It has no price. Give it one, such as "5 USD/kg".'
        if (ion := whole.get("presaturant")) and not notes and not analysis.gives(known(ion).name):
            return f"A resin needs the water's major ions. Give its {ion}, sulfate, nitrate and alkalinity."
        return None


def candidates(analysis: Analysis) -> list[Candidate]:
    """The user's own table takes the place of a library entry's."""
    given = analysis.document.get("sorbents", {})
    replaced = {notes.name for name, table in given.items() if (notes := notes_on(name, table))}
    tables = given | {name: {} for name in library() if name not in replaced and name not in given}
    return [
        Candidate(name, table, _whole(analysis, name, table), notes_on(name, table), name in given)
        for name, table in tables.items()
    ]


def suitable_media(analysis: Analysis, untreated: Untreated | None = None) -> tuple[list[Medium], dict[str, str]]:
    """Those that can each meet these limits, or all the water's, with the reason why each other is passed over."""
    media, reasons, untreated = list[Medium](), dict[str, str](), untreated or analysis.raw.untreated
    for candidate in candidates(analysis):
        if not (reason := candidate.objection(analysis, untreated)):
            media.append(_medium(analysis, candidate))
        elif candidate.is_the_users or candidate.takes_up(untreated(())):
            reasons[candidate.name] = reason
    return media, reasons


def gaps(analysis: Analysis, media: list[Medium]) -> Iterator[str]:
    """What the analysis lacks. What is assumed in its place stands beside the answer."""
    yield from analysis.remarks
    if any(medium.practice.needs_toc for medium in media) and not analysis.gives("toc"):
        yield "It gives no total organic carbon (toc): organic carbon shortens a carbon's life most of all."
    wanted = (ion for medium in media for notes in medium.probe.library_notes.values() for ion in notes.competitors)
    for ion in dict.fromkeys(wanted):
        if not analysis.gives(ion) and not (ion == "bicarbonate" and analysis.gives("alkalinity")):
            name = "alkalinity" if ion == "bicarbonate" else ion
            yield f"It gives no {name}, which competes for a medium, so {known(ion).usual} is assumed."
    if not analysis.gives("temperature"):
        yield "It gives no temperature, so 20 °C is assumed. Cold water slows the uptake."
    for medium in media:
        if medium.states_regenerant and medium.regenerant != "none" and not medium.is_regenerated:
            yield f"{medium.name} is costed as used once: design regenerates only a mass-action resin, with brine."
        elif medium.material == "resin" and medium.is_the_users and not medium.states_regenerant:
            yield f'It gives no regenerant for {medium.name}, so "{medium.regenerant}" is assumed.'


def _whole(analysis: Analysis, name: str, table: Any) -> dict[str, Any]:
    try:
        whole = expanded(name, table, analysis.document["feed"]["solutes"])
    except EntryError as error:
        raise InputError(error.problem, analysis.source, error.entry) from None
    if not isinstance(whole, dict) or not isinstance(whole.get("solutes"), dict):
        raise InputError("should be a sorbent's table, with its solutes.", analysis.source, f"sorbents.{name}")
    return whole


def _medium(analysis: Analysis, candidate: Candidate) -> Medium:
    name, table, whole, notes = candidate.name, candidate.table, candidate.whole, candidate.notes
    practice = _practice(analysis, name, whole, notes)
    water = copy.deepcopy(analysis.document)
    water["solutes"] = facts_of(water, whole["solutes"])
    water["sorbents"] = {name: table}
    forget(water, lambda path: path.startswith("sorbents.") and not path.startswith(f"sorbents.{name}."))
    water = {key: own for key, own in water.items() if own != {}}
    water["costs"] = water.get("costs", {}) | {"model": "plant"}
    bed = bed_of(name, practice) | {"ebct": practice.usual["ebct"][1], "diameter": "1 m"}
    question = {"optimise": {"objective": "cost"} | water.get("optimise", {})}
    probe = Case(water | question | {"units": {"bed": bed}}, analysis.source, analysis.folder)
    return Medium(name, practice, water, probe, candidate.is_the_users)


def _material_of(table: Mapping[str, Any]) -> Any:
    return table.get("material", default_material(str(table.get("model")), "presaturant" in table))


def _made_for(untreated: Untreated, material: Material, first: Sequence[str] = ()) -> str | None:
    """A medium of the library, of this material, that is made for all that the water needs removed."""
    limited = untreated(())
    for name in [*first, *(name for name, entry in library().items() if _material_of(entry) == material)]:
        if (notes := notes_on(name, {})) and not untreated([j for j in limited if takes(notes.designs_for, j)]):
            return name
    return None


def _practice(analysis: Analysis, name: str, whole: Mapping[str, Any], notes: Notes | None) -> Practice:
    """A wrong material or pretreatment is left for the case to refuse."""
    material = _material_of(whole)
    practice = practice_for(material if material in get_args(Material) else "other")
    with analysis.raw.blaming(f"sorbents.{name}.usual"):
        sizes = UsualSizes.model_validate(whole.get("usual", {})).model_dump(exclude_none=True)
    steps = whole.get("pretreatment", notes and notes.pretreatment)
    usual = {**practice.usual, **(notes.usual if notes else {}), **sizes}
    return replace(practice, usual=usual, pretreatment=practice.pretreatment if steps is None else steps)


def bed_of(name: str, practice: Practice) -> dict[str, Any]:
    packing = {key: practice.usual[key] for key in ("porosity", "particle_diameter")}
    return {"type": "fixed-bed", "sorbent": name, **packing, **practice.bed}
