"""Times `load` on roofs of about 1,000, 10,000 and 100,000 members, in each format.

Run: python tests/benchmarks/reading.py. Growth is the time for a member of the largest roof
over that of the middle one, so 1 is linear. Exits 1 if it is over 2.
"""

import sys
import tempfile
import time
from pathlib import Path

import om_truss as ot

sys.path.insert(0, str(Path(__file__).parents[1]))
from trusses import double_layer_grid

BAYS = (11, 35, 112)


def roof(bays, own_groups):
    model = double_layer_grid(bays)
    if own_groups:
        model["sizing"] = {name: {"members": [name], "area": 20.0} for name in model["members"]}
    return ot.Truss.from_dict(model)


def seconds_to_load(path, repeats):
    """Processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        ot.load(path)
        times.append(time.process_time() - start)
    return min(times)


def main():
    sizes = [8 * bays**2 for bays in BAYS]
    print(f"{'format':8}{'groups':12}", *(f"{size:>9,}" for size in sizes), "  growth")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for own_groups in (False, True):
            for suffix in ("json", "toml", "bdf", "inp", "csv", "xlsx", "dxf")[
                : 4 if own_groups else 7
            ]:
                path, times = Path(folder, "roof" if suffix == "csv" else f"roof.{suffix}"), []
                for bays in BAYS:
                    ot.save(roof(bays, own_groups), path)
                    times.append(seconds_to_load(path, repeats=1 if bays == BAYS[-1] else 3))
                growth = times[2] / sizes[2] / (times[1] / sizes[1])
                worst = max(worst, growth)
                groups = "one each" if own_groups else "one"
                print(f"{suffix:8}{groups:12}", *(f"{t:7.3f} s" for t in times), f"{growth:8.2f}")
    return int(worst > 2)


if __name__ == "__main__":
    sys.exit(main())
