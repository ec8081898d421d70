"""The progress bar of `om-truss run`."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from .summary import make_console


@contextmanager
def progress_bar(
    unit: str, runs: int, wanted: bool
) -> Iterator[Callable[[dict[str, Any]], None] | None]:
    """Gives the driver's callback, or None where standard error is not a terminal."""
    console = make_console(stderr=True)
    if not (wanted and console.is_terminal):
        yield None
        return
    columns = (BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    # It is redrawn by the callback and not by a thread, which a forked job must not inherit.
    bar = Progress(*columns, console=console, transient=True, auto_refresh=False)
    task, owner = bar.add_task("starting", total=1.0), os.getpid()
    drawn, seeds = 0.0, set()

    def show(note: dict[str, Any]) -> None:
        nonlocal drawn
        seeds.add(note["seed"])
        if os.getpid() != owner or bar.get_time() < drawn + 0.1:
            return
        best = f"{note['objective']:.6g} {unit}" if note["feasible"] else "nothing admissible yet"
        which = f"seed {note['seed']}, " if runs > 1 else ""
        text = f"{which}{note['phase']}: {best}, {note['analyses']:,} analyses"
        bar.update(task, completed=(len(seeds) - 1 + note["share"]) / runs, description=text)
        bar.refresh()
        drawn = bar.get_time()

    with bar:
        yield show
