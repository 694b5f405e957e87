"""Takes what has been removed from a case out of the tables that name it by its path."""

from collections.abc import Callable

from ....flowsheets.cases.document import Document


def forget(document: Document, is_gone: Callable[[str], bool]) -> None:
    question, scenarios = document.get("optimise", {}), document.get("scenarios", {})
    for table in (question.get("vary", {}), document.get("uncertainty", {}), *scenarios.values()):
        for path in list(filter(is_gone, table)):
            del table[path]
    if covariance := document.get("covariance"):
        kept = [position for position, path in enumerate(covariance["entries"]) if not is_gone(path)]
        covariance["entries"] = [covariance["entries"][i] for i in kept]
        covariance["matrix"] = [[covariance["matrix"][i][j] for j in kept] for i in kept]
        if not kept:
            del document["covariance"]
