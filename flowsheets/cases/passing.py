"""Tells the solutes that a model must follow from those that only pass through it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ...errors import nearest
from ...properties.reagents import REAGENTS
from ...properties.substances import known, same_solute, table
from ...properties.tables import EntryError
from ...unit_models.spec import ResultWarning
from .feeds.feed import Period
from .reading.spellings import solute_in
from .tables.limits import Limit
from .tables.schema import CaseSpec

MAX_MODELLED = 40


def modelled_solutes(
    spec: CaseSpec,
    peaks: Mapping[str, float],
    treated: Collection[str],
    limits: Sequence[Limit],
    periods: Sequence[Period],
    has_chemistry: bool,
) -> list[str]:
    """Every other leaves as it came, and meets its limits. `has_chemistry` is whether any pH is dosed or changes."""
    followed = {*treated, *_studied(spec)}
    followed |= {path.removeprefix("solutes.") for period in periods for path in period.values}
    followed |= {j for j in peaks if has_chemistry and _takes_part_in_chemistry(j)}
    quantities, before = spec.quantities(), None
    while followed != before:  # a total is judged on the model as soon as one of its solutes is
        before = set(followed)
        for limit in limits:
            if before & limit.per_mole.keys() or limit.level(quantities, peaks) > limit.ceiling:
                followed |= limit.per_mole.keys()
    present = [j for j, peak in peaks.items() if peak]
    if not present and treated:  # with no treatment, the water can still be screened
        raise EntryError("feed.solutes", "has nothing above zero, so there is nothing to treat.")
    needed = {sorbent.released_ion for sorbent in spec.sorbents.values()}
    modelled = [j for j in peaks if j in followed and (peaks[j] or j in needed)] or (present or [*peaks])[:1]
    if len(modelled) > MAX_MODELLED:
        problem = (
            f"has {len(modelled)} that are removed, change or break a limit; the limit for those is {MAX_MODELLED}."
        )
        raise EntryError("feed.solutes", f"{problem} Split the study.")
    return modelled


def _studied(spec: CaseSpec) -> Iterator[str]:
    """Those whose feed or limit a study gives other values, on the same model."""
    for path in (*spec.uncertainty, *(spec.optimise.vary if spec.optimise else ())):
        if at := solute_in(path):
            yield path.split(".")[at]


def _takes_part_in_chemistry(solute: str) -> bool:
    facts = known(solute)
    return bool(facts.pk) or facts.name in ("bicarbonate", *(reagent.ion for reagent in REAGENTS.values()))


def mistaken_names(fed: Iterable[str], acted_on: Collection[str], described: Collection[str]) -> Iterator[EntryError]:
    """Names that would pass through, though they were surely meant as something else."""
    fed = list(fed)
    unfed, seen = [j for j in acted_on if j not in fed], {}
    for solute in fed:
        facts, path = known(solute), f"feed.solutes.{solute}"
        twin = seen.setdefault(facts.name or solute, solute)
        if facts.entry and solute not in acted_on:
            yield EntryError(path, f"is no solute here. Give it as {facts.entry}.")
        elif twin != solute and same_solute(twin, solute) and not {twin, solute} <= set(acted_on):
            yield EntryError(path, f"is the same substance as '{twin}'. Give it once.")
        elif _is_unknown(solute, [*acted_on, *described]) and (meant := nearest(solute, unfed)):
            remedy = f"If it is another substance, give solutes.{solute}.molar_mass."
            yield EntryError(path, f"no sorbent or unit knows this solute. Did you mean '{meant}'? {remedy}")


def unknown_name_warnings(passing: Iterable[str], described: Collection[str]) -> Iterator[ResultWarning]:
    for solute in (j for j in passing if _is_unknown(j, described)):
        meant = nearest(solute, (name for row in table().values() for name in (row.name, *row.aliases)))
        message = f"'{solute}' is not a known substance, so it passes through, and competes with nothing."
        yield ResultWarning("unknown-solute", message + f" Did you mean '{meant}'?" * bool(meant))


def _is_unknown(solute: str, described: Collection[str]) -> bool:
    return not (known(solute).name or known(solute).formula or solute in described)
