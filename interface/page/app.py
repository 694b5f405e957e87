"""The page's routes. They are internal, and change with the page."""

import json
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from flask import Flask, Response, abort, render_template, request, send_from_directory
from plotly.offline import get_plotlyjs, get_plotlyjs_version
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from ...flowsheets.cases.reading import catalogue
from .forms import FORMS
from .messages import (
    BuildRequest,
    FitRequest,
    FutureRequest,
    Message,
    Question,
    RecordsRequest,
    ScaleRequest,
    Scenario,
    Scenarios,
    ShowRequest,
    Water,
)
from .worker import Worker

MAX_UPLOAD_BYTES = 20_000_000
MAX_REQUEST_BYTES = MAX_UPLOAD_BYTES * 4 // 3 + 2_000_000  # in Base64, with the open case beside them
_FIRST_EXAMPLE = "arsenic-gallium"
_TEMPLATES = Path(__file__).parents[1] / "reports" / "templates"
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_HEADERS = {
    # Plotly styles its drawings inline, and saves a picture by way of a blob.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
MessageT = TypeVar("MessageT", bound=Message)


def create_app(live: Worker, jobs: Worker, first: tuple[str, str] | None, editor: Worker | None = None) -> Flask:
    """`first` is the name and text of the case to open with."""
    editor = editor or live
    app = Flask(__name__, template_folder=_TEMPLATES)
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.before_request(_refuse_other_sites)
    app.after_request(_with_headers)
    app.register_error_handler(HTTPException, _explain)

    @app.get("/")
    def page() -> str:
        examples = catalogue.examples()
        start = {
            "first": first or (_FIRST_EXAMPLE, catalogue.example_text(_FIRST_EXAMPLE)),
            "examples": {name: catalogue.example_text(name) for name in examples},
            "titles": examples,
            "forms": {form: [field.described for field in fields.values()] for form, fields in FORMS.items()},
            "maxUploadBytes": MAX_UPLOAD_BYTES,
        }
        return render_template("live.html", start=start)

    @app.get(f"/plotly-{get_plotlyjs_version()}.js")
    def plotly() -> Response:
        """Its name holds its version, so the browser may keep it, compiled."""
        return Response(get_plotlyjs(), mimetype="text/javascript", headers={"Cache-Control": "max-age=604800"})

    @app.get("/<any('report.css', 'plots.js'):name>")
    def shared_with_reports(name: str) -> Response:
        return send_from_directory(_TEMPLATES, name)

    @app.post("/api/<any(describe, text, question, preview, simulate, report):task>")
    def one_case(task: str) -> Response:
        return _stream(live.run(task, _read(Scenario), gone=_gone()))

    @app.post("/api/build")
    def build() -> Response:
        return _stream(editor.run("build", _read(BuildRequest), gone=_gone()))

    @app.post("/api/<any(show, write_up):task>")
    def kept(task: str) -> Response:
        return _stream(live.run(task, _read(ShowRequest), gone=_gone()))

    @app.post("/api/optimise")
    def optimise() -> Response:
        return _stream(jobs.run("optimise", _read(Question), gone=_gone()))

    @app.post("/api/design")
    def design() -> Response:
        return _stream(_in_a_folder(jobs, "design", _read(Water), _gone()))

    @app.post("/api/screen")
    def screen() -> Response:
        return _stream(_in_a_folder(editor, "screen", _read(Water), _gone()))

    @app.post("/api/compare")
    def compare() -> Response:
        return _stream(jobs.run("compare", _read(Scenarios), gone=_gone()))

    @app.post("/api/scale")
    def scale() -> Response:
        return _stream(jobs.run("scale", _read(ScaleRequest), gone=_gone()))

    @app.post("/api/fit")
    def fit() -> Response:
        return _stream(_in_a_folder(jobs, "fit", _read(FitRequest), _gone()))

    @app.post("/api/are_records")
    def are_records() -> Response:
        return _stream(editor.run("are_records", _read(RecordsRequest), gone=_gone()))

    @app.post("/api/records")
    def records() -> Response:
        return _stream(live.run("records", _read(Scenario), gone=_gone()))

    @app.post("/api/forecast")
    def forecast() -> Response:
        return _stream(jobs.run("forecast", _read(Scenario), gone=_gone()))

    @app.post("/api/forecast_again")
    def forecast_again() -> Response:
        return _stream(jobs.run("forecast_again", _read(FutureRequest), gone=_gone()))

    return app


def _in_a_folder(worker: Worker, task: str, asked: Message, gone: Callable[[], bool]) -> Iterator[str]:
    """The folder for the uploads is made here, so that it goes even if the worker is killed."""
    with tempfile.TemporaryDirectory(prefix="sorbflow-", ignore_cleanup_errors=True) as folder:
        yield from worker.run(task, asked, Path(folder), gone=gone)


def _refuse_other_sites() -> None:
    """The host's name stops DNS rebinding; the other two headers, a page elsewhere that knows this address."""
    host = request.headers.get("Host", "")
    if (
        not _OWN_HOST.fullmatch(host)
        or request.headers.get("Origin", f"http://{host}") != f"http://{host}"
        or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    ):
        abort(403, "Requests from other sites are refused. Type the address that sorbflow serve printed.")


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    if request.path.endswith(".js") and response.status_code == 200:
        response.mimetype = "text/javascript"  # Windows's registry may call it plain text, which browsers refuse
    return response


def _explain(error: HTTPException) -> Any:
    message = error.description
    if isinstance(error, RequestEntityTooLarge):
        message = f"The upload is larger than the limit of {MAX_UPLOAD_BYTES:,} bytes."
    return Response(json.dumps({"error": {"message": message}}) + "\n", error.code, mimetype="application/json")


def _read(kind: type[MessageT]) -> MessageT:
    if not request.is_json:  # a form on another site cannot send this type
        abort(415, "The request should be JSON.")
    try:
        return kind.model_validate_json(request.get_data())
    except ValidationError as error:
        complaint = error.errors()[0]
        abort(400, f"The request cannot be used: {'.'.join(map(str, complaint['loc']))}: {complaint['msg']}.")


def _gone() -> Callable[[], bool]:
    return request.environ.get("waitress.client_disconnected", lambda: False)


def _stream(lines: Iterator[str]) -> Response:
    return Response(lines, mimetype="application/x-ndjson")
