"""Pieces of HTML. Every name that a user gave is escaped here."""

from html import escape
from importlib.resources import files
from pathlib import Path

from ... import __version__
from ...errors import InputError
from ...formats.text import replacing
from ..tables import Table, raised

LONGEST_UNBROKEN = 30  # characters in a cell
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"


def html_path(path: str | Path) -> Path:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the name of a report must end in .html")
    return Path(path)


def write_page(path: Path, title: str, chapters: list[str]) -> Path:
    style, *scripts = (
        (files(__package__) / name).read_text("utf-8")
        for name in ("report.css", "painter.js", "viewer.js")
    )
    footer = f"<footer>Written by om_truss {__version__}.</footer>"
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>'
        f"<style>{style}</style></head>\n"
        f"<body><main>{''.join(chapters)}{footer}</main>\n"
        f"<script>{''.join(scripts)}</script></body></html>\n"
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return path


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def section(title: str, body: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{body}</section>\n"


def table_section(table: Table) -> str:
    return section(table.title, grid(table)) if table.rows else ""


def grid(table: Table) -> str:
    sides = []
    for side, texts in zip(table.align, zip(*table.rows, strict=True), strict=True):
        short = max(map(len, texts)) <= LONGEST_UNBROKEN
        sides.append(' class="number"' if side == ">" else ' class="short"' if short else "")
    titles = zip(sides, map(raised, table.header), strict=True)
    head = "".join(f"<th{side}>{escape(title)}</th>" for side, title in titles)
    rows = []
    for index, row in enumerate(table.rows):
        cells = "".join(
            f"<td{side}>{_bar(cell) if column == table.ratios else escape(cell)}</td>"
            for column, (side, cell) in enumerate(zip(sides, row, strict=True))
        )
        state = ' class="bad"' if index in table.exceeded else ""
        rows.append(f"<tr{state}>{cells}</tr>\n")
    parts = f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
    return f'<div class="table"><table>{parts}</table></div>{note(table.note)}'


def _bar(ratio: str) -> str:
    if not ratio:
        return ratio
    bar = f'<span class="bar"><i style="width:{min(float(ratio), 1.0):.1%}"></i></span>'
    return f'<span class="ratio">{bar}{ratio}</span>'
