"""Adds, copies, moves and removes the units of a case's document, keeping its streams connected."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

from ....errors import InputError
from ....properties.overlay import overlaid
from ....unit_models.junctions import OUTLET
from ..reading.document import Document, entry
from ..reading.ties import with_inherited
from ..tables.schema import FEED
from .references import forget, rekey, repoint

Sources = dict[str, list[str]]
JUNCTIONS = ("splitter", "mixer")
_SHARES = ("fractions", "flows")


def sources_of(document: Document) -> Sources:
    units = document.get("units", {})
    inlets = {name: units[name].get("inlet", above) for above, name in zip([FEED, *units], units, strict=False)}
    return {name: list(inlet) if isinstance(inlet, list) else [inlet] for name, inlet in inlets.items()}


def type_of(document: Document, name: str) -> Any:
    return with_inherited(document["units"])[0][name].get("type")


@contextmanager
def _rewiring(document: Document) -> Iterator[Sources]:
    """Afterwards the units stand in the order of the sources, and name an inlet only where they must."""
    yield (sources := sources_of(document))
    document["units"] = units = {name: document["units"][name] for name in sources}
    for above, (name, own) in zip([FEED, *sources], sources.items(), strict=False):
        units[name].pop("inlet", None)
        if own != [above] or units.get(above, {}).get("type") == "splitter":
            units[name]["inlet"] = own if len(own) > 1 else own[0]


def _redirect(sources: Sources, old: str, new: list[str]) -> None:
    """What `old` fed is fed by `new`."""
    for name, own in sources.items():
        sources[name] = list(dict.fromkeys(n for source in own for n in (new if source == old else [source])))


def _hand_over_share(document: Document, old: str, new: str | None) -> None:
    for shares in _share_tables(document):
        if old in shares:
            share = shares.pop(old)
            shares |= {new: share} if new else {}
    _forget_shares(document, old)


def _rename_branch(document: Document, splitter: str, old: str, new: str) -> None:
    """The branch keeps its share or its flow, and their bounds."""
    for key in _SHARES:
        rekey(document["units"].get(splitter, {}).get(key, {}), lambda branch: new if branch == old else branch)
    paths = {f"units.{splitter}.{key}.{old}": f"units.{splitter}.{key}.{new}" for key in _SHARES}
    repoint(document, lambda path: paths.get(path, path))


def _share_tables(document: Document) -> list[dict[str, Any]]:
    return [unit[key] for unit in document["units"].values() for key in _SHARES if key in unit]


def _forget_shares(document: Document, *branches: str) -> None:
    forget(document, lambda path: path.endswith(tuple(f".{key}.{branch}" for key in _SHARES for branch in branches)))


def branches_of(document: Document, splitter: str) -> list[str]:
    """Those that have a share or a flow, and those that still need one."""
    named = dict.fromkeys(branch for key in _SHARES for branch in document["units"][splitter].get(key, ()))
    others = [name for name, own in sources_of(document).items() if splitter in own and name not in named]
    return [*named, *(others if splitter == list(document["units"])[-1] else others[:-1])]


def recycle_of(document: Document, splitter: str) -> str | None:
    """The mixer to which a splitter sends water back."""
    sources = sources_of(document)
    return next((name for name in list(sources)[: list(sources).index(splitter)] if splitter in sources[name]), None)


def _insert(sources: Sources, after: str, added: Sources) -> None:
    order = list(sources)
    at = order.index(after) + 1 if after in order else 0
    merged = {name: (sources | added)[name] for name in [*order[:at], *added, *order[at:]]}
    sources.clear()
    sources.update(merged)


def free_name(document: Document, stem: str) -> str:
    return next(name for n in count(1) if (name := stem + f"-{n}" * (n > 1)) not in document.get("units", {}))


def add_unit(document: Document, name: str, table: dict[str, Any], after: str | None = None) -> None:
    """In series: behind the unit named, or else at the end."""
    with _rewiring(document) as sources:
        after = after or [FEED, *sources][-1]
        if after != FEED and type_of(document, after) == "splitter":  # its recycles stay as they are
            _rename_branch(document, after, OUTLET, name)
        else:
            _redirect(sources, after, [name])
        _insert(sources, after, {name: [after]})
        document.setdefault("units", {})[name] = table


def copy_unit(document: Document, name: str) -> None:
    """Beds that swap places must follow one another, so the copy of one stands behind them all."""
    train = document.get("cycle", {}).get("lead_lag", [])
    table = with_inherited(document["units"])[0][name] if name in train else document["units"][name]
    own = {key: copy.deepcopy(given) for key, given in table.items() if key != "like" or name not in train}
    add_unit(document, twin := free_name(document, name), own, train[-1] if name in train else name)
    for path, usual in list(document.get("assumed", {}).items()):
        if path.startswith(f"units.{name}."):
            document["assumed"][f"units.{twin}.{path.split('.', 2)[2]}"] = usual


def add_lag(document: Document, name: str) -> None:
    cycle = document.setdefault("cycle", {})
    train = cycle.setdefault("lead_lag", [name])
    if name not in train or cycle.keys() & {"elute", "regenerate"}:
        raise InputError("The case already has another cycle. A case can have only one.")
    add_unit(document, lag := free_name(document, "lag"), {"like": train[0]}, train[-1])
    train.append(lag)


def add_parallel(document: Document, name: str) -> None:
    if name in document.get("cycle", {}).get("lead_lag", ()):
        raise InputError("Beds that swap places must be in series. Remove the lag bed first.")
    split, twin, blend = (free_name(document, stem) for stem in ("split", name, "blend"))
    with _rewiring(document) as sources:
        before = [FEED, *sources][list(sources).index(name)]
        _redirect(sources, name, [blend])
        _hand_over_share(document, name, split)
        _insert(sources, before, {split: sources[name]})
        _insert(sources, name, {twin: [split], blend: [name, twin]})
        sources[name] = [split]
        document["units"] |= {
            split: {"type": "splitter", "fractions": {name: 0.5}},
            twin: {"like": name},
            blend: {"type": "mixer"},
        }


def add_recycle(document: Document, name: str) -> None:
    """Round the unit, or round all the beds that it swaps places with."""
    if document.get("cycle", {}).keys() & {"elute", "regenerate"}:
        raise InputError("An acid or a brine would go round the recycle. Remove the cycle first.")
    train = document.get("cycle", {}).get("lead_lag", [])
    first, last = (train[0], train[-1]) if name in train else (name, name)
    mix, split = (free_name(document, stem) for stem in ("mix", "recycle"))
    with _rewiring(document) as sources:
        _redirect(sources, last, [split])
        _hand_over_share(document, first, mix)
        _insert(sources, [FEED, *sources][list(sources).index(first)], {mix: [*sources[first], split]})
        _insert(sources, last, {split: [last]})
        sources[first] = [mix]
        document["units"] |= {mix: {"type": "mixer"}, split: {"type": "splitter", "fractions": {mix: 0.5}}}


def _upstream(document: Document, name: str, through: Sequence[str] | None = None) -> list[str]:
    """The units whose water reaches this one by no recycle, and `through` only these types if any are given."""
    sources, reached = sources_of(document), [name]
    for unit in reversed(list(sources)[: list(sources).index(name)]):
        if any(unit in sources[later] for later in reached) and (not through or type_of(document, unit) in through):
            reached.insert(0, unit)
    return reached[:-1]


def return_points(document: Document, splitter: str) -> list[str]:
    """The units ahead of which a recycle may return, so that its loop holds a vessel and parts no lead-lag beds."""
    unfit = [*_upstream(document, splitter, JUNCTIONS), *document.get("cycle", {}).get("lead_lag", [])[1:]]
    units = (unit for unit in _upstream(document, splitter) if unit not in unfit)
    return [unit for unit in units if type_of(document, unit) != "mixer" and not recycle_of(document, unit)]


def return_point(document: Document, splitter: str) -> str | None:
    """The first unit that its recycle enters, past any mixers."""
    sources, reached = sources_of(document), recycle_of(document, splitter)
    for unit, inlets in sources.items():
        if reached and reached in inlets and type_of(document, reached) == "mixer":
            reached = unit
    return reached


def return_recycle(document: Document, splitter: str, target: str) -> None:
    """The recycle's mixer moves ahead of the target. One that also joins other streams stays, and one is added."""
    if not (mixer := recycle_of(document, splitter)) or target not in return_points(document, splitter):
        raise InputError(f"The recycle cannot return to '{target}'. Choose a unit upstream of it.")
    with _rewiring(document) as sources:
        sources[mixer].remove(splitter)
        if len(sources[mixer]) == 1:
            (above,) = sources.pop(mixer)
            for heir in (unit for unit, inlets in sources.items() if mixer in inlets):
                _rename_branch(document, above, mixer, heir)
            _redirect(sources, mixer, [above])
        else:
            _rename_branch(document, splitter, mixer, mixer := free_name(document, "mix"))
            document["units"][mixer] = {"type": "mixer"}
        _rename_branch(document, sources[target][0], target, mixer)
        _insert(sources, [FEED, *sources][list(sources).index(target)], {mixer: [*sources[target], splitter]})
        sources[target] = [mixer]


def _remove_branch(document: Document, splitter: str, mixer: str) -> None:
    """A junction that is left with one branch goes too."""
    with _rewiring(document) as sources:
        sources[mixer].remove(splitter)
        for key in _SHARES:
            document["units"][splitter].get(key, {}).pop(mixer, None)
        forget(document, lambda path: path in [f"units.{splitter}.{key}.{mixer}" for key in _SHARES])
        branches = sum(splitter in own for own in sources.values()) + (splitter == list(sources)[-1])
        for junction, left in ((splitter, branches), (mixer, len(sources[mixer]))):
            if left == 1:
                _drop(document, sources, junction, sources[junction])


def move_unit(document: Document, name: str, step: int) -> None:
    """It changes places with the next vessel before or behind it."""
    vessels = [unit for unit in document["units"] if type_of(document, unit) not in JUNCTIONS]
    if not 0 <= (position := vessels.index(name) + step) < len(vessels):
        return
    other, train = vessels[position], document.get("cycle", {}).get("lead_lag", [])
    if (name in train) != (other in train):
        return _move_past_train(document, other if name in train else name, train)
    _forget_shares(document, name, other)
    put_in_order(document, [name, other] if step < 0 else [other, name])


def put_in_order(document: Document, names: Sequence[str]) -> None:
    """The units take one another's places, so that they stand in this order."""
    swap = dict(zip([unit for unit in document["units"] if unit in names], names, strict=True))
    with _rewiring(document) as sources:
        swapped = {swap.get(unit, unit): [swap.get(n, n) for n in own] for unit, own in sources.items()}
        sources.clear()
        sources.update(swapped)
    for shares in _share_tables(document):
        rekey(shares, lambda branch: swap.get(branch, branch))

    def of_its_place(path: str) -> str:
        table, _, branch = path.rpartition(".")
        return f"{table}.{swap.get(branch, branch)}" if table.endswith((".fractions", ".flows")) else path

    repoint(document, of_its_place)
    if set(names) <= set(train := document.get("cycle", {}).get("lead_lag", [])):
        train[:] = [swap.get(bed, bed) for bed in train]


def _move_past_train(document: Document, name: str, train: list[str]) -> None:
    """Beds that swap places stay together, so a neighbour passes them all."""
    order, cycle = list(document["units"]), document.pop("cycle")
    step = 1 if order.index(name) < order.index(train[0]) else -1
    for _ in train:
        move_unit(document, name, step)
    document["cycle"] = cycle


def leave_out(document: Document, name: str) -> None:
    """As `remove_unit`, but a splitter takes its bypass with it, and bounds follow what takes the unit's place."""
    sources, kept = sources_of(document), copy.deepcopy(document.get("optimise", {}))
    heirs = [unit for unit, own in sources.items() if name in own]
    if len(heirs) > 1 and (mixers := [unit for unit in heirs if type_of(document, unit) == "mixer"]):
        return _remove_branch(document, name, mixers[0])
    followers = [unit for unit, table in document["units"].items() if table.get("like") == name]
    remove_unit(document, name)
    for table, path in [(key, path) for key in ("vary", "choose") for path in kept.get(key, ())]:
        parent, _, last = path.rpartition(".")
        if followers and path.startswith(f"units.{name}."):
            document["optimise"][table].setdefault(f"units.{followers[0]}.{path.split('.', 2)[2]}", kept[table][path])
        elif last == name and heirs and entry(document, f"{parent}.{heirs[0]}") is not None:
            document["optimise"][table][f"{parent}.{heirs[0]}"] = kept[table][path]


def remove_unit(document: Document, name: str) -> None:
    """A branch that is left empty goes too, and so does a junction that is left with one branch."""
    if mixer := recycle_of(document, name):
        return _remove_branch(document, name, mixer)
    _remove_from_its_line(document, name)
    # A loop that is left empty goes, and that may empty one around it.
    while empty := next(_empty_loops(document), None):
        _remove_branch(document, *empty)


def _empty_loops(document: Document) -> Iterator[tuple[str, str]]:
    for splitter in document["units"]:
        if (mixer := recycle_of(document, splitter)) and mixer in _upstream(document, splitter, JUNCTIONS):
            yield splitter, mixer


def _remove_from_its_line(document: Document, name: str) -> None:
    units = document["units"]
    looped = {end for n in units if (mixer := recycle_of(document, n)) for end in (n, mixer)}
    with _rewiring(document) as sources:
        consumers = [unit for unit, own in sources.items() if name in own]
        splitter = sources[name][0] if units.get(sources[name][0], {}).get("type") == "splitter" else None
        in_a_branch = [units[unit].get("type") for unit in consumers] == ["mixer"] and not looped & {
            splitter,
            *consumers,
        }
        if splitter and in_a_branch:
            _drop(document, sources, name, [])
            branches = [unit for unit, own in sources.items() if splitter in own]
            shares = units[splitter].get("fractions", {})
            units[splitter]["fractions"] = {branch: shares[branch] for branch in branches[:-1] if branch in shares}
            for junction, left in ((splitter, branches), (consumers[0], sources[consumers[0]])):
                if len(left) == 1:
                    _drop(document, sources, junction, sources[junction])
        else:
            _drop(document, sources, name, sources[name])


def _drop(document: Document, sources: Sources, name: str, instead: list[str]) -> None:
    units, heir = document["units"], next((unit for unit, own in sources.items() if name in own), None)
    _hand_over_share(document, name, heir if instead else None)
    del sources[name]
    _redirect(sources, name, instead)
    gone = {key: value for key, value in units.pop(name).items() if key != "inlet"}
    for unit in (unit for unit, table in units.items() if table.get("like") == name):
        units[unit] = overlaid(copy.deepcopy(gone), {key: own for key, own in units[unit].items() if key != "like"})
    forget(document, lambda path: path.startswith(f"units.{name}."))
    if _leaves_too_few(document.get("cycle", {}).get("lead_lag", []), name):
        del document["cycle"]
    question = document.get("optimise", {})
    for key in ("stages", "reorder", "optional"):
        if _leaves_too_few(question.get(key, []), name) and (key != "optional" or not question[key]):
            del question[key]


def _leaves_too_few(names: list[str], name: str) -> bool:
    """Takes the name out of a list that needs two."""
    if name not in names:
        return False
    names.remove(name)
    return len(names) < 2
