"""Reads the executive and case control of a deck."""

import re
from dataclasses import dataclass, field

from ...errors import InputError
from ...parsing.mistakes import Mistakes, brief
from .cards import Card
from .lines import Line

_STATICS, _MODES = ("101", "SESTATIC", "1", "STATICS"), ("103", "SEMODES", "3", "MODES")
_HARMLESS_EXECUTIVE = (
    "ID TIME DIAG APP ASSIGN INIT NASTRAN GEOMCHECK ECHO ECHOON ECHOOFF DOMAINSOLVER PROJ PROJECT"
)
# These choose what is printed. Any may be cut to its first four letters.
_HARMLESS = """
    TITLE SUBTITLE LABEL ECHO ECHOON ECHOOFF LINE MAXLINES PAGE SET DISPLACEMENT VECTOR SPCFORCES
    MPCFORCES OLOAD STRESS ELSTRESS STRAIN FORCE ELFORCE GPFORCE GPSTRESS ESE EKE EDE SVECTOR
    MEFFMASS WEIGHTCHECK GROUNDCHECK ELSUM SEALL STRFIELD
"""
_SELECTORS = ("LOAD", "SPC", "METHOD")
_WORD = re.compile(r"\s*([A-Z][A-Z0-9]*)?\s*(\([^)]*\))?\s*=?\s*(.*)")
_BEGIN_BULK = re.compile(r"\s*BEGIN\s+BULK\s*")


@dataclass
class Control:
    """`subcases` holds the sets that each selects. It is empty for bulk data alone."""

    bulk: list[Line]
    modal: bool = False
    subcases: dict[int, dict[str, int]] = field(default_factory=dict)
    parameters: list[Card] = field(default_factory=list)


def read_control(lines: list[Line], mistakes: Mistakes) -> Control:
    begin = next((i for i, line in enumerate(lines) if _BEGIN_BULK.fullmatch(line.text)), -1)
    end = next((i for i, line in enumerate(lines) if line.text.strip() == "CEND"), -1)
    if end > begin:
        raise InputError(f"{lines[end].place}: no BEGIN BULK follows CEND")
    control = Control(lines[begin + 1 :])
    if end > 0:
        control.modal = _is_modal(lines[:end], mistakes)
    if begin > 0:
        _read_cases(lines[end + 1 : begin], control, mistakes)
    return control


def _statements(lines: list[Line]) -> list[tuple[Line, str, str, str]]:
    """Each statement's line, first word, bracketed options and value."""
    statements = []
    continued = False
    for line in lines:
        match = _WORD.fullmatch(line.text)
        assert match
        word = match[1] or ""
        if continued and (not word or word in ("THRU", "EXCEPT", "UNIT", "FORM", "STATUS")):
            continued = line.text.endswith(",")
            continue
        continued = line.text.endswith(",")
        statements.append((line, word, match[2] or "", match[3]))
    return statements


def _is_modal(lines: list[Line], mistakes: Mistakes) -> bool:
    modal = False
    for line, word, _, value in _statements(lines):
        if word == "SOL":
            solution = value.partition(",")[0].strip()
            modal = solution in _MODES
            if not modal and solution not in _STATICS:
                cause = "is not supported; only linear statics (101) and modes (103) are"
                mistakes.add(line.place, f"SOL {solution[:20]} {cause}")
        elif word not in _HARMLESS_EXECUTIVE.split():
            mistakes.add(line.place, f"{_named(line, word)} is not supported before CEND")
    return modal


def _read_cases(lines: list[Line], control: Control, mistakes: Mistakes) -> None:
    known = (*_SELECTORS, "SUBCASE", "PARAM", "ANALYSIS", "AUTOSPC", "OUTPUT", *_HARMLESS.split())
    commands = {name[:length]: name for name in known for length in (*range(4, len(name)), None)}
    shared: dict[str, int] = {}
    current, plotting = shared, False
    for line, word, options, value in _statements(lines):
        command = commands.get(word)
        if plotting or (command == "OUTPUT" and options):
            plotting = True  # only instructions for plotting can follow
            if command in (*_SELECTORS, "SUBCASE", "PARAM") or word in ("SUBCOM", "TEMP", "MPC"):
                mistakes.add(line.place, f"{word} must come before OUTPUT(...)")
        elif command is None or (command == "ANALYSIS" and value not in (*_STATICS, *_MODES)):
            mistakes.add(line.place, f"case control {_named(line, word)} is not supported")
        elif command in ("PARAM", "AUTOSPC"):
            fields = [word, value] if command == "AUTOSPC" else re.findall(r"[^\s,=]+", value)
            control.parameters.append(Card("PARAM", fields, line, False))
        elif command in (*_SELECTORS, "SUBCASE"):
            if not re.fullmatch(r"[0-9]{1,18}", value) or "FLUID" in options:
                mistakes.add(
                    line.place, f"{command} needs one number, not {brief(options + value)}"
                )
            elif command in current or (command == "SUBCASE" and int(value) in control.subcases):
                mistakes.add(line.place, f"{command} is given twice")
            elif command == "SUBCASE":
                current = control.subcases[int(value)] = {}
            else:
                current[command] = int(value)
    subcases = control.subcases or {1: {}}
    control.subcases = {number: shared | own for number, own in subcases.items()}


def _named(line: Line, word: str) -> str:
    return line.text.strip()[:30] if word in ("", "ANALYSIS") else word[:30]
