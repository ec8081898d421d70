"""What OpenMDAO's reports system offers only through its private API."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from openmdao.utils import reports_system


def offer_report(name: str, purpose: str, write: Callable[..., None]) -> None:
    """A default report. `write` follows every `run_driver`, but only the first `run_model`."""
    report = reports_system.register_report(
        name, write, purpose, "Problem", "run_model", "post", after="the first run_model"
    )
    report.register_hook_args(
        fname="run_driver", class_name="Problem", inst_id=None, post=write, after="run_driver"
    )
    reports_system._default_reports.append(name)


@contextmanager
def without_plugins() -> Iterator[None]:
    """For making a problem without reports, which would still import them all, and matplotlib."""
    loaded, reports_system._plugins_loaded = reports_system._plugins_loaded, True
    try:
        yield
    finally:
        reports_system._plugins_loaded = loaded
