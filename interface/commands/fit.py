from typing import Annotated

import typer

from ...errors import InputError
from .running import AsJson, Debug, Out, Removals, Settings, TimeLimit, load_case, option, run

NOT_OPTIONS = ("files", "settings", "removals", "out", "as_json", "debug")


One = str | None
Many = list[str] | None


def fit(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="CSV, TSV, xlsx, xls or a logger's text.")],
    x: Annotated[One, option("COLUMN", "Time, throughput or a flask's Ce, by name or by number from 1.")] = None,
    x_unit: Annotated[One, option("UNIT", "Its unit, such as min, mL, BV or mg/L.")] = None,
    y: Annotated[Many, option("COLUMN", "The readings, or an analyte of an export (repeats).")] = None,
    y_unit: Annotated[One, option("UNIT", "Their unit, such as mg/L, C/C0 or %.")] = None,
    by: Annotated[Many, option("COLUMN", "Divides a long table into curves (repeats).")] = None,
    curve: Annotated[Many, option("NAME", "Fit only this curve (repeats).")] = None,
    c0: Annotated[Many, option("VALUE", "The feed: a quantity, a number, or its column or place.")] = None,
    flow: Annotated[Many, option("Q", "The flow through the bed.")] = None,
    mass: Annotated[Many, option("M", "The mass of sorbent.")] = None,
    bulk_density: Annotated[One, option("RHO", "In place of the mass: the sorbent's mass per volume of bed.")] = None,
    length: Annotated[Many, option("L", "The bed's depth. Several depths give a BDST line.")] = None,
    diameter: Annotated[Many, option("D", "The bed's diameter.")] = None,
    porosity: Annotated[Many, option("FRACTION", "The bed's voids, for the written case.")] = None,
    particle_diameter: Annotated[
        One, option("D", "The sorbent's size. It adds the diffusion model, which scales.")
    ] = None,
    exponent: Annotated[Many, option("1/N", "Freundlich's exponent, for the diffusion model.")] = None,
    temperature: Annotated[One, option("T", "The water's, for the diffusion model (20 C).")] = None,
    depth: Annotated[Many, option("L", "A sampling port's depth in the bed, for each curve.")] = None,
    dead_volume: Annotated[Many, option("V", "Water that leaves before any feed can.")] = None,
    volume: Annotated[Many, option("V", "The liquid in a batch test's flask.")] = None,
    solute: Annotated[Many, option("NAME", "The solute, if the column is not named for it.")] = None,
    ph: Annotated[One, option("NUMBER", "The feed's pH, for the written case.")] = None,
    model: Annotated[Many, option("NAME", "Such as thomas, diffusion, bdst, isotherm or cation (repeats).")] = None,
    breakthrough: Annotated[One, option("FRACTION", "The C/C0 that ends a run (0.05).")] = None,
    baseline: Annotated[Many, option("VALUE", "Subtract this from every reading.")] = None,
    until: Annotated[Many, option("X", "Leave out the readings after this.")] = None,
    detection_limit: Annotated[Many, option("VALUE", "What ND lies below.")] = None,
    noise: Annotated[One, option("KIND", "even or proportional to the reading.")] = None,
    robust: Annotated[bool, typer.Option("--robust", help="Fit without the gross outliers.")] = False,
    case: Annotated[Many, option("FILE|NAME", "An earlier fit to add to, or a case whose entries to estimate.")] = None,
    estimate: Annotated[Many, option("PATH[=LOW,HIGH]", "An entry of the case to fit (repeats).")] = None,
    each: Annotated[Many, option("PATH=V1,V2,...", "An entry's value in each experiment (repeats).")] = None,
    settings: Settings = None,
    removals: Removals = None,
    sheet: Annotated[One, option("NAME", "The workbook's sheet, by name or number.")] = None,
    encoding: Annotated[One, option("NAME", "The text's encoding, such as cp1251.")] = None,
    separator: Annotated[One, option("NAME", "comma, semicolon, tab, bar or space.")] = None,
    decimal: Annotated[One, option("MARK", "point or comma.")] = None,
    dates: Annotated[One, option("ORDER", "day-first or month-first.")] = None,
    clock: Annotated[One, option("KIND", "in-order, one-day or elapsed, for times such as 9:30.")] = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 300.0,
    debug: Debug = False,
) -> None:
    """Fit models to measured curves, with confidence intervals. --out also writes a case to scale up.

    A flag that describes a test is given once for all curves, once for each in order, or as NAME=VALUE.
    """
    options = {name: value for name, value in locals().items() if name not in NOT_OPTIONS}

    def solve() -> object:
        if (settings or removals) and not case:
            raise InputError("--set and --unset change a case. Give --case, or leave them out.")
        from ...estimation.fitting import fit

        return fit(files, **options | {"case": [load_case(name, settings, removals) for name in case or []]})

    run(solve, out, as_json, debug, "fit")


def register(app: typer.Typer) -> None:
    app.command(short_help="Fit models to measured curves.")(fit)
