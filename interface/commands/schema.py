import typer

from .running import Debug, explaining_errors


def schema(debug: Debug = False) -> None:
    """Print the JSON Schema of case files, with which an editor can complete and check them."""
    import json

    with explaining_errors(debug):
        from ..schema.case_schema import case_schema

        print(json.dumps(case_schema(), indent=2))


def register(app: typer.Typer) -> None:
    app.command(short_help="Print the JSON Schema of case files.")(schema)
