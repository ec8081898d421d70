"""Times `om-truss run` beside another installation of it, in turns.

Run: python tests/benchmarks/side_by_side.py OTHER_PYTHON [--seeds N] [MODEL ...]
Both need a warm compile cache. Seconds are medians; masses are the best and the worst.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from structures import bracket, open_roof

TESTS = Path(__file__).resolve().parents[1]
GENERATED = {"roof": lambda: open_roof(36), "bracket": lambda: bracket(12, 6, 4.5)}
MODELS = ("dome", str(TESTS / "pinned_footbridge.toml"), *GENERATED)


def run(python, model, seed):
    """The mass and the seconds. Away from any checkout, each Python finds its own package."""
    with tempfile.TemporaryDirectory() as scratch:
        path = str(Path(model).resolve()) if Path(model).is_file() else model
        if model in GENERATED:
            Path(path := f"{scratch}/model.json").write_text(json.dumps(GENERATED[model]()))
        command = [python, "-m", "om_truss", "run", path, "--seed", str(seed), "--out", "run"]
        started = time.perf_counter()
        subprocess.run(command, cwd=scratch, capture_output=True, check=True)
        seconds = time.perf_counter() - started
        return json.loads(Path(scratch, "run/result.json").read_text())["mass"], seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other")
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_intermixed_args()
    print("| problem | its mass | ours | its seconds | ours | ratio |\n|---" + "|--:" * 5 + "|")
    for model in options.models:
        pairs = [
            [run(python, model, seed) for python in (options.other, sys.executable)]
            for seed in range(options.seeds)
        ]
        masses, seconds = zip(
            *(zip(*side, strict=True) for side in zip(*pairs, strict=True)), strict=True
        )
        cells = [
            Path(model).stem,
            *(f"{min(side):,.2f} to {max(side):,.2f}" for side in masses),
            *(f"{median(side):.1f}" for side in seconds),
            f"{median(seconds[1]) / median(seconds[0]):.2f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
