"""The server's guards and answers, over loopback."""

import base64
import http.client
import json
import socket
import tomllib
from contextlib import closing, suppress
from urllib.parse import urlsplit

import psutil
import pytest

import sorbflow
from sorbflow.flowsheets.cases.reading import catalogue
from sorbflow.flowsheets.cases.tables.cycle_schema import MAX_CYCLES
from sorbflow.interface.page.app import MAX_REQUEST_BYTES, create_app
from sorbflow.interface.page.profile_frames import fronts
from sorbflow.interface.page.tasks import Tasks
from sorbflow.interface.page.worker import Worker
from sorbflow.interface.reports.result.profile_plots import tracks

TANK = catalogue.example_text("arsenic-gallium-one-tank")


def upload(text, name="case.toml"):
    return {"name": name, "content": base64.b64encode(text.encode()).decode()}


def scenario(text=TANK, edits=None):
    return {"file": upload(text), "edits": list((edits or {}).items())}


def post(server, task, body):
    connection = http.client.HTTPConnection(urlsplit(server.address).netloc)
    connection.request("POST", f"/api/{task}", json.dumps(body), {"Content-Type": "application/json"})
    return connection


def ask(server, task, body):
    with closing(post(server, task, body)) as connection:
        return json.loads(connection.getresponse().read().splitlines()[-1])


@pytest.fixture
def client():
    """Its worker starts only if a request gets past the guards."""
    with closing(Worker(60, debug=False)) as worker:
        yield create_app(worker, worker, None).test_client()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_sites_are_refused(client, headers):
    for response in client.get("/", headers=headers), client.post("/api/describe", json=scenario(), headers=headers):
        assert response.status_code == 403
        assert "other sites" in response.json["error"]["message"]


def test_the_page_may_load_only_its_own_scripts_and_may_not_be_framed(client):
    response = client.get("/", headers={"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"})
    assert response.status_code == 200
    assert {"default-src 'self'", "frame-ancestors 'none'"} <= {
        *response.headers["Content-Security-Policy"].split("; ")
    }


@pytest.mark.parametrize("path", ["/static/../app.py", "/static/%2e%2e/app.py", "/live.html"])
def test_only_the_page_s_own_files_are_served(client, path):
    assert client.get(path).status_code == 404


def test_malformed_and_oversized_requests_are_explained(client):
    assert client.post("/api/simulate", data={"file": "a form"}).status_code == 415
    named = client.post("/api/simulate", json={"file": "case.toml"})
    assert named.status_code == 400 and "file" in named.json["error"]["message"]
    large = client.post("/api/fit", data=b" " * (MAX_REQUEST_BYTES + 1), content_type="application/json")
    assert large.status_code == 413 and "20,000,000 bytes" in large.json["error"]["message"]


def test_it_listens_on_loopback_only(server):
    listening = [c.laddr.ip for c in psutil.Process(server.pid).net_connections() if c.status == psutil.CONN_LISTEN]
    assert listening == ["127.0.0.1"]


def test_a_port_in_use_is_bad_input(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = command("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "cannot listen on port" in result.output


def test_an_uploaded_case_cannot_read_a_file_that_a_case_on_disk_can(server):
    (data := server.folder / "feed.csv").write_text("time (h),As (mg/L)\n0,123.45\n5,100\n")
    series = f'{{ file = {json.dumps(str(data))}, time = "time", solutes = {{ As = "As" }} }}'
    text = TANK.replace("[feed]", f"[feed]\nseries = {series}")
    (on_disk := server.folder / "case.toml").write_text(text, "utf-8")
    assert "123.45" in sorbflow.load(on_disk).to_toml()
    in_a_scenario = f'{TANK}\n[scenarios.other]\n"feed.series" = {series}\n'
    for attempt in scenario(text), scenario(edits={"feed.series": series}), scenario(in_a_scenario):
        assert "cannot refer to other files" in ask(server, "describe", attempt)["error"]["message"]


def test_a_fit_reads_and_writes_no_file_by_name(server, column_csv):
    files = [upload(column_csv, str(server.folder / "escaped.csv"))]
    refused = ask(server, "fit", {"files": files, "options": {"case": "case.toml"}})
    assert "no option 'case'" in refused["error"]["message"]
    fitted = ask(server, "fit", {"files": files, "options": {"c0": "2", "model": "yoon-nelson"}})
    assert "yoon-nelson" in fitted["answer"]["html"]
    assert not (server.folder / "escaped.csv").exists()


@pytest.mark.parametrize(
    ("example", "steps"),
    [
        ("arsenic-gallium", [{"units.first.ph": "11", "units.first.length": "0.8 m"}, {"limits.removal": "0.9999"}]),
        ("chromium-prototype", [{"feed.flow": "60 m^3/h", "units.column.test.flow": "2 L/h"}]),
    ],
)
def test_a_kept_model_gives_what_a_fresh_simulation_gives(server, example, steps):
    text = catalogue.example_text(example)
    earlier = ask(server, "simulate", scenario(text))["answer"]["headlines"]
    for edits in steps:
        shown = ask(server, "simulate", scenario(text, edits))["answer"]
        fresh = sorbflow.simulate(tomllib.loads(ask(server, "text", scenario(text, edits))["answer"]))
        assert fresh.case.quantities == sorbflow.load(example, edits).quantities
        assert shown["headlines"] != earlier
        assert float(shown["headlines"][0][1].split()[0].replace(",", "")) == pytest.approx(fresh.lifetime_h, rel=2e-3)
        for solute, outlet in shown["outlets"]:
            assert max(outlet) == pytest.approx(max(fresh["curves"]["outlet_mg_L"][solute]), rel=5e-3)


def test_an_abandoned_check_stops_without_losing_the_worker(server):
    endless = scenario(catalogue.example_text("zinc-elution"), {"cycle.count": str(MAX_CYCLES)})
    before = ask(server, "preview", endless)["answer"]
    workers = psutil.Process(server.pid).children()
    with closing(post(server, "simulate", endless)) as connection, connection.getresponse() as response:
        assert "progress" in json.loads(response.readline())
    after = ask(server, "preview", endless)["answer"]
    assert not after["checked"] and after["outlets"] == before["outlets"]
    assert psutil.Process(server.pid).children() == workers


@pytest.mark.parametrize("example", ["arsenic-gallium", "arsenic-membrane-then-bed"])
def test_the_fronts_pass_through_the_profile_that_the_result_gives(example):
    result, outcome = Tasks(60)._run(sorbflow.load(example))
    shown = fronts(result, outcome)
    for track, plot in zip(tracks(result), shown["plots"], strict=True):
        held = [[level for level in frame if level is not None] for frame in plot["frames"]]
        for frame, quarter in (shown["shown"], 3), (shown["shown"] // 2, 1):
            profile = [level for level in track.values(result["profiles"], quarter) if level is not None]
            assert held[frame] == pytest.approx(profile, abs=max(profile) * (1e-4 if quarter == 3 else 0.02))


def test_an_error_names_its_entry_and_an_empty_field_removes_one(server):
    error = ask(server, "simulate", scenario(edits={"feed.flow": "3 kg"}))["error"]
    assert error["entry"] == "feed.flow" and "kg" in error["problem"]
    text = ask(server, "text", scenario(edits={"limits.removal": " "}))["answer"]
    assert "removal" in tomllib.loads(TANK)["limits"] and "removal" not in tomllib.loads(text)["limits"]


@pytest.mark.parametrize("example", catalogue.examples())
def test_every_quantity_of_every_unit_has_a_slider_that_spans_its_value(server, example):
    groups = ask(server, "describe", scenario(catalogue.example_text(example)))["answer"]["groups"]
    sliders = {control["path"]: control["slider"] for group in groups for control in group["controls"]}
    case = sorbflow.load(example)
    own = tuple(f"units.{name}." for name in case.to_dict()["units"])
    for path in (path for path in case.quantities if path.startswith((*own, "feed.flow", "feed.solutes", "limits."))):
        if path not in case.ties and not path.rpartition(".")[2].isdigit():  # lists are edited in the case's text
            slider = sliders[path]
            assert slider["low"] <= slider["value"] <= slider["high"] and slider["low"] < slider["high"], path


@pytest.mark.parametrize("example", ["cadmium-lead-lag", "zinc-lead-lag"])
def test_tied_beds_share_one_slider(server, example):
    moved = scenario(catalogue.example_text(example), {"units.lead.length": "0.3 m"})
    described = ask(server, "describe", moved)["answer"]
    paths = {control["path"] for group in described["groups"] for control in group["controls"]}
    assert "units.lead.length" in paths and "units.lag.length" not in paths
    assert sorbflow.load(tomllib.loads(ask(server, "text", moved)["answer"])).quantities[
        "units.lag.length"
    ] == pytest.approx(0.3)


def test_a_case_opens_first_and_its_worker_ends_with_a_killed_server(serving, tmp_path):
    (tmp_path / "mine.toml").write_text(TANK, "utf-8")
    with serving(tmp_path, "mine.toml") as server:
        with closing(http.client.HTTPConnection(urlsplit(server.address).netloc)) as connection:
            connection.request("GET", "/")
            assert '"first": ["mine.toml"' in connection.getresponse().read().decode()
        workers = psutil.Process(server.pid).children()
        server.kill()
    assert workers
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            assert any(
                worker.status() == psutil.STATUS_ZOMBIE or psutil.wait_procs([worker], 0.2)[0] for _ in range(900)
            )
