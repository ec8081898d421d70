"""Adds a report to those that OpenMDAO writes by default, which its public API cannot."""

from collections.abc import Callable

from openmdao.utils import reports_system


def offer_report(name: str, purpose: str, write: Callable[..., None]) -> None:
    """`write(problem, after)` follows every `run_driver`, but only the first `run_model`."""
    report = reports_system.register_report(
        name, write, purpose, "Problem", "run_model", "post", after="the first run_model"
    )
    report.register_hook_args(
        fname="run_driver", class_name="Problem", inst_id=None, post=write, after="run_driver"
    )
    reports_system._default_reports.append(name)
