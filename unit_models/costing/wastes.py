"""Whether a waste is hazardous, and what it costs to be rid of. Prices may be numbers or Pyomo variables."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from pyomo.environ import units

from ...labels import Label, declare_labels
from ...properties.substances import regulated_as
from .downtime import positive_part

_EXTRACT = 0.02  # m^3 for each kg of a solid: the leaching test's 20 to 1
_CORNER = 0.2  # the last share of a threshold, over which the surcharge levels off

declare_labels(
    waste_eluate=Label("Waste eluate"),
    strip_liquor=Label("Strip liquor"),
    backwash=Label("Backwash water"),
    sludge=Label("Sludge"),
    neutralising=Label("Neutralising wastes"),
)


class Kind(NamedTuple):
    """`item` is the line of the cost that pays for it, and `price` names its price if it is not hazardous."""

    name: str
    item: str
    price: str
    is_solid: bool = False


SPENT_MEDIA = Kind("spent media", "disposal", "disposal", is_solid=True)
SPENT_CARBON = SPENT_MEDIA._replace(price="carbon_disposal")
REACTIVATED_MEDIA = Kind("media sent for reactivation", "regeneration", "regeneration", is_solid=True)
ELUATE = Kind("eluate", "waste_eluate", "waste_brine")
BRINE = Kind("brine", "waste_brine", "waste_brine")
BACKWASH = Kind("backwash", "backwash", "sewer")
CONTINUOUS = {
    "strip liquor": Kind("strip liquor", "strip_liquor", "waste_brine"),
    "sludge": Kind("sludge", "sludge", "disposal", is_solid=True),
}


class Waste(NamedTuple):
    """An `amount` in kg or m^3, with its `concentrations` by solute in mol for each of those.

    `unit` names the one that it leaves, unless it has passed through all.
    """

    kind: Kind
    amount: Any
    concentrations: Mapping[str, Any]
    unit: str | None = None

    def times(self, factor: Any) -> "Waste":
        return self._replace(amount=factor * self.amount)

    def shares_of_thresholds(self, prices: Any) -> dict[str, Any]:
        """By regulated substance, in all its forms. At 1 the waste is hazardous. A solid is judged by its extract."""
        extracted = prices.leaching / (_EXTRACT * units.m**3 / units.kg) if self.kind.is_solid else 1
        shares: dict[str, Any] = {}
        for solute, level in self.concentrations.items():
            if listed := regulated_as(solute):
                name, threshold = listed
                shares[name] = shares.get(name, 0) + extracted * level / (threshold * units.mol / units.m**3)
        return shares

    def ordinary_cost(self, prices: Any) -> Any:
        return getattr(prices, self.kind.price) * self.amount

    def surcharge(self, prices: Any) -> Any:
        """What its toxic solutes add: from the threshold up, just what brings it to the hazardous price.

        Below that it follows their load. Were it to stop at the threshold, it would pay to dilute a waste, which
        40 CFR 268.3 forbids, and the cost would have a step.
        """
        if not (shares := self.shares_of_thresholds(prices)) or self.kind is REACTIVATED_MEDIA:
            return 0 * self.ordinary_cost(prices)
        hazardous = prices.hazardous_solid if self.kind.is_solid else prices.hazardous_liquid
        premium = positive_part(hazardous - getattr(prices, self.kind.price))
        return premium * self.amount * _levelling_off(_greatest(shares.values()))

    def cost(self, prices: Any) -> Any:
        return self.ordinary_cost(prices) + self.surcharge(prices)


def costs_by_item(wastes: Iterable[Waste], prices: Any) -> dict[str, Any]:
    costs: dict[str, list[Any]] = {}
    for waste in wastes:
        costs.setdefault(waste.kind.item, []).append(waste.cost(prices))
    return {item: sum(parts) for item, parts in costs.items()}


def sorbent_mass(prices: Any, sizes: Mapping[str, Any]) -> Any:
    return sizes["sorbent_mass"] if "sorbent_mass" in sizes else prices.packed_density * sizes["bed_volume"]


def spent_charge(prices: Any, medium: str | None, mass: Any, held: Mapping[str, Any]) -> list[Waste]:
    """One charge of sorbent that holds these moles: what is disposed of, and what is sent for reactivation."""
    whole = Waste(SPENT_MEDIA, mass, {solute: moles / mass for solute, moles in held.items()})
    if prices.spent_sorbent == "regenerate":
        return [whole._replace(kind=REACTIVATED_MEDIA)]
    if medium != "carbon":
        return [whole]
    return [
        whole._replace(kind=SPENT_CARBON).times(1 - prices.reactivated),
        whole._replace(kind=REACTIVATED_MEDIA).times(prices.reactivated),
    ]


def continuous_waste(name: str, rate: Any, loads: Mapping[str, Any]) -> Waste:
    """One of a unit's `wastes`, for each second. A trace is added to a rate that may be zero."""
    kind = CONTINUOUS[name]
    trace = 1e-20 * (units.kg if kind.is_solid else units.m**3) / units.s
    return Waste(kind, rate, {solute: load / (rate + trace) for solute, load in loads.items()})


def _greatest(values: Iterable[Any]) -> Any:
    return reduce(lambda one, other: one + positive_part(other - one), values)


def _levelling_off(share: Any) -> Any:
    """From 0 at 0 to 1 at 1, and level after. It is concave, so a larger volume with the same load never costs less."""
    capped = 1 - positive_part(1 - share)
    return (capped - positive_part(capped - 1 + _CORNER) ** 2 / (2 * _CORNER)) / (1 - _CORNER / 2)
