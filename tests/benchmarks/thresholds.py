"""Gives generated trusses more freedom, on both sides of the sizes at which the search changes.

Run: python tests/benchmarks/thresholds.py [--seed N] [--only FREEDOM] [NAME ...]
Each cell is the change in mass from the plain truss, which should never be above +0.2%.
"""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from optimise.generated import FREEDOMS, bridge, tower

import om_truss as ot

skew = partial(bridge, lopsided=True, tubes=True)
# Each is named for its groups. Splitting two takes most past 48 or 100 groups, and the tower under
# many winds past 200,000 members times combinations times groups.
TRUSSES = {
    "bridge-23": partial(bridge, 6),
    "skew-27": partial(skew, 7, shapes=3),
    "bridge-47": partial(bridge, 12, shapes=3),
    "skew-47": partial(skew, 12, shapes=4),
    "skew-99": partial(skew, 25, shapes=3),
    "smooth-99": partial(bridge, 25, lopsided=True, shapes=3, continuous=True),
    "fixed-48": partial(tower, 12, shapes=0),
    "tower-48": partial(tower, 12, shapes=3, tubes=True),
    "tuned-48": partial(tower, 12, shapes=0, frequency=6.5),
    "winds-44": partial(tower, 11, shapes=0, turns=25),
    "tower-64": partial(tower, 16, shapes=2),
    "fixed-100": partial(tower, 25, shapes=0),
}


def mass(model):
    result = ot.optimize(ot.Truss.from_dict(model))
    return result.mass if result.feasible else float("inf")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=TRUSSES, help=", ".join(TRUSSES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", action="append", choices=FREEDOMS)
    options = parser.parse_args()
    freedoms = options.only or FREEDOMS
    print(f"| truss | mass | {' | '.join(freedoms)} | seconds |")
    print("|---" + "|--:" * (2 + len(freedoms)) + "|")
    for name in options.names:
        truss, began = partial(TRUSSES[name], options.seed), time.process_time()
        plain = mass(truss())
        cells = " | ".join(f"{mass(truss(**FREEDOMS[f])) / plain - 1:+.2%}" for f in freedoms)
        print(
            f"| {name} | {plain:,.2f} | {cells} | {time.process_time() - began:.0f} |", flush=True
        )
