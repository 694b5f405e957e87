"""Sets forecasts beside the true dates of invented plants: python benchmarks/forecast_coverage.py FIRST LAST [LOG]

Seeds 0 to 99 are the test. Develop on 1000 and up, so that nothing is tuned to them.
Each seed adds a line to LOG, and one that is there already is not run again. The table is of FIRST to LAST.
"""

import json
import math
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from forecast_plants import plant
from papers.tables import table

import sorbflow


@dataclass(frozen=True)
class Answer:
    """In days from some date. One beyond the forecast's horizon is infinite, and with no forecast all are NaN."""

    status: str
    expected: float = math.nan
    earliest: float = math.nan
    latest: float = math.nan
    why: str = ""

    def covers(self, truth: float) -> bool:
        return self.earliest <= truth <= self.latest


@dataclass(frozen=True)
class Trial:
    seed: int
    traits: dict[str, str]
    left: int
    """The true days from the last record to the breach."""
    answer: Answer
    processor_s: float

    @property
    def miss(self) -> float:
        """As a share of the time that is left. No date is an infinite miss."""
        return abs(self.answer.expected / self.left - 1) if math.isfinite(self.answer.expected) else math.inf

    def __str__(self) -> str:
        answer = self.answer
        return (
            f"{self.seed}: true {self.left} d, forecast {answer.expected:.0f} ({answer.earliest:.0f} to "
            f"{answer.latest:.0f}), {'in' if answer.covers(self.left) else 'OUT'}, {answer.status}, "
            f"{self.processor_s:.0f} s. {', '.join(self.traits.values())}. {answer.why}"
        )


def answer_for(case: Any, since: date) -> Answer:
    try:
        found = sorbflow.forecast(case, time_limit=600)["forecast"]
    except sorbflow.SorbflowError as error:
        return Answer("error", why=f"{type(error).__name__}: {error}")
    if found["status"] == "poor-fit":
        return Answer("poor-fit", why=" ".join(found["reasons"]))
    dates = (found[key] for key in ("expected", "earliest", "latest"))
    return Answer(found["status"], *((date.fromisoformat(day) - since).days if day else math.inf for day in dates))


def trial(seed: int) -> Trial:
    made, began = plant(seed), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        answer = answer_for(made.write(Path(folder)), made.today)
    return Trial(seed, made.traits, (made.breach - made.today).days, answer, time.process_time() - began)


def _row(name: str, trials: list[Trial]) -> list[object]:
    dated = [t for t in trials if not math.isnan(t.answer.expected)]
    return [
        name,
        len(trials),
        f"{np.mean([t.answer.covers(t.left) for t in trials]):.0%}",
        sum(t.left < t.answer.earliest for t in dated),
        sum(t.left > t.answer.latest for t in dated),
        len(trials) - len(dated),
        f"{np.median([t.miss for t in trials]):.0%}",
        f"{np.mean([t.miss <= 0.3 for t in trials]):.0%}",
        f"{np.median([(t.answer.latest - max(t.answer.earliest, 0)) / t.left for t in dated]):.0%}" if dated else "–",
    ]


def summary(trials: list[Trial]) -> str:
    heads = ["Histories", "Number", "Covered", "Breach sooner", "Breach later", "No date"]
    heads += ["Median error", "Within 30%", "Median width"]
    rows = [_row("All", trials)]
    for trait in trials[0].traits:
        for kind in sorted({t.traits[trait] for t in trials}):
            rows.append(_row(kind, [t for t in trials if t.traits[trait] == kind]))
    return table(heads, rows)


def main(seeds: range, log: Path | None) -> None:
    logged = map(json.loads, log.read_text("utf-8").splitlines()) if log and log.exists() else ()
    trials = {row["seed"]: Trial(**row | {"answer": Answer(**row["answer"])}) for row in logged}
    for seed in seeds:
        if seed not in trials:
            trials[seed] = trial(seed)
            if log:
                with log.open("a", encoding="utf-8") as file:
                    print(json.dumps(asdict(trials[seed])), file=file)
        print(trials[seed], flush=True)
    print(summary([trials[seed] for seed in seeds]))


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(range(int(sys.argv[1]), int(sys.argv[2]) + 1), Path(sys.argv[3]) if sys.argv[3:] else None)
