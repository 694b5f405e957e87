"""Workers, clusters, and studies that are cut short."""

import json
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

import sorbflow
from sorbflow.studies.sweeps import cluster, worker_pool
from sorbflow.studies.sweeps.journal import FILE_NAME, Journal
from sorbflow.studies.sweeps.point_solver import PointSolver
from sorbflow.studies.sweeps.records import digest_of, own_version

FLOWS = {"feed.flow": "1..2 L/h:6"}


@pytest.fixture
def uncertain(tank):
    return tank | {"uncertainty": {"sorbents.resin.capacity": {"distribution": "lognormal", "factor": 1.3}}}


@pytest.fixture
def at_point(monkeypatch):
    """Calls a function as the nth point ends, and lists every point that ends."""

    def arrange(number, action):
        ended, write = [], Journal.write

        def writing(self, key, record):
            write(self, key, record)
            ended.append(key)
            if len(ended) == number:
                action()

        monkeypatch.setattr(Journal, "write", writing)
        return ended

    return arrange


def own_workers():
    children = psutil.Process().children()
    return [c for c in children if c.status() != psutil.STATUS_ZOMBIE and c.cmdline()[-1].endswith(".worker")]


def interrupt():
    raise KeyboardInterrupt


def test_seeded_results_do_not_depend_on_the_workers_even_if_one_dies_and_ctrl_c_follows(uncertain, at_point, tmp_path):
    options = {"samples": 40, "seed": 7}
    alone = sorbflow.sweep(uncertain, **options, workers=1)
    killed = []
    at_point(10, lambda: killed.append(own_workers()[0].kill()))
    ended = at_point(30, interrupt)
    with pytest.raises(KeyboardInterrupt):
        sorbflow.sweep(uncertain, **options, workers=2, checkpoint=tmp_path)
    assert killed
    assert not own_workers()
    assert sorbflow.sweep(uncertain, **options, workers=1, checkpoint=tmp_path).to_json() == alone.to_json()
    assert len(ended) == len(set(ended)) == 41


def test_a_point_that_kills_its_workers_is_a_row_and_is_tried_again_later(tank, tmp_path, monkeypatch, solved):
    stand_in = (
        "import json, sys\n"
        f"print(json.dumps({json.dumps(own_version())}), flush=True)\n"
        "for line in sys.stdin:\n"
        "    if json.loads(line)['settings']['feed.flow'] == '2 L/h': sys.exit(9)\n"
        "    print(json.dumps({'row': {'status': 'failed', 'reason': 'a stand-in'}}), flush=True)"
    )
    start = subprocess.Popen
    monkeypatch.setattr(
        worker_pool.subprocess, "Popen", lambda _, **how: start([sys.executable, "-c", stand_in], **how)
    )
    table = sorbflow.sweep(tank, FLOWS, workers=2, checkpoint=tmp_path).table
    assert table.reason.str.contains("worker died").tolist() == [False] * 5 + [True]
    sorbflow.sweep(tank, FLOWS, workers=1, checkpoint=tmp_path)
    assert solved == [{"feed.flow": "2 L/h"}]


def test_a_large_study_uses_every_core_and_a_small_one_starts_no_worker(tank, monkeypatch):
    sizes = []
    monkeypatch.setattr("sorbflow.studies.sweeps.dispatch.cores", lambda: 5)
    monkeypatch.setattr("sorbflow.studies.sweeps.dispatch._Local", lambda size: (sizes.append(size), interrupt()))
    assert len(sorbflow.sweep(tank, {"feed.flow": "1,2 L/h"}).table) == 2
    with pytest.raises(KeyboardInterrupt):
        sorbflow.sweep(tank, {"feed.flow": "1..2 L/h:500"})
    assert sizes == [5]


def test_a_study_resumes_without_repeating_or_losing_points(tank, tmp_path, at_point, solved):
    whole = sorbflow.sweep(tank, FLOWS, workers=1)
    solved.clear()
    at_point(4, interrupt)
    with pytest.raises(KeyboardInterrupt):
        sorbflow.sweep(tank, FLOWS, workers=1, checkpoint=tmp_path)
    with (tmp_path / FILE_NAME).open("a") as file:
        file.write('{"format_version": 1, "key": "cut sh')
    for _ in range(2):
        assert sorbflow.sweep(tank, FLOWS, workers=1, checkpoint=tmp_path).to_json() == whole.to_json()
        assert [settings["feed.flow"] for settings in solved] == [f"{flow:g} L/h" for flow in whole.table["feed.flow"]]


def test_a_changed_case_never_meets_an_old_answer_and_more_samples_only_add(uncertain, tmp_path, solved):
    options = {"workers": 1, "checkpoint": tmp_path}
    few = sorbflow.sweep(uncertain, samples=3, **options)
    more = sorbflow.sweep(uncertain, samples=5, **options)
    assert (more["points"][:3], len(solved)) == (few["points"], 6)
    faster = sorbflow.sweep(sorbflow.load(uncertain, {"feed.flow": "2 L/h"}), samples=3, **options)
    assert faster.table.lifetime_h.tolist() == pytest.approx((few.table.lifetime_h / 2).tolist(), rel=1e-3)


def test_points_from_another_version_are_kept_but_solved_again_with_a_notice(tank, tmp_path, solved, capsys):
    options, journal = {"workers": 1, "checkpoint": tmp_path}, tmp_path / FILE_NAME
    fresh = sorbflow.sweep(tank, FLOWS, **options)
    entries = [json.loads(line) for line in journal.read_text().splitlines()]
    for entry in entries:
        entry["record"]["row"]["lifetime_h"] = 1.0
        entry["version"] = "0.2.0+0123456789ab"
    del entries[0]["version"]  # as release 0.1.0 wrote it
    journal.write_text(old := "".join(f"{json.dumps(entry)}\n" for entry in entries))
    solved.clear()
    for told in (True, False):
        assert sorbflow.sweep(tank, FLOWS, **options).to_json() == fresh.to_json()
        assert ("6 points from another version" in capsys.readouterr().err) == told
        assert len(solved) == 6
    assert journal.read_text().startswith(old)


def test_the_version_of_a_point_follows_the_code_and_the_constants(tmp_path):
    def digest_with(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
        return digest_of(tmp_path)

    first = digest_with("unit_models/adsorbers/bed.py", b"rate = 1\n")
    assert digest_with("unit_models/adsorbers/bed.py", b"rate = 1\r\n") == first
    assert digest_with("unit_models/__pycache__/bed.pyc", b"") == digest_with("interface/cli.py", b"") == first
    mended = digest_with("unit_models/adsorbers/bed.py", b"rate = 2\n")
    assert len({first, mended, digest_with("properties/library.toml", b"k = 3")}) == 3
    assert own_version().endswith(digest_of(Path(sorbflow.__file__).parent))


def test_points_that_ran_out_of_time_are_solved_when_there_is_more(tank, tmp_path):
    options = {"workers": 1, "checkpoint": tmp_path}
    assert sorbflow.sweep(tank, FLOWS, time_limit=1e-9, **options).table.reason.str.contains("time limit").all()
    assert (sorbflow.sweep(tank, FLOWS, **options).table.status == "simulated").all()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_leaves_only_whole_points_and_the_same_command_goes_on(tank, tmp_path, command, monkeypatch):
    (tmp_path / "tank.toml").write_text(sorbflow.load(tank).to_toml())
    arguments = ["sweep", "tank.toml", "--vary", "feed.flow=1..2 L/h:5000", "--out", "out"]
    journal = tmp_path / "out" / FILE_NAME
    line = [sys.executable, "-m", "sorbflow", *arguments, "--workers", "1"]
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
    with psutil.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heeding) as process:
        while process.poll() is None and not (journal.exists() and journal.read_text().count("\n") >= 5):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 130
    assert "Run the same again" in said
    assert [path.name for path in journal.parent.iterdir()] == [FILE_NAME]
    assert all(json.loads(line)["record"]["row"]["lifetime_h"] for line in journal.read_text().splitlines())
    kept = journal.read_text().count("\n")
    monkeypatch.setattr(PointSolver, "solve", lambda *_: interrupt())
    assert f"Resuming: {kept} of 5,000" in command(*arguments, "--workers", 1).stderr


def test_a_cluster_gives_the_same_study_with_a_worker_killed_midway(uncertain, at_point, tmp_path):
    distributed = pytest.importorskip("distributed")
    alone = sorbflow.sweep(uncertain, samples=40, seed=7, workers=1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=0, **local) as dask:
        line = [sys.executable, "-m", "distributed.cli.dask_worker", dask.scheduler_address, "--host", "127.0.0.1"]
        line += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(line, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            dask.wait_for_workers(2, timeout=120)
            ended = at_point(10, workers[0].kill)
            shared = sorbflow.sweep(uncertain, samples=40, seed=7, scheduler=dask.scheduler_address)
            assert len(dask.scheduler.workers) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert shared.to_json() == alone.to_json()
    assert len(ended) == len(set(ended)) == 41


def test_a_cluster_that_is_absent_or_empty_is_explained(tank, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE", 0.0)
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=0, **local) as dask, pytest.raises(sorbflow.SolverError, match="no work"):
        sorbflow.sweep(tank, FLOWS, scheduler=dask.scheduler_address)
    monkeypatch.setattr(cluster, "_CONNECTING", 0.3)
    with socket.socket() as unanswered, pytest.raises(sorbflow.InputError, match="no Dask scheduler"):
        unanswered.bind(("127.0.0.1", 0))
        sorbflow.sweep(tank, FLOWS, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sorbflow.InputError, match="pip install distributed"):
        sorbflow.sweep(tank, FLOWS, scheduler="unused")


def test_a_worker_loads_ipopt_before_a_thread_reads_its_input():
    script = """
import os, threading
from sorbflow.studies.sweeps import worker
from sorbflow.solvers.ipopt.options import load_ipopt

threading.Thread.start = lambda _: os._exit(0 if load_ipopt.cache_info().currsize else 1)
worker.main()
"""
    assert subprocess.run([sys.executable, "-c", script], input=b"", capture_output=True).returncode == 0
