"""Limits that a case can state, but that no result may be said to hold.

They are refused when a case is run, and not when it is read, so that stored results with them still open.
"""

from ...constants import DAY
from ...errors import InputError
from ...properties.substances import known
from ..cases.case import Case
from ..cases.slips import refuse_slips
from ..cases.tables.limits import LONGEST_STORAGE, Limit

_FAR_ABOVE = 100.0  # times what arrives, where a nominal concentration does not describe the feed


def refuse_unsafe_limits(case: Case) -> None:
    refuse_slips(case)  # no limit may be said to hold on an impossible sorbent
    for limit in case.limits:
        _check_acute(case, limit)
        _check_removal(case, limit)


def _check_acute(case: Case, limit: Limit) -> None:
    acute = [solute for solute in limit.per_mole if known(solute).acute]
    if not acute or not limit.over or (over := case.quantities[limit.over]) <= LONGEST_STORAGE * (1 + 1e-9):
        return
    at_every_moment = "remove this" if limit.is_total else f"move its limit to limits.discharge.{limit.solute}"
    raise InputError(
        f"{acute[0]} has an acute limit, which a mean over {over.written(over)} would let the water exceed for days. "
        f"It may be averaged only over storage, of at most {LONGEST_STORAGE / DAY:g} days. Give the time that the "
        f'tank holds, such as "2 h", or {at_every_moment} to hold it at every moment.',
        case.source,
        limit.over,
    )


def _check_removal(case: Case, limit: Limit) -> None:
    if limit.kind != "removal":
        return
    arriving = case.surroundings(case.topology.last).feed[limit.solute]
    if case.spec.feed.solutes[limit.solute] > _FAR_ABOVE * arriving:
        raise InputError(
            f"is a share of the nominal feed, and {limit.solute} arrives at under a hundredth of that, so untreated "
            f"water could pass. Give limits.discharge.{limit.solute} in its place, or a typical nominal feed.",
            case.source,
            limit.path,
        )
