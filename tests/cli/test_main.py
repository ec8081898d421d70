"""What every command shares: exit statuses, short errors, and a quick start."""

import errno
import io
import json
import os
import re
import subprocess
import sys

import pytest
from runs import bracket

import om_truss as ot
from om_truss.cli import cases, main


def test_version_and_help(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"om-truss {ot.__version__}\n"
    for command in ("run", "analyze", "inspect", "report", "convert", "cases"):
        assert main([command, "--help"]) == 0
        assert f"usage: om-truss {command}" in capsys.readouterr().out


@pytest.mark.parametrize("argv", [[], ["optimise"], ["analyze"], ["cases", "--fast"]])
def test_wrong_usage_exits_2(argv, capsys):
    assert main(argv) == 2
    out, err = capsys.readouterr()
    assert not out and "usage:" in err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (ot.InputError("a.json: is empty"), 2, "a.json: is empty"),
        (OSError(errno.ENOSPC, "No space left", "out.csv"), 2, "out.csv: No space left"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_errors_become_one_line(error, status, message, capsys, monkeypatch):
    def fail(args):
        raise error

    monkeypatch.setattr(cases, "execute", fail)
    assert main(["cases"]) == status
    assert capsys.readouterr() == ("", f"om-truss: {message}\n")


def test_reading_commands_import_nothing_heavy():
    commands = [["--help"], ["cases"], ["analyze", "ten_bar"], ["inspect", str(bracket.STORED)]]
    script = (
        f"import sys; from om_truss.cli import main; assert not any(map(main, {commands!r})); "
        "sys.exit(str({'openmdao', 'matplotlib', 'numba'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b"set()\n"


def test_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "om_truss", "analyze", "ten_bar"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_ascii_terminal_gets_escapes(tmp_path, monkeypatch):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(bracket.model(tie="\N{GREEK SMALL LETTER SIGMA}")))
    screen = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", screen)
    assert main(["analyze", str(path)]) == 0
    assert set(re.findall(rb"\\u....", screen.buffer.getvalue())) == {rb"\u03c3"}


def test_cases_lists_the_papers_problems(capsys):
    assert main(["cases", "--json"]) == 0
    members = {case["name"]: case["members"] for case in json.loads(capsys.readouterr().out)}
    paper = {"fifteen_bar": 15, "eighteen_bar": 18, "twenty_five_bar": 25, "thirty_nine_bar": 39}
    assert paper.items() <= members.items()
