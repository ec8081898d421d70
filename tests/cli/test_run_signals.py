"""Real signals to a real `om-truss run`."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import openmdao.api as om
import pytest

import om_truss as ot
from om_truss.cli import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# A model and a cap on analyses; each takes a second or two.
SEARCHES = {"hybrid": ("forty_seven_bar", 2000), "idpso": ("fifteen_bar", 30_000)}


def signalled(number, method, *flags, folder="a"):
    """Starts a run, and signals its process group once a few rounds are done."""
    model, analyses = SEARCHES[method]
    argv = ["run", model, "--method", method, "--max-analyses", str(analyses), *flags]
    process = subprocess.Popen(
        [sys.executable, "-m", "om_truss", *argv, "--out", "a", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    checkpoint = Path(folder, "checkpoint.jsonl")
    while not checkpoint.exists() or checkpoint.read_bytes().count(b"\n") < 4:
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)
    os.killpg(process.pid, number)
    out, err = process.communicate(timeout=60)
    return process.returncode, out, err


def check_resumed(method, capsys, **options):
    model, analyses = SEARCHES[method]
    assert main(["run", model, "--out", "a", "--resume", "--json"]) in (0, 1)
    resumed = json.loads(capsys.readouterr().out)
    whole = ot.optimize(ot.load(model), method=method, max_analyses=analyses, **options)
    for key in ("sizing", "layout", "analyses", "status", "seed"):
        assert resumed[key] == whole.to_dict()[key]
    assert not list(Path("a").rglob("checkpoint*"))
    assert ot.read_run("a").mass == whole.mass


@pytest.mark.parametrize(("method", "jobs"), [("hybrid", "1"), ("idpso", "2")])
def test_ctrl_c_saves_the_best_so_far_and_resumes(method, jobs, capsys):
    status, out, err = signalled(signal.SIGINT, method, "--jobs", jobs)
    assert (status, "Traceback" in err, "--resume" in err) == (130, False, True)
    assert json.loads(out) == json.loads(Path("a/result.json").read_text())
    assert ot.read_run("a").status == json.loads(out)["status"] == "interrupted"
    check_resumed(method, capsys)


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHES)
def test_kill_9_leaves_a_database_that_opens_and_resumes(method, capsys):
    assert signalled(signal.SIGKILL, method)[0] == -signal.SIGKILL
    assert om.CaseReader("a/run.sql").get_case(-1)["mass"] > 0
    assert ot.read_run("a").status == "unfinished"
    with Path("a/checkpoint.jsonl").open("a") as file:
        file.write('[[{"type": "Outc')  # as if the signal had come during a write
    check_resumed(method, capsys)


@pytest.mark.slow
def test_ctrl_c_during_several_runs(capsys):
    flags = ("--runs", "3", "--jobs", "2")
    status, out, err = signalled(signal.SIGINT, "idpso", *flags, folder="a/seed-0")
    assert (status, "Traceback" in err, json.loads(out)["status"]) == (130, False, "interrupted")
    check_resumed("idpso", capsys, runs=3)
