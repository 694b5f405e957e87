from typing import Annotated

import typer

from .running import AsJson, Debug, explaining_errors


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this example.")] = None,
    as_json: AsJson = False,
    debug: Debug = False,
) -> None:
    """List the bundled cases, or print one as a start for your own."""
    import json
    import tomllib

    from ...flowsheets.cases.reading import catalogue

    with explaining_errors(debug):
        if name is not None:
            text = catalogue.example_text(name)
            is_case = name not in catalogue.bench_files() | catalogue.export_files() | catalogue.history_files()
            print(json.dumps(tomllib.loads(text) if is_case else text, default=str) if as_json else text.rstrip())
        elif as_json:
            print(json.dumps(catalogue.examples()))
        else:
            width = max(map(len, catalogue.example_files()))
            topics = catalogue.examples_by_topic() | {"Waters, for sorbflow design": catalogue.waters()}
            topics["Laboratory exports, for sorbflow design"] = dict.fromkeys(catalogue.export_files(), "Invented data")
            topics["Laboratory files, for sorbflow fit"] = dict.fromkeys(catalogue.bench_files(), "Invented data")
            topics["Records, for sorbflow forecast"] = dict.fromkeys(catalogue.history_files(), "Invented data")
            topics["Rules, for limits.rule"] = dict.fromkeys(catalogue.rule_files(), "Dated, with its source")
            for position, (topic, titles) in enumerate(topics.items()):
                print(f"\n{topic}" if position else topic)
                print("\n".join(f"  {example:<{width}}  {title}" for example, title in titles.items()))


def register(app: typer.Typer) -> None:
    app.command(short_help="List the bundled cases, or print one.")(examples)
