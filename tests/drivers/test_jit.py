import runpy
from pathlib import Path

from om_truss.drivers.jit import need_compiling

SOURCE = "from om_truss.drivers.jit import compiled\n@compiled\ndef twice(x):\n    return {} * x\n"


def test_the_wait_is_announced_only_when_the_cache_cannot_serve(monkeypatch):
    def imported():
        return runpy.run_module("doubling", alter_sys=True)["twice"]

    Path("doubling.py").write_text(SOURCE.format("2"))
    monkeypatch.syspath_prepend(Path.cwd())
    assert need_compiling([imported()])
    assert __import__("doubling").twice(1) == 2
    assert not need_compiling([imported()])
    Path("doubling.py").write_text(SOURCE.format("2.00"))
    assert need_compiling([imported()])
