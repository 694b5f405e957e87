"""The `sorbflow` command. Each module of `commands` adds its own, and imports nothing heavy until it runs."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from ..interrupts import remember_interrupts
from .commands import compare, design, examples, fit, forecast, optimise, scale, schema, serve, simulate, sweep

app = typer.Typer(
    help="Simulate and optimise adsorption water treatment. Start with: sorbflow examples",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sorbflow {version('sorbflow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for _command in (compare, design, examples, fit, forecast, optimise, scale, schema, serve, simulate, sweep):
    _command.register(app)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # pyright: ignore[reportAttributeAccessIssue]
    gc.set_threshold(100_000, 10, 10)  # imports and models make millions of objects, of which few become garbage
    atexit.register(gc.freeze)  # or Python would take each model apart before it ends
    remember_interrupts()
    app(prog_name="sorbflow")
