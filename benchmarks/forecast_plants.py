"""Invents a plant's records, with the true date of its next breach: python benchmarks/forecast_plants.py SEED FOLDER

It imports nothing from Sorbflow, and its particles are not Sorbflow's spheres. Behind a film, each is either one mixed
store (a linear driving force), or a fast store that feeds a slow one (branched pores). Carbon ages by a law of its own.
The capacities centre on the library's, and scatter over its range of lives. Every other figure here is assumed.
"""

import csv
import itertools
import sys
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy import optimize, stats

CARBON, RESIN = "gac-bituminous", "single-use-resin"
YEAR, HORIZON, LEAST_LEFT = 365, 3650, 14  # days
_CELLS, _DAY, _GPM, _FOOT = 40, 86400.0, 6.30902e-5, 0.3048
# The library's: the middle 80% of measured over predicted lives, and the constants at their centre.
_RANGES = {CARBON: (0.39, 2.8), RESIN: (0.31, 5.0)}
_FREUNDLICH_K = {"PFOA": 3089, "PFOS": 5122, "PFHxS": 3868, "PFBS": 2205, "PFHxA": 1404}
_SELECTIVITIES = {"PFOA": 2500, "PFOS": 12400, "PFHxS": 7650, "PFBS": 4710, "PFHxA": 903}
_PACKING = {CARBON: (1.026e-3, 0.4), RESIN: (0.675e-3, 0.37)}  # the particles' diameter in m, and the porosity
_LIMITS = {"PFOA": 4, "PFOS": 4, "PFHxS": 10, "TCE": 5}
_TCE_EXPONENT, _TCE_KNEE = 0.482, 7.7  # its isotherm is straight below the knee, in µg/L


@dataclass
class Beds:
    """Beds in series. Arrays run over the solutes, and then over the cells in the order of flow.

    A store's content is in units of concentration times bed volumes, and a conductance is per second.
    """

    count: int
    capacity: np.ndarray  # bed volumes, on the straight part of the isotherm
    film: np.ndarray  # at the mean flow
    fast: np.ndarray
    slow: np.ndarray
    fast_share: float
    ebct: float  # s, of one bed at the mean flow
    exponent: float = 1.0
    knee: float = 1.0
    capacity_kept: float = 1.0
    rate_kept: float = 1.0
    ageing_days: float = 200.0
    stores: np.ndarray = field(init=False)
    ages: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.stores = np.zeros((2, len(self.capacity), self.count * _CELLS))
        self.ages = np.zeros(self.count * _CELLS)

    def change_out(self) -> None:
        """The lead bed is emptied, and fresh medium goes last."""
        self.stores, self.ages = np.roll(self.stores, -_CELLS, -1), np.roll(self.ages, -_CELLS)
        self.stores[..., -_CELLS:], self.ages[-_CELLS:] = 0, 0

    def day(self, flow: float, feed: np.ndarray) -> np.ndarray:
        """Return what leaves each cell, after one implicit step at a flow that is given over the mean."""
        young = np.exp(-self.ages / self.ageing_days)
        self.ages += 1
        capacity = self.capacity[:, None] * (self.capacity_kept + (1 - self.capacity_kept) * young)
        rate = self.rate_kept + (1 - self.rate_kept) * young
        room = capacity * np.array([self.fast_share, max(1 - self.fast_share, 1e-12)])[:, None, None]
        room = room / np.maximum(self.stores / room / self.knee, 1) ** (1 / self.exponent - 1)
        levels = self.stores / room
        inward = self.slow[:, None] * rate * _DAY
        moved = inward * (levels[0] - levels[1]) / (1 + inward / room[0] + inward / room[1])
        self.stores += np.array([-moved, moved])
        levels = self.stores[0] / room[0]
        if flow == 0:
            return levels
        conductance = 1 / (1 / (self.film[:, None] * flow**0.4) + 1 / (self.fast[:, None] * rate))
        passed = _DAY * flow / self.ebct * _CELLS  # a cell's volumes
        taken = -np.expm1(-conductance * _DAY / passed)
        taken = taken / (1 + taken * passed / room[0])
        through = np.cumprod(1 - taken, axis=1)
        leaving = through * (feed[:, None] + np.cumsum(taken * levels / through, axis=1))
        self.stores[0] -= passed * np.diff(leaving, axis=1, prepend=feed[:, None])
        return leaving


@dataclass(frozen=True)
class Plant:
    """A case and its records, which end `today`. The effluent first reaches the limit of `solute` on `breach`."""

    case: str
    rows: list[dict[str, str]]
    today: date
    breach: date
    solute: str
    traits: dict[str, str]

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "history.csv").open("w", newline="", encoding="utf-8") as file:
            table = csv.DictWriter(file, list(self.rows[0]))
            table.writeheader()
            table.writerows(self.rows)
        (folder / "plant.toml").write_text(self.case, "utf-8")
        return folder / "plant.toml"


def _capacity(medium: str, solute: str, toc: float, anions: np.ndarray) -> float:
    """The library's, in bed volumes. A carbon's is after the quick part of its fouling, at 482 g a litre of bed."""
    if solute == "TCE":
        return 482 * 0.55 * 1777 * (max(toc, 1.14) / 1.14) ** -0.181 * _TCE_KNEE ** (_TCE_EXPONENT - 1)
    if medium == CARBON:
        return 482 * 0.66 * _FREUNDLICH_K[solute] * (toc / 0.21) ** -1.061 * 1.6**-0.55
    chloride, sulfate, bicarbonate, nitrate = anions
    single = chloride + 0.31 * bicarbonate + 13 * nitrate
    held = optimize.brentq(lambda x: single * x + 0.033 * sulfate * x**2 - 740 / 0.63, 0, 1e4)
    return 0.63 * _SELECTIVITIES[solute] * float(held)  # pyright: ignore[reportArgumentType]


def _beds(rng: np.random.Generator, medium: str, centres: np.ndarray, depth: float, ebct: float, is_tce: bool) -> Beds:
    low, high = np.log(_RANGES[medium])
    spread = (high - low) / (2 * stats.norm.ppf(0.9))
    # A site moves all its compounds alike, but for a quarter of the variance.
    site, apart = 0.75**0.5 * rng.normal(), 0.25**0.5 * rng.normal(size=len(centres))
    capacity = centres * np.exp((low + high) / 2 + spread * (site + apart))
    diameter, porosity = _PACKING[medium]
    in_water, viscosity = 8e-10 if is_tce else 4.5e-10, 1.14e-6  # m²/s
    # Wakao and Funazkri's form, where Sorbflow has Gnielinski's.
    sherwood = 2 + 1.1 * (depth / ebct * diameter / viscosity) ** 0.6 * (viscosity / in_water) ** (1 / 3)
    film = sherwood * in_water * 6 * (1 - porosity) / diameter**2 * rng.lognormal(0, 0.3)
    diffusion = np.full(len(centres), 0.641 * (1 - porosity) * in_water) if medium == CARBON else 1.2e-13 * capacity
    unit = diffusion / (diameter / 2) ** 2 * rng.lognormal(0, 0.4) * rng.lognormal(0, 0.15, len(centres))
    is_branched = rng.random() < 0.6
    beds = Beds(
        count=int(rng.choice([1, 2], p=[0.35, 0.65])),
        capacity=capacity,
        film=np.full(len(centres), film),
        fast=unit * (rng.uniform(25, 50) if is_branched else 15),
        slow=unit * (rng.uniform(4, 12) if is_branched else 0),
        fast_share=rng.uniform(0.25, 0.6) if is_branched else 1.0,
        ebct=ebct,
    )
    if is_tce:
        beds.exponent, beds.knee = _TCE_EXPONENT * rng.lognormal(0, 0.1), _TCE_KNEE
    if medium == CARBON:
        beds.capacity_kept = rng.uniform(0.4, 0.8) if is_tce else rng.uniform(0.65, 1)
        beds.rate_kept, beds.ageing_days = rng.uniform(0.25 if is_branched else 0.5, 1), rng.uniform(100, 400)
    return beds


def _season(rng: np.random.Generator, days: int, swing: float) -> np.ndarray:
    return 1 + rng.uniform(0, swing) * np.sin(2 * np.pi * (np.arange(days) / YEAR + rng.random()))


def _feed(rng: np.random.Generator, medium: str) -> dict[str, float]:
    if medium == CARBON and rng.random() < 0.15:
        return {"TCE": round(rng.uniform(15, 60))}
    others = rng.choice(["PFOS", "PFHxS", "PFBS", "PFHxA"], rng.choice([0, 0, 1, 2]), replace=False)
    return {str(name): round(float(np.exp(rng.uniform(np.log(12), np.log(60))))) for name in ("PFOA", *others)}


def _attempt(rng: np.random.Generator, medium: str) -> Plant | None:
    """None if a limit is reached before the records are two weeks old, or not within the horizon."""
    feed = _feed(rng, medium)
    solutes, is_tce = list(feed), "TCE" in feed
    unit = "ug/L" if is_tce else "ng/L"
    toc, anions = round(rng.uniform(0.7, 2.5), 1), np.round(rng.uniform([0.5, 0.4, 1.5, 0.05], [3, 2, 4, 0.5]), 2)
    feet = round(rng.uniform(6, 10) if medium == CARBON else rng.uniform(3, 4.5), 1)
    minutes = rng.uniform(9, 16) if medium == CARBON else rng.uniform(2, 3.5)
    volume = np.pi * (5 * _FOOT) ** 2 * feet * _FOOT
    gpm = round(volume / (60 * minutes) / _GPM)
    centres = np.array([_capacity(medium, name, toc, anions) for name in solutes])
    beds = _beds(rng, medium, centres, feet * _FOOT, volume / (gpm * _GPM), is_tce)
    places = (
        {"Mid-point": _CELLS - 1} if beds.count == 2 else {"50% port": _CELLS // 2 - 1} if rng.random() < 0.7 else {}
    )
    places["Effluent"] = -1

    # The records' length is drawn blind, and the operator sees only the samples. So neither gives the truth away.
    every = int(rng.choice([14, 30, 30, 30, 61]))
    last = every * int(rng.integers(YEAR // every + 1, 900 // every + 1))
    flows = _season(rng, last + 1, 0.35)
    influents = np.array(list(feed.values())) * _season(rng, last + 1, 0.15)[:, None]
    is_idled = rng.random() < 0.35
    if is_idled:
        stop = int(rng.integers(40, last - 90))
        flows[stop : stop + int(rng.integers(14, 75))] = 0
    noise, reporting = rng.uniform(0.05, 0.15), 0.5 if is_tce else float(rng.choice([1, 2, 2]))
    limits = np.array([_LIMITS.get(name, np.inf) for name in solutes])
    alarm, start = rng.uniform(0.6, 0.9), date(2023, 1, 1) + timedelta(int(rng.integers(YEAR)))

    rows, change_outs, due, is_breached = [], [], None, False
    for day in range(last + 1):
        if day == due:
            beds.change_out()
            change_outs.append(start + timedelta(day))
            due, is_breached = None, False
        leaving = beds.day(flows[day], influents[day])
        is_breached |= flows[day] > 0 and bool((leaving[:, -1] >= limits).any())
        if day % every and (flows[day] == 0) == (flows[day - 1] == 0):
            continue
        row = {"Date": str(start + timedelta(day)), "Flow (gpm)": f"{gpm * flows[day] * rng.lognormal(0, 0.02):.0f}"}
        rows.append(row)
        if day % every or flows[day] == 0:
            continue
        for place, levels in ({"Influent": influents[day]} | {k: leaving[:, i] for k, i in places.items()}).items():
            read = levels * rng.lognormal(0, noise, len(solutes))
            for name, level in zip(solutes, read, strict=True):
                row[f"{place} {name} ({unit})"] = f"<{reporting:.1f}" if level < reporting else f"{level:.1f}"
            if place == "Effluent" and due is None and (read >= alarm * limits).any():
                due = day + int(rng.choice([20, 25, 35, 40]))
    if is_breached:
        return None

    for left in range(1, HORIZON):
        day = last + 1 - YEAR + (left - 1) % YEAR
        shares = beds.day(flows[day], influents[day])[:, -1] / limits
        if flows[day] > 0 and shares.max() >= 1:
            break
    else:
        return None
    if left < LEAST_LEFT:
        return None

    levels = [f'{name} = "{level} {unit}"' for name, level in feed.items()]
    if medium == RESIN:
        ions = ("chloride", "sulfate", "bicarbonate", "nitrate")
        levels += [f'{ion} = "{level} meq/L"' for ion, level in zip(ions, anions, strict=True)]
    limited = [f'{name} = "{_LIMITS[name]} {unit}"' for name in solutes if name in _LIMITS]
    lag = '[units.lag]\nlike = "lead"\n\n[cycle]\nlead_lag = ["lead", "lag"]\n\n' if beds.count == 2 else ""
    case = (
        f'[feed]\nflow = "{gpm} gpm"\nph = 7.4\ntemperature = "15 C"\ntoc = "{toc} mg/L"\n'
        f"solutes = {{ {', '.join(levels)} }}\n\n"
        f'[units.lead]\ntype = "fixed-bed"\nsorbent = "{medium}"\nlength = "{feet} ft"\ndiameter = "10 ft"\n\n{lag}'
        f"[limits]\ndischarge = {{ {', '.join(limited)} }}\n\n"
        f'[history]\nfile = "history.csv"\nchange_outs = [{", ".join(map(str, change_outs))}]\nlead_time = "45 d"\n'
    )
    read = [text for row in rows for key, text in row.items() if key.startswith(tuple(places))]
    traits = {
        "medium": "TCE on carbon" if is_tce else "PFAS on carbon" if medium == CARBON else "PFAS on resin",
        "beds": "Lead-lag" if beds.count == 2 else "One bed",
        "particle": "Branched pores" if beds.fast_share < 1 else "Linear driving force",
        "solutes": "Several compounds" if len(solutes) > 1 else "One compound",
        "change_outs": "Past change-outs" if change_outs else "First fill",
        "idle": "An idle spell" if is_idled else "Never idle",
        "detects": "Only non-detects" if all(text.startswith("<") for text in read) else "Some detections",
    }
    today = start + timedelta(last)
    return Plant(case, rows, today, today + timedelta(left), solutes[int(shares.argmax())], traits)


def plant(seed: int) -> Plant:
    rng = np.random.default_rng(seed)
    medium = CARBON if rng.random() < 0.6 else RESIN
    return next(found for _ in itertools.count() if (found := _attempt(rng, medium)))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    made = plant(int(sys.argv[1]))
    print(f"{made.write(Path(sys.argv[2]))}: the records end on {made.today}. {made.solute} breaks on {made.breach}.")
