"""A two-bar bracket whose optimum is known in closed form, and ways to tamper with its run.

A level strut of 4 m and a tie from height h carry 30 kN at their tip, so the strut takes 120 / h
and the tie 30 L / h. The lightest sections that serve are 10 and 6 cm2. The tie is then shortest
at h = 2.4 m, where the strut reaches 50 MPa. With continuous areas, h = 3 m and 8 and 5 cm2 win.
"""

import json
import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from trusses import UNITS

HEIGHT = 2.4
TIE_LENGTH = math.hypot(4, HEIGHT)
TIE_FORCE = 30 * TIE_LENGTH / HEIGHT
MASS = 0.8 * (10 * 4 + 6 * TIE_LENGTH)  # 0.8 kg for each cm2 and m
START_MASS = 0.8 * 16 * (4 + 5)
RELAXED_MASS = 0.8 * (8 * 4 + 5 * 5)

# The run of `model()` that release 1.0.0 recorded. Every later release must open it.
STORED = Path(__file__).with_name("format_1.sql")


def model(tie="tie", name="bracket", loading="hoist", tip="tip"):
    return {
        "name": name,
        "units": dict(UNITS),
        "material": {"E": 200_000, "density": 8000},
        "nodes": {"foot": [0, 0], "head": [0, 3], tip: [4, 0]},
        "members": {"strut": ["foot", tip], tie: ["head", tip]},
        "supports": {"foot": "xy", "head": "xy"},
        "load_cases": {loading: {tip: [0, -30]}},
        "catalogs": {"bars": [2, 4, 6, 10, 16]},
        "sizing": {member: {"members": [member], "catalog": "bars"} for member in ("strut", tie)},
        "layout": {"height": {"bounds": [1, 3], "moves": {"head.y": 1}}},
        "limits": {"tension": 100, "compression": 50},
        "reference": [{"source": "A first guess", "mass": 56}],
    }


def copy_stored(folder):
    folder.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(STORED, folder / "run.sql"))


def execute(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, values).fetchall()


def edit(path, kind, change):
    """Calls `change` on the message of every case of a kind, and stores what it leaves."""
    for number, text in execute(path, "SELECT id, msg FROM driver_iterations"):
        message = json.loads(text)
        if message["kind"] == kind:
            change(message)
            statement = "UPDATE driver_iterations SET msg = ? WHERE id = ?"
            execute(path, statement, json.dumps(message), number)


def drop(path, kind):
    execute(path, "DELETE FROM driver_iterations WHERE json_extract(msg, '$.kind') = ?", kind)


def state(message):
    (only,) = message["components"].values()
    return only
