"""Forecasts a measured 50% breakthrough from the readings up to 20%: python benchmarks/forecast_pilots.py DATA

DATA holds gac-breakthrough/orange-county-curves.csv, and resin-breakthrough/ with curves.csv and resins.csv. They are
Orange County Water District's (2021), as the repository watertap-org/watertap has digitised them.
"""

import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from forecast_coverage import Answer, answer_for
from forecast_plants import CARBON, RESIN
from papers.tables import table
from scipy.optimize import isotonic_regression

import sorbflow

SEEN, SOUGHT = 0.2, 0.5
_START = datetime(2020, 1, 1)  # any date serves
# Non-detects are drawn at zero, and no detection below 12% of the feed. So the reporting limit is taken as 2 ng/L.
_DRAWN_AT_ZERO, _NON_DETECT = 0.05, "<2.0"
_CARBON_MINUTES, _CARBON_VELOCITY = 10, 0.0027  # the velocity, in m/s, is assumed


@dataclass(frozen=True)
class Curve:
    product: str
    solute: str
    feed: float  # ng/L
    velocity: float  # m/s
    minutes: float
    bed: dict[str, str]
    volumes: np.ndarray
    shares: np.ndarray

    @property
    def per_day(self) -> float:
        return 1440 / self.minutes

    @property
    def measured(self) -> float | None:
        """The bed volumes to 50% on the rising curve that is nearest to the readings, which scatter."""
        rising = isotonic_regression(self.shares).x
        if rising[-1] < SOUGHT:
            return None
        past = int(np.argmax(rising >= SOUGHT))
        return float(np.interp(SOUGHT, rising[past - 1 : past + 1], self.volumes[past - 1 : past + 1]))

    @property
    def seen(self) -> np.ndarray:
        """The readings before the first that is above 20%."""
        return self.shares[: np.argmax(self.shares > SEEN)]

    def case(self) -> dict[str, Any]:
        water = {"flow": f"{self.velocity * np.pi / 4} m^3/s", "ph": 7.25, "toc": "1.6 mg/L"}
        return {
            "feed": water | {"solutes": {self.solute: f"{self.feed} ng/L"}},
            "units": {"bed": {"type": "fixed-bed", "ebct": f"{self.minutes} min", "diameter": "1 m", **self.bed}},
            "limits": {"discharge": {self.solute: f"{SOUGHT * self.feed} ng/L"}},
        }

    def forecast(self) -> Answer:
        flow = f"{3600 * self.velocity * np.pi / 4:.5g}"
        lines = [f"Date,Flow (m3/h),Effluent {self.solute} (ng/L)", f"{_START:%Y-%m-%d %H:%M},{flow},"]
        for volumes, share in zip(self.volumes, self.seen, strict=False):
            level = _NON_DETECT if share < _DRAWN_AT_ZERO else f"{share * self.feed:.2f}"
            if volumes > 0:
                lines.append(f"{_START + timedelta(volumes / self.per_day):%Y-%m-%d %H:%M},{flow},{level}")
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "pilot.csv").write_text("\n".join(lines), "utf-8")
            return answer_for(self.case() | {"history": {"file": str(file)}}, _START.date())


def curves(folder: Path) -> Iterator[Curve]:
    carbon, found = pd.read_csv(folder / "gac-breakthrough" / "orange-county-curves.csv"), set()
    for _, rows in carbon.sort_values("bv").groupby("curve_id"):
        first, readings = rows.iloc[0], (rows.bv.to_numpy(), rows.c_norm.to_numpy())
        if (shape := tuple(readings[1])) not in found:  # one curve is listed under two carbons
            found.add(shape)
            bed = {"sorbent": CARBON}
            yield Curve(first.media, first.species, first.c0, _CARBON_VELOCITY, _CARBON_MINUTES, bed, *readings)
    resin = pd.read_csv(folder / "resin-breakthrough" / "curves.csv").query("ref == 'ocwd_2021'")
    beads = pd.read_csv(folder / "resin-breakthrough" / "resins.csv").set_index("key").diameter
    for _, rows in resin.sort_values("bv").groupby("curve"):
        first, readings = rows.iloc[0], (rows.bv.to_numpy(), rows.c_norm.to_numpy())
        bed = {"sorbent": RESIN, "particle_diameter": f"{beads[first.resin]} m"}
        yield Curve(first.resin, first.compound.upper(), first.c0, first.vel_bed, first.ebct, bed, *readings)


def _thousands(volumes: float) -> str:
    return f"{volumes / 1000:,.0f}" if math.isfinite(volumes) else "–"


def main(folder: Path) -> None:
    heads = ["Medium", "Solute", "Detections used", "Measured", "Library alone", "Forecast", "90% interval"]
    heads += ["Miss", "Covered"]
    print(table(heads, []))
    scores = []
    for curve in curves(folder):
        answer, measured, per_day = curve.forecast(), curve.measured, curve.per_day
        alone = (sorbflow.simulate(curve.case()).lifetime_h or math.inf) / 24 * per_day
        if measured:
            miss, covered = answer.expected * per_day / measured - 1, answer.covers(measured / per_day)
            scores.append((curve.bed["sorbent"], abs(miss), abs(alone / measured - 1), covered))
            verdict = [f"{miss:+.0%}".replace("-", "−") if math.isfinite(miss) else "–", "Yes" if covered else "**No**"]
        else:
            verdict = ["–", "Unknown" if answer.latest * per_day > curve.volumes[-1] else "**No**"]
        cells = [
            f"`{curve.product}`",
            curve.solute,
            str(sum(curve.seen >= _DRAWN_AT_ZERO)),
            _thousands(measured) if measured else f"Over {_thousands(curve.volumes[-1])}",
            _thousands(alone),
            _thousands(answer.expected * per_day),
            answer.why or f"{_thousands(answer.earliest * per_day)} to {_thousands(answer.latest * per_day)}",
        ]
        print(f"| {' | '.join(cells + verdict)} |", flush=True)
    for medium, rows in pd.DataFrame(scores, columns=["medium", "miss", "alone", "covered"]).groupby("medium"):
        misses = rows.miss.fillna(math.inf)
        print(
            f"{medium}: {len(rows)} curves reach 50%, and {rows.covered.sum()} are covered. The median error is "
            f"{misses.median():.0%}, the worst {misses.max():.0%}, and {sum(misses <= 0.3)} are within 30%. "
            f"The library alone misses by a median {rows.alone.median():.0%}."
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
