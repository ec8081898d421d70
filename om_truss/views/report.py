"""Writes one HTML file that needs nothing else."""

import io
import warnings
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from pathlib import Path

from .. import __version__
from ..errors import InputError
from ..formats.text import replacing
from ..runs.reading import Source, best_of, gather_runs, problem_of
from ..runs.run import UNFINISHED, Run
from . import run_tables, tables
from .convergence import plot_convergence
from .tables import Table, number
from .viewer import viewer_html

MOST_ROWS = 2000  # of any one table
LONGEST_UNBROKEN = 30  # characters in a cell
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"


def write_report(runs: Source | Iterable[Source], path: str | Path) -> Path:
    """Report on one run, or compare several and report on the best. Returns the file's path.

    Runs of different problems get a chapter each.
    """
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the name of a report must end in .html")
    problems: dict[str, list[Run]] = {}
    for run in gather_runs(runs):
        problems.setdefault(problem_of(run), []).append(run)
    best = [best_of(group) for group in problems.values()]
    chapters = [_chapter(*pair) for pair in zip(best, problems.values(), strict=True)]
    if len(best) > 1:
        chapters.insert(0, _overview(best))
    style, *scripts = (
        (files(__package__) / name).read_text("utf-8")
        for name in ("report.css", "painter.js", "viewer.js")
    )
    footer = f"<footer>Written by om_truss {__version__}.</footer>"
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(", ".join(map(_title, best)))}</title>'
        f"<style>{style}</style></head>\n"
        f"<body><main>{''.join(chapters)}{footer}</main>\n"
        f"<script>{''.join(scripts)}</script></body></html>\n"
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return path


def _title(run: Run) -> str:
    return (run.truss and run.truss.name) or f"Optimisation of {run.objective_name}"


def _overview(best: list[Run]) -> str:
    rows = [
        (_title(r), run_tables.objective_label(r), number(r.objective), tables.verdict(r.feasible))
        for r in best
    ]
    over = {i for i, run in enumerate(best) if not run.feasible}
    header = ("problem", "objective", "best", "verdict")
    return _table(Table("Problems in this report", header, "<<><", rows, over))


def _chapter(run: Run, runs: list[Run]) -> str:
    analysis = run.analysis
    parts = [f"<h1>{escape(_title(run))}</h1>"]
    if run.truss and run.truss.description:
        parts.append(f'<p class="lead">{escape(run.truss.description)}</p>')
    parts.append(_verdict(run, len(runs)))
    if analysis:
        parts.append(_table(tables.limits_table(analysis)))
        parts.append(_section("The truss", viewer_html(run, analysis)))
    remarks = " ".join(
        ["Of these runs, the report shows the best."] * (len(runs) > 1) + run_tables.remarks(run)
    )
    parts.append(
        _section("Convergence", f'{_convergence(runs)}<p class="note">{escape(remarks)}</p>')
    )
    listed = [run_tables.methods_table(runs), run_tables.runs_table(runs)] if runs[1:] else []
    if analysis:
        listed += [
            tables.schedule_table(analysis, MOST_ROWS),
            tables.layout_table(analysis, MOST_ROWS),
            tables.frequency_table(analysis),
            tables.published_table(analysis),
        ]
    parts += map(_table, [*listed, run_tables.variables_table(run, MOST_ROWS)])
    return f"<article>{''.join(parts)}{_settings(run)}</article>\n"


def _verdict(run: Run, count: int) -> str:
    analysis = run.analysis
    if analysis:
        figures = {"mass": tables.mass_text(analysis.truss, analysis.mass)}
        if analysis.governing:
            worst = analysis.governing[0]
            figures[f"highest ratio: {worst.check}"] = tables.ratio_text(worst.ratio)
        lightest = min((reference.mass for reference in analysis.truss.references), default=0)
        if run.feasible and lightest > 0:
            figures["against the lightest result cited"] = tables.change(analysis.mass, lightest)
    else:
        figures = {run.objective_name: number(run.objective)}
    figures["analyses" if count == 1 else f"analyses, best of {count} runs"] = f"{run.analyses:,}"
    cells = "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
        for name, value in figures.items()
    )
    if not run.feasible:
        words = "<b>NOT admissible</b> Do not use this design."
    elif analysis:
        words = (
            "<b>Admissible</b> A fresh analysis finds it within every limit that the model sets."
        )
    else:
        words = "<b>Admissible</b> The driver found every constraint of the model met."
    if run.status in (UNFINISHED, "interrupted"):
        words += " The search did not finish, so this is its best design so far."
    faults = "".join(f"<li>{escape(fault)}</li>" for fault in tables.leading_faults(run.faults))
    notes = (
        tables.not_checked(analysis) if analysis else "",
        tables.collapsed_members(analysis) if analysis else "",
    )
    caution = "".join(f'<p class="note">{escape(note)}</p>' for note in notes if note)
    return (
        f'<section class="verdict {"good" if run.feasible else "bad"}"><p>{words}</p>'
        f"{f'<ul>{faults}</ul>' if faults else ''}<dl>{cells}</dl>{caution}</section>"
    )


def _section(title: str, body: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{body}</section>\n"


def _table(table: Table) -> str:
    return _section(table.title, _grid(table)) if table.rows else ""


def _grid(table: Table) -> str:
    sides = []
    for side, texts in zip(table.align, zip(*table.rows, strict=True), strict=True):
        short = max(map(len, texts)) <= LONGEST_UNBROKEN
        sides.append(' class="number"' if side == ">" else ' class="short"' if short else "")
    titles = zip(sides, map(tables.raised, table.header), strict=True)
    head = "".join(f"<th{side}>{escape(title)}</th>" for side, title in titles)
    rows = []
    for index, row in enumerate(table.rows):
        cells = "".join(
            f"<td{side}>{_bar(cell) if column == table.ratios else escape(cell)}</td>"
            for column, (side, cell) in enumerate(zip(sides, row, strict=True))
        )
        state = ' class="bad"' if index in table.exceeded else ""
        rows.append(f"<tr{state}>{cells}</tr>\n")
    note = f'<p class="note">{escape(table.note)}</p>' if table.note else ""
    parts = f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
    return f'<div class="table"><table>{parts}</table></div>{note}'


def _bar(ratio: str) -> str:
    if not ratio:
        return ratio
    bar = f'<span class="bar"><i style="width:{min(float(ratio), 1.0):.1%}"></i></span>'
    return f'<span class="ratio">{bar}{ratio}</span>'


def _convergence(runs: list[Run]) -> str:
    import matplotlib as mpl
    import matplotlib.style
    from matplotlib.figure import Figure

    text = io.StringIO()
    # Text stays text, so the browser's fonts supply the letters that matplotlib's lack.
    style = {"svg.fonttype": "none", "svg.hashsalt": "om_truss", "font.size": 9}
    with mpl.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((9.6, 3.5), layout="constrained")
        plot_convergence(runs, figure.add_subplot())
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=unsigned)
    return f'<div class="chart"><svg{text.getvalue().partition("<svg")[2]}</div>'


def _settings(run: Run) -> str:
    given = [("driver", run.driver), *run.options.items(), *run.versions.items()]
    rows = [(name, str(value)[:300]) for name, value in given]
    grid = _grid(Table("", ("setting", "value"), "<<", rows))
    return f"<details><summary>Options and versions</summary>{grid}</details>"
