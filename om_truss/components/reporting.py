"""Offers the truss report through OpenMDAO's reports system, under the name `truss`.

OpenMDAO imports this for every problem, also those without a truss, so it imports little.
"""

from functools import cache
from typing import Any

from openmdao.utils.om_warnings import issue_warning

from ..drivers.bridge.reports import offer_report
from ..errors import InputError


@cache
def register() -> None:
    offer_report("truss", "Each truss of the model, with its verdict", _write)


def _write(problem: Any, after: str) -> None:
    systems = problem.model.system_iter(recurse=True)
    components = [system for system in systems if hasattr(system, "describe_truss")]
    if not components or problem.comm.rank > 0:
        return
    from ..views.report import write_trusses

    try:
        folder = problem.get_reports_dir()
        folder.mkdir(parents=True, exist_ok=True)
        write_trusses(components, folder / "truss.html", f"As {after} left the model.")
    except (InputError, OSError) as error:  # a report must not cost the user a finished run
        issue_warning(f"The truss report was not written: {error}")
