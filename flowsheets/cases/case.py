"""A validated case."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ...errors import InputError, suggest
from ...properties.ambiguity import doubt_about
from ...properties.mistakes import Mistakes
from ...properties.quantities import molar_mass_in_context, with_molar_masses
from ...properties.sorbents.library import expanded, library
from ...properties.tables import EntryError
from ...unit_models.ph_adjuster import PhAdjusterSpec
from ...unit_models.spec import ResultWarning, Surroundings
from ...user_files import recording_reads
from .attachments import attach_tests
from .document import Document, changed, check_size
from .feed_series import attach_series
from .references import broken_references
from .schema import FORMAT_VERSION, NEUTRALISATION, CaseSpec, SoluteTable
from .side_effects import Baseline
from .ties import ties_of, with_inherited
from .topology import Topology

_STAND_IN_MOLAR_MASS = 0.1  # kg/mol
_FLOWSHEET_TABLES = {"feed", "solutes", "sorbents", "units"}


@dataclass(frozen=True)
class Limit:
    """The most of one solute that the final outlet may hold."""

    solute: str
    kind: str
    path: str
    ceiling: float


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
        self._document, self.source, self._folder = document, source, folder
        with recording_reads() as self._data_files:
            self._series = attach_series(document, source, folder)
            self._file_notes = attach_tests(document, source, folder)
        check_size(document, source)
        with self.blaming():
            self._check_version()
            self._read()
        self._baseline = baseline.after(document) if baseline else Baseline.of(document)
        self.ties = ties_of(document, self.quantities)
        """The path of each quantity that follows another unit's, with the path of that one."""
        self.limits = list(self._limits())
        self.periods = self.spec.feed.periods()
        self.peak_feed = {
            solute: max(float(nominal), *(period.values.get(f"solutes.{solute}", 0.0) for period in self.periods))
            for solute, nominal in self.spec.feed.solutes.items()
        }

    def __repr__(self) -> str:
        return f"<Case {self.title!r}>"

    @property
    def title(self) -> str:
        """The case's `title`, or else its file's name without the extension."""
        return self.spec.title or Path(self.source).stem

    @property
    def tightest_limit(self) -> float:
        """The lowest ratio of an outlet limit to its solute's highest feed concentration; 1 if there are no limits."""
        return min((limit.ceiling / self.peak_feed[limit.solute] for limit in self.limits), default=1.0)

    @property
    def is_eluted(self) -> bool:
        """Whether the case has a cycle with an elution step."""
        return bool(self.spec.cycle and self.spec.cycle.elute)

    @property
    def ph_changes(self) -> bool:
        """Whether the pH anywhere can change with time."""
        sorbents = [self.spec.sorbents[unit.holds] for unit in self.spec.units.values() if unit.holds]
        released = any(sorbent.proton_release is not None for sorbent in sorbents)
        return released or self.is_eluted or any("ph" in period.values for period in self.periods)

    @property
    def resized_units(self) -> list[str]:
        """The names of units whose size has been changed while their `sorbent_mass` stayed fixed."""
        return list(self._baseline.resized(self._document))

    def changed(self, set: Mapping[str, Any] | None = None, unset: Iterable[str] = ()) -> "Case":
        """Copy the case with some entries changed, as `--set` and `--unset` do.

        Args:
            set: Values to change or add, by dotted path, such as `{"feed.flow": "0.8 L/h"}`.
            unset: The dotted paths of entries to remove.

        Returns:
            A new, checked `Case`. This one is unchanged.

        Raises:
            InputError: A path or a value is wrong.
        """
        removals = [unset] if isinstance(unset, str) else list(unset)
        new_series = self._series.replaced_by([*(set or {}), *removals])
        document = self._series.restored(self._document) if new_series else self._document
        case = Case(changed(document, set or {}, removals, self.source), self.source, self._folder, self._baseline)
        if self._series.table and not new_series:
            case._series = self._series
        case._file_notes = self._file_notes + case._file_notes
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
            raise self._error(EntryError(f'scenarios.{name}."{e.entry}"', e.problem) for e in found) from None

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
        return Surroundings(self.spec.feed.solutes, self.molar_masses, self.spec.sorbents, sources, consumers, required)

    def notices(self) -> list[ResultWarning]:
        """Return a `ResultWarning` for each entry that is valid, but is unused or may not do what was meant."""
        held = {unit.holds for unit in self.spec.units.values()}
        unused = [f"No unit holds the sorbent '{name}'." for name in self.spec.sorbents if name not in held]
        doubts = [f"{path}: {doubt}" for path, q in self.quantities.items() if (doubt := doubt_about(q.unit))]
        return [
            *(ResultWarning("unused-entry", message) for message in unused),
            *(ResultWarning("skipped-row", note) for note in self._series.notes + self._file_notes),
            *(ResultWarning("ambiguous-unit", message) for message in doubts),
            *self._baseline.warnings(self._document, self.spec),
        ]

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
        others = [InputError(mistake.problem, self.source, mistake.entry) for mistake in rest]
        return InputError(first.problem, self.source, first.entry, others=others)

    def _read(self) -> None:
        """Every check is made whose entries could be read, so that no mistake hides another."""
        mistakes = Mistakes()
        document = self._document | {"sorbents": self._sorbents_with_library(mistakes)}
        if "units" in document:
            document["units"], problems = with_inherited(document["units"])
            for entry, problem in problems.items():
                mistakes.add(entry, problem)
            if problems:
                mistakes.raise_any()  # without its source, a unit would be blamed for every entry
        with with_molar_masses(self._given_molar_masses(mistakes)):
            with mistakes.collecting():
                self.spec = CaseSpec.model_validate(document)
            unread = {mistake.entry.partition(".")[0] for mistake in mistakes}
            if unread & _FLOWSHEET_TABLES or not {"feed", "units"} <= document.keys():
                mistakes.extend(broken_references(document))
                mistakes.raise_any()
            if unread:
                sound = {key: table for key, table in document.items() if key in _FLOWSHEET_TABLES}
                self.spec = CaseSpec.model_validate(sound)
            self.molar_masses = self._molar_masses(mistakes)
        mistakes.extend(broken_references(document))
        self._check_flowsheet(mistakes)
        self.quantities = {
            path: quantity
            for path, quantity in self.spec.quantities().items()
            if not path.startswith("costs.") or self.spec.costs.in_use(path.removeprefix("costs."))
        }
        self._check_studies(mistakes)
        mistakes.raise_any()

    def _check_version(self) -> None:
        version = self._document.get("format_version", FORMAT_VERSION)
        if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
            problem = f"is {version!r}, and this Sorbflow reads up to {FORMAT_VERSION}. Upgrade Sorbflow."
            raise EntryError("format_version", problem)

    def _sorbents_with_library(self, mistakes: Mistakes) -> Any:
        """A unit may name a library sorbent that the case does not describe."""
        tables, units = self._document.get("sorbents", {}), self._document.get("units")
        if not isinstance(tables, dict):
            return tables
        named = (
            [unit.get("sorbent") for unit in units.values() if isinstance(unit, dict)]
            if isinstance(units, dict)
            else []
        )
        sorbents: dict[str, Any] = {name: {} for name in library() if name in named} | tables
        for name, table in sorbents.items():
            try:
                sorbents[name] = expanded(name, table)
            except EntryError as error:
                mistakes.add(error.entry, error.problem)
                mistakes.excuse(f"sorbents.{name}.model")
        return sorbents

    def _given_molar_masses(self, mistakes: Mistakes) -> dict[str, float]:
        tables = self._document.get("solutes", {})
        with mistakes.collecting():
            given = SoluteTable.model_validate({"solutes": tables}).solutes
            return {name: facts.molar_mass for name, facts in given.items() if facts.molar_mass}
        # The case will be refused. Without a stand-in, each mass of these solutes would be blamed too.
        return dict.fromkeys(tables, _STAND_IN_MOLAR_MASS) if isinstance(tables, dict) else {}

    def _check_flowsheet(self, mistakes: Mistakes) -> None:
        with mistakes.collecting():
            self._add_neutralisation()
        try:
            self.topology = Topology(self.spec.units)
        except EntryError as error:
            mistakes.add(error.entry, error.problem)
            return
        for name, unit in self.spec.units.items():
            with mistakes.collecting(f"units.{name}"):
                unit.check(self.surroundings(name))
        # What a unit treats, and whether it can be cycled, is known only once it has passed its own check.
        if not any(mistake.entry.startswith("units.") for mistake in mistakes):
            self._check_solutes(mistakes)
            self._check_operation(mistakes)

    def _add_neutralisation(self) -> None:
        if (allowed := self.spec.limits.ph) is None:
            return
        if NEUTRALISATION in self.spec.units:
            raise EntryError(f"units.{NEUTRALISATION}", "limits.ph adds a unit of this name. Rename this one.")
        self.spec.units[NEUTRALISATION] = PhAdjusterSpec(low=float(allowed[0]), high=float(allowed[1]))

    def _check_operation(self, mistakes: Mistakes) -> None:
        spec = self.spec
        if not spec.feed.flow and not all(unit.runs_without_flow for unit in spec.units.values()):
            mistakes.add(
                "feed.flow", 'must be above zero. Only a biofilm-reactor with initial = "feed" runs as a batch.'
            )
        if spec.cycle is not None:
            if spec.feed.changes:
                mistakes.add("feed.changes", "a cycle can repeat itself only under a constant feed. Remove one.")
            with mistakes.collecting("cycle"):
                spec.cycle.check(spec.units, self.topology.sources, spec.sorbents)

    def _molar_masses(self, mistakes: Mistakes) -> dict[str, float]:
        masses = dict.fromkeys(self.spec.feed.solutes, _STAND_IN_MOLAR_MASS)
        for solute in masses:
            try:
                masses[solute] = molar_mass_in_context(solute)
            except ValueError as error:
                mistakes.add(f"feed.solutes.{solute}", str(error))
        return masses

    def _check_solutes(self, mistakes: Mistakes) -> None:
        spec = self.spec
        treated = {j for name, unit in spec.units.items() for j in unit.treats(self.surroundings(name))}
        for solute in spec.feed.solutes:
            if solute not in treated:
                remedy = f"Add its constants, or correct the name. {suggest(solute, sorted(treated))}"
                mistakes.add(f"feed.solutes.{solute}", f"no sorbent or unit knows this solute. {remedy}")
        known = treated.union(spec.feed.solutes, *(sorbent.solutes for sorbent in spec.sorbents.values()))
        for solute in spec.solutes:
            if solute not in known:
                mistakes.add(f"solutes.{solute}", f"the feed has no such solute. {suggest(solute, spec.feed.solutes)}")

    def _check_studies(self, mistakes: Mistakes) -> None:
        fitted = self.spec.covariance.entries if self.spec.covariance else ()
        for table, paths in (("covariance.entries", fitted), ("uncertainty", self.spec.uncertainty)):
            absent = (path for path in paths if path not in self.quantities)
            if problems := [f"the case has no '{path}'. {suggest(path, self.quantities)}" for path in absent]:
                mistakes.add(table, " ".join(problems))

    def _limits(self) -> Iterator[Limit]:
        limits = self.spec.limits
        for solute, fed in self.spec.feed.solutes.items():
            path = f"limits.removal.{solute}" if isinstance(limits.removal, dict) else "limits.removal"
            if path in self.quantities:
                yield Limit(solute, "removal", path, (1 - self.quantities[path]) * fed)
            if solute in limits.discharge:
                yield Limit(solute, "discharge", f"limits.discharge.{solute}", limits.discharge[solute])
