"""The `om-truss` command. Each subcommand is a module with `add_arguments` and `execute`."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from .. import __version__
from ..errors import InputError
from .output import tell

__all__ = ["main"]

BAD_INPUT = 2
INTERRUPTED = 130  # 128 + SIGINT, as shells report it
BROKEN_PIPE = 141  # 128 + SIGPIPE
COLLECT_AFTER = 50_000  # new objects; more saves time, and lets garbage in cycles pile up

_COMMANDS = {
    "new": "write a steel model of a common kind, to start from",
    "run": "find the lightest or cheapest admissible design",
    "sizes": "show what each further size of section saves",
    "analyze": "check one design against the model's limits",
    "inspect": "print or export what a run recorded",
    "report": "write the calculation of a run or a design, or compare several runs",
    "convert": "write a model or a design in another format",
    "cases": "list the built-in problems",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if argv is None:
        # Imports make a million objects that live on, and the collector would walk them all, again
        # and again and at exit.
        gc.set_threshold(COLLECT_AFTER)
        atexit.register(gc.freeze)
        # Once glibc has freed a block of nearly its 32 MB, it keeps smaller ones for use again.
        # Otherwise each factor of a large truss is paid for in page faults.
        bytes(31 << 20)
    try:
        status = _execute(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        return BROKEN_PIPE
    except KeyboardInterrupt:
        tell("om-truss: interrupted")
        return INTERRUPTED
    except InputError as error:
        tell(f"om-truss: {error}")
        return BAD_INPUT
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        tell(f"om-truss: {place}{error.strerror or error}")
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        return BAD_INPUT
    return status


@contextmanager
def long_imports() -> Iterator[None]:
    """Keeps what is imported from the garbage collector, if the command has its own process."""
    if gc.get_threshold()[0] != COLLECT_AFTER:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _execute(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="om-truss",
        description="Sizing and layout optimisation of pin-jointed trusses.",
        epilog="Try `om-truss run fifteen_bar`. `om-truss COMMAND --help` lists the options.",
    )
    parser.add_argument("--version", action="version", version=f"om-truss {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name in argv[:1]:  # no command waits for the imports of another
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            command.set_defaults(execute=module.execute)
    if not argv:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    return args.execute(args)


def _drop_output() -> None:
    """Python flushes standard output at exit, which would fail again, with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
