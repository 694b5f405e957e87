import sys
from typing import Annotated, Any

import typer

from ...errors import InputError
from .running import AsJson, Debug, Out, Removals, Settings, TimeLimit, load_case, run

NOT_OPTIONS = ("files", "settings", "removals", "out", "as_json", "debug")


def _option(name: str, metavar: str, description: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=description, show_default=False)


One = str | None
Many = list[str] | None


def fit(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="CSV, TSV, xlsx, xls or a logger's text.")],
    x: Annotated[One, _option("x", "COLUMN", "Time or throughput, by name or by number from 1.")] = None,
    x_unit: Annotated[One, _option("x-unit", "UNIT", "Its unit, such as min, mL or BV.")] = None,
    y: Annotated[Many, _option("y", "COLUMN", "The readings (repeats).")] = None,
    y_unit: Annotated[One, _option("y-unit", "UNIT", "Their unit, such as mg/L, C/C0 or %.")] = None,
    by: Annotated[Many, _option("by", "COLUMN", "Divides a long table into curves (repeats).")] = None,
    curve: Annotated[Many, _option("curve", "NAME", "Fit only this curve (repeats).")] = None,
    c0: Annotated[Many, _option("c0", "VALUE", "The feed: a quantity, or a number in the column's unit.")] = None,
    flow: Annotated[Many, _option("flow", "Q", "The flow through the bed.")] = None,
    mass: Annotated[Many, _option("mass", "M", "The mass of sorbent.")] = None,
    length: Annotated[Many, _option("length", "L", "The bed's depth. Several depths give a BDST line.")] = None,
    diameter: Annotated[Many, _option("diameter", "D", "The bed's diameter.")] = None,
    porosity: Annotated[Many, _option("porosity", "FRACTION", "The bed's voids, for the written case.")] = None,
    particle_diameter: Annotated[
        One, _option("particle-diameter", "D", "The sorbent's size. It adds the diffusion model, which scales.")
    ] = None,
    exponent: Annotated[Many, _option("exponent", "1/N", "Freundlich's exponent, for the diffusion model.")] = None,
    temperature: Annotated[One, _option("temperature", "T", "The water's, for the diffusion model (20 C).")] = None,
    depth: Annotated[Many, _option("depth", "L", "A sampling port's depth in the bed, for each curve.")] = None,
    dead_volume: Annotated[Many, _option("dead-volume", "V", "Water that leaves before any feed can.")] = None,
    volume: Annotated[Many, _option("volume", "V", "The liquid in a batch test's flask.")] = None,
    solute: Annotated[Many, _option("solute", "NAME", "The solute, if the column is not named for it.")] = None,
    ph: Annotated[One, _option("ph", "PH", "The feed's pH, for the written case.")] = None,
    model: Annotated[Many, _option("model", "NAME", "Such as thomas, diffusion, bdst or isotherm (repeats).")] = None,
    breakthrough: Annotated[One, _option("breakthrough", "FRACTION", "The C/C0 that ends a run (0.05).")] = None,
    baseline: Annotated[Many, _option("baseline", "VALUE", "Subtract this from every reading.")] = None,
    until: Annotated[Many, _option("until", "X", "Leave out the readings after this.")] = None,
    detection_limit: Annotated[Many, _option("detection-limit", "VALUE", "What ND lies below.")] = None,
    noise: Annotated[One, _option("noise", "KIND", "even or proportional to the reading.")] = None,
    robust: Annotated[bool, typer.Option("--robust", help="Fit without the gross outliers.")] = False,
    case: Annotated[Many, _option("case", "CASE", "Fit this case's own equations instead of formulas.")] = None,
    estimate: Annotated[Many, _option("estimate", "PATH[=LOW,HIGH]", "An entry of the case to fit (repeats).")] = None,
    each: Annotated[Many, _option("each", "PATH=V1,V2,...", "An entry's value in each experiment (repeats).")] = None,
    settings: Settings = None,
    removals: Removals = None,
    sheet: Annotated[One, _option("sheet", "NAME", "The workbook's sheet, by name or number.")] = None,
    encoding: Annotated[One, _option("encoding", "NAME", "The text's encoding, such as cp1251.")] = None,
    separator: Annotated[One, _option("separator", "NAME", "comma, semicolon, tab, bar or space.")] = None,
    decimal: Annotated[One, _option("decimal", "MARK", "point or comma.")] = None,
    dates: Annotated[One, _option("dates", "ORDER", "day-first or month-first.")] = None,
    clock: Annotated[One, _option("clock", "KIND", "in-order, one-day or elapsed, for times such as 9:30.")] = None,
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

        fitted = fit(files, **options | {"case": [load_case(name, settings, removals) for name in case or []]})
        if out is not None and fitted["case"] is None and (out / "fitted.toml").exists():
            print(f"{out / 'fitted.toml'} is from an earlier run.", file=sys.stderr)
        return fitted

    run(solve, out, as_json, debug, "fit")


def register(app: typer.Typer) -> None:
    app.command(short_help="Fit models to measured curves.")(fit)
