"""What the commands share: their options, loading a case, and turning errors into exit statuses."""

import gc
import io
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from ...errors import InputError, SorbflowError, if_offered, worded_by
from ...start_up import import_libraries
from .flag_words import FlagWording

if TYPE_CHECKING:
    from ...flowsheets.cases.case import Case

BAD_INPUT, INFEASIBLE, SOLVER_FAILED, INTERRUPTED = 2, 3, 4, 130

CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A TOML file, or a bundled example's name.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Change or add an entry (repeats).")
]
Removals = Annotated[list[str] | None, typer.Option("--unset", metavar="PATH", help="Remove an entry (repeats).")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write the report, the result and the curves here."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="Stop solving after this.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="How many processes share the alternatives (one a core).")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the alternatives on this Dask cluster.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")]


def option(metavar: str, description: str) -> Any:
    """One that is named after its parameter, and whose description gives its default.

    The metavar must not be that name in capitals, which Typer 0.27 would take for the flag.
    """
    return typer.Option(metavar=metavar, help=description, show_default=False)


def load_case(case: str, settings: Sequence[str] | None, removals: Sequence[str] | None) -> "Case":
    from ...flowsheets.cases.reading.document import parse_setting
    from ...flowsheets.cases.reading.loading import load

    loaded = load(case, dict(parse_setting(text) for text in settings or []), removals or [])
    gc.freeze()  # the libraries just imported would be searched for garbage again and again
    return loaded


def run(solve: Callable[[], Any], out: Path | None, as_json: bool, debug: bool, kind: str = "result") -> None:
    """Solve, save and print. The outcome has `to_json()` and `failures`, and is of that `kind`."""
    if kind != "sweep":  # which first refuses what it can without them
        import_libraries()
    from ...user_files import writing_later
    from ..reports.presenters import presenter_for
    from ..reports.saving import check_folder, file_names, possible_outputs, save
    from .progress import showing_progress

    with explaining_errors(debug):
        with _library_logs_to(sys.stderr if debug else io.StringIO()), showing_progress():
            if out is not None:
                check_folder(out)
            with writing_later([] if out is None else possible_outputs(kind, out)):
                outcome = solve()
            written = [] if out is None else save(outcome, out)
        if as_json:
            print(outcome.to_json())
        else:
            presenter_for(outcome).print_summary(outcome)
            if written:
                print(f"Wrote {file_names(written)} in {out}")
        if outcome.failures:
            print("\n".join(outcome.failures), file=sys.stderr)
            raise typer.Exit(INFEASIBLE)


@contextmanager
def _library_logs_to(stream: TextIO) -> Iterator[None]:
    """IDAES and Pyomo log to standard output, with a traceback for each block that an error passes through."""
    with ExitStack() as stack:
        # A library that is already imported holds on to the standard output of that moment.
        for handler in (handler for name in ("idaes", "pyomo") for handler in logging.getLogger(name).handlers):
            if type(handler) is logging.StreamHandler:
                stack.callback(setattr, handler, "stream", handler.stream)
                handler.stream = stream
        stack.enter_context(redirect_stdout(stream))
        yield


@contextmanager
def explaining_errors(debug: bool) -> Iterator[None]:
    try:
        with worded_by(FlagWording()):
            yield
    except (typer.Exit, BrokenPipeError):
        raise
    except KeyboardInterrupt as error:
        print("Interrupted.", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        print(f"Error: {explanation(error)}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED) from None


def explanation(error: Exception) -> str:
    lines = error.lines() if isinstance(error, InputError) else [str(error)]
    if not isinstance(error, SorbflowError):
        remedy = if_offered("debug", " Run with --debug for the details.")
        lines = [f"an unexpected {type(error).__name__}: {error}.{remedy}"]
    return "\n".join("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines)
