"""What a folder's earlier run means for one that resumes it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model import Truss
from .folder import DATABASE, RESULT
from .reading import read_run
from .result import Result, restore_result


def finished_result(folder: Path, truss: Truss, options: Mapping[str, Any]) -> Result | None:
    """The result of a run that needs no resuming. Refuses another model's or search's run."""
    if not (folder / DATABASE).exists():
        if (folder / RESULT).exists():
            raise InputError(f"{folder}: cannot resume without {DATABASE}")
        return None
    run = read_run(folder / DATABASE)
    if run.truss is None or json.dumps(run.truss.to_dict()) != json.dumps(truss.to_dict()):
        raise InputError(f"{folder}: cannot resume, because the model has changed since this run")
    for name, value in options.items():
        if (recorded := run.options.get(name)) != value:
            raise InputError(f"{folder}: cannot resume with {name} {value}; the run had {recorded}")
    with suppress(OSError, ValueError, KeyError, TypeError):  # then the search gives it again
        data = json.loads((folder / RESULT).read_text(encoding="utf-8"))
        if data["status"] == run.status != "interrupted":
            return restore_result(truss, data, folder)
    return None
