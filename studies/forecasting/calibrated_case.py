"""Whether a calibration can be trusted, and the user's case with its constants."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...estimation.covariances import joined, without
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.sorbent_files import POOR_FIT
from .calibration import Calibration

# Assumed. The first two are about the logarithm of a sample over the curve; the last is in the prior's deviations.
_MOST_SCATTER, _LATEST_MISS, _FARTHEST = 0.4, 1.0, 4.5


def faults(calibration: Calibration) -> Iterator[str]:
    """Each reason why the fit is too poor to give a date."""
    plant = calibration.plant
    rows = zip(plant.solutes, calibration.observed, calibration.gaps(), calibration.departures, strict=True)
    for solute, observed, gaps, departure in rows:
        if not len(gaps) or np.isinf(plant.reached_at(solute)):
            continue
        telling = gaps[~observed.censored | (gaps != 0)]
        scatter = float(np.sqrt(telling @ telling / max(len(telling), 3)))
        latest = np.flatnonzero(observed.times == observed.times.max())
        worst = latest[np.abs(gaps[latest]).argmax()]
        if scatter > _MOST_SCATTER:
            yield (
                f"The samples of {solute} miss the best curve by a factor of {np.exp(scatter):.1f}, as a rule. Look "
                "for a change-out that is not listed, sample points that are swapped, or a wrong unit."
            )
        elif abs(gaps[worst]) > _LATEST_MISS:
            day = plant.history.date(observed.times[worst]).date()
            point = plant.places[observed.places[worst]].name(len(plant.history.beds))
            yield (
                f"The latest sample of {solute}, from the {point} on {day}, "
                f"is far {'above' if gaps[worst] > 0 else 'below'} the curve that the others follow. Sample again, "
                "and check that every change-out is listed."
            )
        elif departure > _FARTHEST:
            yield (
                f"The samples of {solute} need a capacity or a rate far outside what is known of this medium. Check "
                "the medium, the size of the beds, the number of trains and the unit of the flow."
            )


def calibrated_case(
    given: Case, calibration: Calibration, points: np.ndarray, reasons: Sequence[str]
) -> dict[str, Any]:
    """With the mean and the covariance of the drawn `points`. Without samples, it is the given case."""
    if not calibration.has_samples:
        return given.to_dict()
    factors = calibration.plant.factors
    moved = factors.moved(points.mean(axis=0))
    settings = {entry.path: entry.start.written(moved[entry.path]) for entry in factors.entries}
    replaced = [path for path in given.spec.uncertainty if path in settings]
    document = given.changed(settings).to_dict()
    for name, notes in given.library_notes.items():  # so that another case can take the sorbent under any name
        if name in document["sorbents"]:
            document["sorbents"][name]["library"] = notes.name
    for path in replaced:
        del document["uncertainty"][path]
    matrix = factors.powers @ np.cov(points.T) @ factors.powers.T
    found = {"entries": list(settings), "matrix": ((matrix + matrix.T) / 2).tolist()}
    document["covariance"] = joined(without(document.get("covariance"), settings), found)
    if assumed := document.pop("assumed", None):
        document["assumed"] = {path: number for path, number in assumed.items() if path not in settings}
    caveats = [text for text in given.spec.caveats if not text.startswith(POOR_FIT)]
    caveats += [POOR_FIT + reason[0].lower() + reason[1:] for reason in reasons]
    document.pop("caveats", None)
    return document | ({"caveats": caveats} if caveats else {})
