"""A validated case."""

import copy
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w

from ...errors import InputError, suggest
from ...properties.ambiguity import doubt_about
from ...properties.mistakes import Mistakes
from ...properties.quantities import molar_mass_in_context, with_charges, with_molar_masses
from ...properties.sorbents.library import expanded, library, notes_on
from ...properties.substances import known
from ...properties.tables import EntryError
from ...unit_models.adsorbers.spec import AdsorberSpec
from ...unit_models.oxidiser import oxidised_forms
from ...unit_models.ph_adjuster import PhAdjusterSpec
from ...unit_models.spec import ResultWarning, Surroundings, UnitSpec
from ...user_files import recording_reads
from .brine import Brine
from .checks import check_operation, check_plant, check_studies
from .feeds.feed import reference_concentration
from .feeds.feed_analysis import with_analysis
from .feeds.feed_series import attach_series
from .outlet_limits import outlet_limits
from .passing import mistaken_names, modelled_solutes, unknown_name_warnings
from .reading.attachments import attach_tests
from .reading.basis import alternatives, bases_of, basis_warnings, total_warnings
from .reading.bed_volumes import bed_volume, in_si
from .reading.competition import with_competition
from .reading.document import Document, changed, check_size, entry
from .reading.history_files import with_records
from .reading.implied_solutes import implied_solutes, with_formed
from .reading.library_values import usual_packing, with_prices_of_its_year
from .reading.organic_matter import with_organic_matter
from .reading.references import broken_references
from .reading.side_effects import Baseline
from .reading.solute_facts import given_facts, molar_masses_of, resin_charges, stand_in_masses
from .reading.sorbent_files import with_sorbent_files
from .reading.speciation import solutes_acted_on, speciate
from .reading.spellings import Respelling, named_in
from .reading.ties import ties_of, with_inherited
from .rules.applied import apply_rule
from .rules.non_detects import INCONCLUSIVE, inconclusive
from .rules.rule import with_rule_file
from .slips import slips
from .tables.limits import Limit
from .tables.plant_schema import Plant
from .tables.schema import FEED, FORMAT_VERSION, NEUTRALISATION, CaseSpec
from .topology import Topology

_FLOWSHEET_TABLES = {"feed", "solutes", "sorbents", "units"}
_TRACE = 1e-15  # mol/m^3: the scale of a model whose water holds nothing but non-detects


class Case:
    """A design problem whose every entry has been checked. Get one from `sorbflow.load`, not by calling the class.

    Args:
        document: The case's tables, as nested dictionaries laid out like the file.
        source: The name by which messages refer to the case, usually its file's path.
        folder: The folder from which the paths of data files are taken.
        baseline: The case before any entry was changed, for warnings about the side effects of a change.

    Raises:
        InputError: An entry is missing, unknown or impossible.
    """

    def __init__(
        self, document: Document, source: str, folder: Path | None = None, baseline: Baseline | None = None
    ) -> None:
        self.source, self._folder = source, folder
        self.upgrades: list[str] = []
        """What was changed as the case was read, since an earlier release wrote it another way."""
        with recording_reads() as self._data_files:
            document = with_rule_file(with_sorbent_files(document, source, folder), source, folder)
            document, self._analysed = with_analysis(with_records(document, folder), source, folder)
            with self.blaming():
                self._spelling = Respelling(document)
            self._document = document = self._spelling.document
            self._series = attach_series(document, source, folder)
            self._file_notes = attach_tests(document, source, folder)
        check_size(document, source)
        with self.blaming():
            self._check_version()
            self._read()
        self._baseline = baseline.after(document) if baseline else Baseline.of(document)
        self.ties = ties_of(document, self.quantities) | self._organic_matter.ties
        """The path of each quantity that follows another unit's, with the path of that one."""

    def __repr__(self) -> str:
        return f"<Case {self.title!r}>"

    @property
    def title(self) -> str:
        """The case's `title`, or else its file's name without the extension."""
        return self.spec.title or Path(self.source).stem

    @property
    def folder(self) -> Path | None:
        """The folder from which the paths of data files are taken. None for an uploaded case."""
        return self._folder

    @property
    def tightest_limit(self) -> float:
        """The lowest ratio of an outlet limit to its solute's highest feed concentration; 1 if there are no limits."""
        return min((limit.ceiling / limit.level(self.quantities, self.peak_feed) for limit in self.limits), default=1.0)

    @property
    def is_eluted(self) -> bool:
        """Whether the case has a cycle with an elution step."""
        return bool(self.spec.cycle and self.spec.cycle.elute)

    @property
    def is_regenerated(self) -> bool:
        """Whether the case has a cycle in which acid or brine regenerates the sorbent."""
        return bool(self.spec.cycle and not self.spec.cycle.lead_lag)

    @property
    def is_staggered(self) -> bool:
        """Whether the plant has staggered change-out."""
        return bool(self.spec.plant and self.spec.plant.staggered)

    @property
    def train_flow(self) -> float:
        """The nominal flow into one train, in m³/s."""
        return float(self.topology.nominal_flow(FEED, self.quantities))

    @property
    def beds(self) -> list[str]:
        """The names of the fixed beds. Bed volumes are volumes of the first."""
        return [name for name, unit in self.spec.units.items() if unit.type == "fixed-bed"]

    @property
    def diffuses(self) -> bool:
        """Whether any solute diffuses in a particle, so that the model has a radial mesh."""
        units = self.spec.units.items()
        return any(isinstance(unit, AdsorberSpec) and unit.diffusing(self.surroundings(name)) for name, unit in units)

    @property
    def ph_changes(self) -> bool:
        """Whether the pH anywhere can change with time."""
        sorbents = [self.spec.sorbents[unit.holds] for unit in self.spec.units.values() if unit.holds]
        released = any(sorbent.proton_release is not None for sorbent in sorbents)
        dosed = (unit.ph is not None or isinstance(unit, PhAdjusterSpec) for unit in self._written_units)
        returns = bool(self.topology.recycles) and any(dosed)
        return released or returns or self.is_eluted or any("ph" in period.values for period in self.periods)

    @property
    def _written_units(self) -> list[UnitSpec]:
        return [unit for name, unit in self.spec.units.items() if name in self._document["units"]]

    @property
    def resized_units(self) -> list[str]:
        """The names of units whose size has been changed while their `sorbent_mass` stayed fixed."""
        return list(self._baseline.resized(self._document))

    @cached_property
    def inconclusive(self) -> list[ResultWarning]:
        """The results that do not show whether a limit is met. A search makes many cases, and asks this of few."""
        with with_molar_masses(self._given_masses), with_charges(self._given_charges):
            of_the_feed = list(inconclusive(self._document, self.rule and self.rule.rule))
        return of_the_feed + [warning for warning in self._analysed.warnings if warning.code == INCONCLUSIVE]

    def levels(self, nominal: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """Give the concentrations that the units meet, with the feed's changes and about what reagents add.

        Args:
            nominal: The nominal feed by solute, in mol/m³.

        Returns:
            By solute, the one at which constants are estimated, and the highest.
        """
        nominal = {j: max(float(fed), self._least_level) for j, fed in nominal.items()}
        usual = {j: reference_concentration(self.periods, j, float(fed)) for j, fed in nominal.items()}
        peaks = {j: max(float(fed), self._imposed_peaks[j]) for j, fed in nominal.items()}
        return with_formed(self.spec, usual), with_formed(self.spec, peaks)

    def untreated(self, treated: Collection[str] | None = None) -> list[str]:
        """Find the solutes that would break a limit however much of the others was removed.

        Args:
            treated: The solutes that are removed. If None, those that the case's units have a law for.

        Returns:
            Their names.
        """
        left = {
            j: peak * (j not in (self.treated if treated is None else treated)) for j, peak in self.peak_feed.items()
        }
        broken = (limit for limit in self.limits if limit.level(self.quantities, left) > limit.ceiling)
        return list(dict.fromkeys(j for limit in broken for j in limit.per_mole if left[j]))

    def states(self, limit: Limit) -> bool:
        """Tell a limit that the case gives from one that its rule brings.

        Args:
            limit: One of `limits` or `met_limits`.

        Returns:
            Whether the case gives it.
        """
        return not self.rule or entry(self._document, limit.path.removesuffix(".index")) is not None

    def changed(self, set: Mapping[str, Any] | None = None, unset: Iterable[str] = ()) -> "Case":
        """Copy the case with some entries changed or removed.

        Args:
            set: Values to change or add, by dotted path, such as `{"feed.flow": "0.8 L/h"}`.
            unset: The dotted paths of entries to remove.

        Returns:
            A new, checked `Case`. This one is unchanged.

        Raises:
            InputError: A path or a value is wrong.
        """
        removals = [unset] if isinstance(unset, str) else list(unset)
        if not {"feed", "feed.solutes"} & {*(set or {})} and not any(p.startswith("feed.solutes.") for p in removals):
            set, removals = self._spelling.settings(dict(set or {})), list(map(self._spelling.path, removals))
        new_series = self._series.replaced_by([*(set or {}), *removals])
        document = self._series.restored(self._document) if new_series else self._document
        upgrades = list(self.upgrades)
        document = changed(document, set or {}, removals, self.source, upgrades)
        case = Case(document, self.source, self._folder, self._baseline)
        case.upgrades = upgrades
        if self._series.table and not new_series:
            case._series = self._series
        case._file_notes = self._file_notes + case._file_notes
        if self._analysed.warnings:
            case._analysed = self._analysed
        case._data_files |= self._data_files
        return case

    def scenario(self, name: str) -> "Case":
        """Apply one of the case's scenarios.

        Args:
            name: The name of a `[scenarios.NAME]` table.

        Returns:
            A new `Case` with that scenario's changes, and with no scenarios of its own.

        Raises:
            InputError: There is no such scenario, or its changes are wrong.
        """
        if name not in self.spec.scenarios:
            raise InputError(f"there is no scenario '{name}'. {suggest(name, self.spec.scenarios)}", self.source)
        try:
            return self.changed(self.spec.scenarios[name], unset=["scenarios"])
        except InputError as error:
            if error.source != self.source:  # a data file's
                raise
            found = (error, *error.others)
            raise self._error(EntryError(f'scenarios.{name}."{e.entry}"', e.problem, e.code) for e in found) from None

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the case as nested dictionaries, which `sorbflow.load` accepts."""
        return {"format_version": FORMAT_VERSION, **copy.deepcopy(self._document)}

    def to_toml(self) -> str:
        """Return the text of a case file that holds this case."""
        return tomli_w.dumps(self.to_dict())

    def surroundings(self, unit: str) -> Surroundings:
        """Collect what a unit's `UnitSpec` may need to know about the rest of the case.

        Args:
            unit: The unit's name.

        Returns:
            The `Surroundings` that `UnitSpec` describes.
        """
        sources, consumers = self.topology.sources[unit], self.topology.consumers[unit]
        required = self.spec.optimise.min_lifetime if self.spec.optimise else None
        feed, given = self._reference_feed, self.quantities.keys()
        return Surroundings(
            feed,
            self.molar_masses,
            self.spec.sorbents,
            sources,
            consumers,
            required,
            self._charges,
            given,
            reported_as=self.reported_as,
            passing=self.passing,
        )

    def notices(self) -> list[ResultWarning]:
        """Return a `ResultWarning` for each entry that is valid, but is unused or may not do what was meant."""
        held = {unit.holds for unit in self.spec.units.values()}
        idle = [f"No unit holds the sorbent '{name}'." for name in self.spec.sorbents if name not in held]
        unused = [
            f"units.{name}.acid has no effect, as the unit has no ph."
            for name, unit in self.spec.units.items()
            if unit.acid != "HCl" and unit.ph is None and not isinstance(unit, PhAdjusterSpec)
        ]
        changes = {
            f"feed.changes.{path}": q for change in self.spec.feed.changes for path, q in change.quantities().items()
        }
        doubts = [f"{path}: {doubt}" for path, q in self.quantities.items() if (doubt := doubt_about(q.unit))]
        if any(quantity.in_bed_volumes for quantity in self.quantities.values()):
            volumes = [bed_volume(self.topology, bed, self.quantities) for bed in self.beds]
            doubts += [f"BV is the volume of '{self.beds[0]}', and the other beds differ."] * (
                max(volumes) > 1.01 * min(volumes)
            )
        doubts += self._spelling.doubts
        return [
            *self.inconclusive,
            *(self.rule.notices() if self.rule else ()),
            *(ResultWarning("caveat", sentence) for sentence in self.spec.caveats),
            *(ResultWarning("assumed", message) for message in self._assumptions()),
            *(ResultWarning("model", f"{slip.path}: {slip.message}") for slip in slips(self)),
            *(warning for warning in self._analysed.warnings if warning.code != INCONCLUSIVE),
            *self._organic_matter.warnings,
            *unknown_name_warnings(self.water, self._described),
            *basis_warnings(self.quantities | changes | alternatives(self.spec, self.quantities), self.reported_as),
            *total_warnings(self.spec.limits, self.reported_as),
            *(ResultWarning("unused-sorbent", message) for message in idle),
            *(ResultWarning("unused-entry", message) for message in unused),
            *(
                ResultWarning(
                    "assumed", f"{name}: its {key.replace('_', ' ')} is taken as the library's usual one, {usual}."
                )
                for name, packing in self._packing.items()
                for key, usual in packing.items()
                if "like" not in self._document["units"][name]
            ),
            *(ResultWarning("skipped-row", note) for note in self._series.notes + self._file_notes),
            *(ResultWarning(code, message) for code, message in self._series.warnings),
            *(ResultWarning("upgraded", note) for note in self.upgrades),
            *(ResultWarning("ambiguous-unit", message) for message in doubts),
            *self._baseline.warnings(self._document, self.spec),
        ]

    def _assumptions(self) -> Iterator[str]:
        yield from self._speciation.assumed
        if usual := [f"{j} {known(j).usual}" for j in self._implied.assumed]:
            yield f"The feed does not list all that competes for its media, and is taken to hold {', '.join(usual)}."
        absent = {path.rpartition(".")[2]: q for path, q in self.quantities.items() if q.below_detection and q}
        if absent:
            halves = ", ".join(f"{name} {half.written(half)}" for name, half in absent.items())
            yield f"A non-detect counts as half its reporting limit: {halves}."
        spared = [j for j in self.passing if self.passing[j] and not known(j).major]
        if spared and isinstance(self.spec.limits.removal, float):
            asked = [limit.solute for limit in self.limits if limit.path == "limits.removal"]
            yield f"limits.removal is asked of what the units remove: {', '.join(asked) or 'nothing'}."

    @contextmanager
    def blaming(self, prefix: str = "") -> Iterator[None]:
        """A context manager that turns errors about entries into an `InputError` that also names the case's file.

        Args:
            prefix: The dotted path of the table to which the entries belong.
        """
        mistakes = Mistakes()
        with mistakes.collecting(prefix.removesuffix(".")):
            yield
        if mistakes:
            raise self._error(mistakes) from None

    def _error(self, mistakes: Iterable[EntryError]) -> InputError:
        first, *rest = mistakes
        others = [InputError(mistake.problem, self.source, mistake.entry, code=mistake.code) for mistake in rest]
        return InputError(first.problem, self.source, first.entry, code=first.code, others=others)

    def _read(self) -> None:
        """Every check is made whose entries could be read, so that no mistake hides another."""
        mistakes = Mistakes()
        document = self._document | {"sorbents": self._sorbents_with_library(mistakes)}
        if "units" in document:
            document["units"], problems = with_inherited(document["units"])
            for path, problem in problems.items():
                mistakes.add(path, problem)
            if problems:
                mistakes.raise_any()  # without its source, a unit would be blamed for every entry
        self._packing = usual_packing(document.get("units"), self.library_notes)
        for name, usual in self._packing.items():
            document["units"][name] = usual | document["units"][name]
        acted_on = solutes_acted_on(document)
        document |= copy.deepcopy({key: document[key] for key in ("feed", "limits") if key in document})
        self._speciation = speciate(document, acted_on)
        self._organic_matter = with_organic_matter(document, self._document.get("sorbents"))
        document["sorbents"] = self._organic_matter.sorbents
        document["sorbents"] = with_competition(document)
        masses, charges = given_facts(document.get("solutes", {}), mistakes)
        self._described = {*acted_on, *masses}
        self.weighed_only = stand_in_masses(document, self._described)
        """The solutes that have no molar mass, with the one that stands in for it."""
        masses |= self.weighed_only
        self._given_masses, self._given_charges = masses, resin_charges(document["sorbents"]) | charges
        with with_molar_masses(masses), with_charges(self._given_charges):
            self.rule = None
            """What `limits.rule` asks of this water, or None. Its limits are among the case's own."""
            with mistakes.collecting():
                self.rule = apply_rule(document, acted_on)
            with mistakes.collecting():
                self.spec = with_prices_of_its_year(CaseSpec.model_validate(document), self.library_notes)
            unread = {mistake.entry.partition(".")[0] for mistake in mistakes}
            if unread & _FLOWSHEET_TABLES or not {"feed", "units"} <= document.keys():
                mistakes.extend(broken_references(document))
                mistakes.raise_any()
            if unread:
                sound = {key: table for key, table in document.items() if key in _FLOWSHEET_TABLES}
                self.spec = CaseSpec.model_validate(sound)
            self._read_water(charges, mistakes)
            mistakes.extend(mistaken_names(document["feed"]["solutes"], acted_on, self._described))
            mistakes.extend(broken_references(document, self._implied.solutes))
            self._check_flowsheet(mistakes)
            self._collect_quantities()
            check_studies(self.spec, self.quantities, mistakes)
            mistakes.raise_any()
            self._read_operation()
            self._set_aside_what_passes()
            self._check_what_is_modelled()

    def _read_water(self, charges: Mapping[str, int], mistakes: Mistakes) -> None:
        self._implied = implied_solutes(self.spec, self.library_notes)
        (fed := self.spec.feed.solutes).update(self._implied.solutes)
        self.water = dict(fed)
        """The nominal concentration of every solute, in mol/m³."""
        self.passing: dict[str, Any] = {}
        """Those that no unit acts on, which `spec.feed.solutes` and the model leave out."""
        self._collect_quantities()
        self.periods = self.spec.feed.periods()
        self._least_level = 0.0
        self._imposed_peaks = {j: max(p.values.get(f"solutes.{j}", 0.0) for p in self.periods) for j in fed}
        self._reference_feed, self.peak_feed = self.levels(fed)
        self.reported_as = bases_of(self.quantities)
        """What each solute that is written `as N` or the like is weighed as. Its `molar_masses` follow that."""
        for reduced, product in oxidised_forms(fed).items():
            if product in self._implied.solutes and (
                basis := self.reported_as.get(reduced) or known(reduced).weighed_element
            ):
                self.reported_as[product] = basis
        self.all_molar_masses = self.molar_masses = molar_masses_of(fed, self.reported_as, mistakes)
        self._charges = {j: z for j in fed if (z := charges.get(j) or known(j).charge)}
        for solute in (
            j for j in self.weighed_only if fed.get(j) and self.quantities[f"feed.solutes.{j}"].basis is None
        ):
            remedy = f'Give it by mass, or give solutes.{solute}.molar_mass, such as "150 g/mol".'
            mistakes.add(f"feed.solutes.{solute}", f"the molar mass of '{solute}' is not known. {remedy}")

    def _set_aside_what_passes(self) -> None:
        spec = self.spec
        has_chemistry = self.ph_changes or any(
            u.ph is not None or isinstance(u, PhAdjusterSpec) for u in spec.units.values()
        )
        modelled = modelled_solutes(spec, self.peak_feed, self.treated, self.limits, self.periods, has_chemistry)
        self.passing = {j: spec.feed.solutes.pop(j) for j in self.water if j not in modelled}
        self.molar_masses, self.peak_feed, self._reference_feed = (
            {j: by_solute[j] for j in modelled}
            for by_solute in (self.molar_masses, self.peak_feed, self._reference_feed)
        )
        if not any(self.peak_feed.values()) and not self.treated:
            self._least_level = _TRACE
            self._reference_feed, self.peak_feed = self.levels(spec.feed.solutes)
        self.met_limits = [limit for limit in self.limits if not limit.per_mole.keys() & {*modelled}]
        """The limits on what passes through. The feed meets them, and `limits` leaves them out."""
        self.limits = [
            replace(limit, per_mole={j: share for j, share in limit.per_mole.items() if j in modelled})
            for limit in self.limits
            if limit not in self.met_limits
        ]

    def _collect_quantities(self) -> None:
        self.quantities = {
            path: quantity
            for path, quantity in self.spec.quantities().items()
            if not path.startswith("costs.") or self.spec.costs.in_use(path.removeprefix("costs."))
            if not path.startswith("history.")
        }
        self.quantities |= self._speciation.totals
        if not self.spec.plant and self.spec.costs.prices:  # a plant's cost rests on it, so studies can vary it
            self.quantities["plant.duty"] = Plant().quantities()["duty"]

    def _read_operation(self) -> None:
        """All that needs a flowsheet with no mistakes."""
        if counts := {path: quantity for path, quantity in self.quantities.items() if quantity.in_bed_volumes}:
            scales = {
                p: si / (counts[p] or 1) for p, si in in_si(self.topology, self.beds, counts, self.quantities).items()
            }
            self.spec = self.spec.substituted(lambda path, q: q.times(scales[path]) if path in scales else q)
            self._collect_quantities()
        spec = self.spec
        resins: list[Any] = [spec.sorbents[unit.holds] for unit in spec.units.values() if unit.holds]
        self.treated = {j for name, unit in spec.units.items() for j in unit.treats(self.surroundings(name))}
        """The solutes that some unit has a law for."""
        released = {sorbent.released_ion for sorbent in resins}
        self.unremoved = spec.feed.solutes.keys() - (self.treated - released - self._implied.solutes.keys())
        """The solutes that no unit is meant to remove: a resin's presaturant, and those that pass or are implied."""
        spared = self.unremoved | {j for j, peak in self.peak_feed.items() if not peak}
        self.limits = outlet_limits(spec, self.reported_as, spared)
        for limit in self.limits:
            if limit.kind == "removal" and not limit.ceiling and limit.level({}, self.peak_feed):
                problem = f"is a share of the nominal feed, which is zero for {limit.solute}."
                raise EntryError(limit.path, f"{problem} Give limits.discharge.{limit.solute} in its place.")
        self.brine = None
        """The salt of `cycle.regenerate`, or None."""
        if strength := self.quantities.get("cycle.regenerate.concentration"):
            ion = resins[0].released_ion
            self.brine = Brine.of(ion, resins[0].charge(ion), molar_mass_in_context(ion), strength.si)

    def _check_version(self) -> None:
        version = self._document.get("format_version", FORMAT_VERSION)
        if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
            problem = f"is {version!r}, and this Sorbflow reads up to {FORMAT_VERSION}. Upgrade Sorbflow."
            raise EntryError("format_version", problem)

    def _sorbents_with_library(self, mistakes: Mistakes) -> Any:
        """A unit may name a library sorbent that the case does not describe."""
        tables, units = self._document.get("sorbents", {}), self._document.get("units")
        self.library_notes = {}
        """What the library knows of each sorbent that is taken from it."""
        if not isinstance(tables, dict):
            return tables
        held = (
            [unit.get("sorbent") for unit in units.values() if isinstance(unit, dict)]
            if isinstance(units, dict)
            else []
        )
        sorbents: dict[str, Any] = {name: {} for name in library() if name in held} | tables
        for name, table in sorbents.items():
            self.library_notes |= {name: notes} if (notes := notes_on(name, table)) else {}
            try:
                sorbents[name] = expanded(name, table, entry(self._document, "feed.solutes"))
            except EntryError as error:
                mistakes.extend([error])
                mistakes.excuse(f"sorbents.{name}.model")
        return sorbents

    def _check_flowsheet(self, mistakes: Mistakes) -> None:
        with mistakes.collecting():
            self._add_neutralisation()
        try:
            self.topology = Topology(self.spec.units)
        except EntryError as error:
            mistakes.extend([error])
            return
        for name, unit in self.spec.units.items():
            with mistakes.collecting(f"units.{name}"):
                unit.check(self.surroundings(name))
        # What a unit treats, and whether it can be cycled, is known only once it has passed its own check.
        if not any(mistake.entry.startswith("units.") for mistake in mistakes):
            self._check_solutes(mistakes)
            check_operation(self.spec, self.topology, self.quantities, mistakes)
            check_plant(self.spec, mistakes)

    def _check_what_is_modelled(self) -> None:
        """A unit may need a solute that is listed, but absent."""
        for name, unit in self.spec.units.items():
            for solute in () if unit.holds else unit.treats(self.surroundings(name)) & self.passing.keys():
                raise EntryError(f"feed.solutes.{solute}", f"must be above zero, as units.{name} is there for it.")
        for solute in (j for j, peak in self.peak_feed.items() if not peak):
            raise EntryError(f"feed.solutes.{solute}", "is a resin's presaturant. Give a trace if the water has none.")

    def _add_neutralisation(self) -> None:
        if (allowed := self.spec.limits.ph) is None:
            return
        if NEUTRALISATION in self.spec.units:
            raise EntryError(f"units.{NEUTRALISATION}", "limits.ph adds a unit of this name. Rename this one.")
        self.spec.units[NEUTRALISATION] = PhAdjusterSpec(low=float(allowed[0]), high=float(allowed[1]))

    def _check_solutes(self, mistakes: Mistakes) -> None:
        spec = self.spec
        mentioned = {*spec.feed.solutes, *named_in({key: self._document.get(key) for key in ("sorbents", "units")}, "")}
        mentioned.update(*(sorbent.solutes for sorbent in spec.sorbents.values()))
        for solute in spec.solutes:
            if solute not in mentioned:
                mistakes.add(f"solutes.{solute}", f"the feed has no such solute. {suggest(solute, spec.feed.solutes)}")
