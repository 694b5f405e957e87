"""Flows from a totaliser's readings, across its roll-overs and replacements."""

import re
from collections.abc import Sequence

import numpy as np

from ..constants import FOOT, GALLON
from ..errors import InputError
from .readings import Column
from .remarks import Remarks
from .units import measured

_CUBIC_FOOT = FOOT**3
_VOLUMES = {
    r"mg|mgal|mil(lion)?\.? gal\w*": 1e6 * GALLON,
    r"kgal\w*": 1e3 * GALLON,
    r"gal(lon)?s?": GALLON,
    r"af|ac(re)?[- ]?(ft|feet|foot)": 43_560 * _CUBIC_FOOT,
    r"[ch]cf": 100 * _CUBIC_FOOT,
    r"cf|ft\^?3|cu\.? ?ft|cubic feet": _CUBIC_FOOT,
    r"m\^?3|cubic met\w+": 1.0,
}
_MULTIPLIER = re.compile(r"(?<![\d.])(10{1,6})(?:'?s)?(?![\d.])|(thousand)")
_PLAUSIBLE = 3.0  # of the highest other flow: no pump does more, so the reading is of another meter


def size_of(kind: str, unit: str, heading: str) -> float | None:
    """A "flow" or a "volume" in SI, in the units of waterworks too: `x1000 gal`, `MG`, `acre-ft` and a bare `gpm`."""
    text = re.sub(r"(?<=\d),(?=000)", "", f"{heading} {unit}".lower().replace("_", " ").replace("³", "3"))
    times = _MULTIPLIER.search(re.sub(r"(well|meter|no\.?|#) ?\d+", "", text))
    multiplier = 1.0 if times is None else 1000.0 if times[2] else float(times[1])
    if found := measured(unit or re.split(r"[\s_,(]", heading.strip(" )"))[-1] or "-"):
        if found[0] == kind:
            return multiplier * found[1]
        if found[0] in ("flow", "volume"):
            return None
    sizes = (size for name, size in _VOLUMES.items() if re.search(rf"(?<![a-z/])({name})(?![a-z/]| ?(per|/))", text))
    size = next(sizes, None) if kind == "volume" else None
    return size and size * multiplier


def metered(
    times: np.ndarray, column: Column, renewals: Sequence[float], rated: float, source: str, remarks: Remarks
) -> np.ndarray:
    """The rate between each reading and the next, in the meter's unit a second.

    `renewals` are when it was replaced. A plant may reach its `rated` flow, however little it treats at other times.
    """
    readings, spans = column.values, np.diff(times)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(spans > 0, np.diff(readings) / spans, np.nan)
    sound, mended = rates >= 0, rates.copy()
    for i in np.flatnonzero(spans > 0):
        others = np.flatnonzero(sound & (rates > 0) & (np.arange(len(rates)) != i))
        # One wrong reading spoils two rates, and must not vouch for itself.
        highest = np.quantile(rates[others], 0.9, method="lower") if others.size else np.inf
        renewed = any(times[i] <= time <= times[i + 1] for time in renewals)
        if sound[i] and (
            rates[i] <= _PLAUSIBLE * highest or (not renewed and (others.size < 3 or rates[i] <= 1.5 * rated))
        ):
            continue
        line, reading = column.lines[i + 1], f"{readings[i]:,.10g} to {readings[i + 1]:,.10g}"
        wrapped = (10 ** np.ceil(np.log10(readings[i] + 1)) - readings[i] + readings[i + 1]) / spans[i]
        restarted = not sound[i] and readings[i + 1] / spans[i] <= _PLAUSIBLE * highest
        resumes = i + 2 < len(readings) and readings[i + 2] >= readings[i] > readings[i + 1]
        resumes = resumes and (readings[i + 2] - readings[i + 1]) / max(spans[i + 1], 1) > _PLAUSIBLE * highest
        if not others.size or not (renewed or (restarted and not resumes)):
            raise InputError(
                f"the meter goes from {reading} in row {line}, which no flow explains. Correct the reading, or write "
                "'meter replaced' in that row's remarks.",
                source,
                code="meter",
            )
        if restarted and not renewed and wrapped <= 1.5 * highest:
            mended[i] = wrapped
            remarks.warn("assumed", f"{source}, row {line}: the meter is taken to have rolled over, from {reading}.")
        else:
            mended[i] = np.interp(times[i], times[others], rates[others])
            remarks.warn(
                "assumed",
                f"{source}, row {line}: the meter is taken to be a new one, as it goes from {reading}. The flow since "
                "the reading before is taken from those on either side.",
            )
    return mended
