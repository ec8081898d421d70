"""Plots the best design so far against the analyses spent."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..runs.reading import Source, gather_runs, problem_of
from ..runs.run import Run
from .run_tables import objective_label, run_name, short_paths
from .tables import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#2b62ad", "#d9730d", "#1f9177", "#a2469b", "#7a6a1c", "#4aa8d8")


def plot_convergence(
    runs: Source | Iterable[Source],
    ax: Axes | None = None,
    *,
    labels: Sequence[str] | None = None,
) -> Axes:
    """Draw a line for each run, dotted for as long as its best design is not admissible.

    Runs with the same label share a colour. Without `labels`, runs are named by method and seed,
    or by method alone where there are many.
    """
    from matplotlib.lines import Line2D

    found = gather_runs(runs)
    names = _default_labels(found) if labels is None else list(labels)
    if len(names) != len(found):
        raise InputError(f"labels: there are {len(names)} for {len(found)} runs")
    if len(quantities := {objective_label(run) for run in found}) > 1:
        raise InputError(f"the runs have different objectives: {', '.join(sorted(quantities))}")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()

    legend: dict[str, Any] = {}
    colours = {name: COLOURS[i % len(COLOURS)] for i, name in enumerate(dict.fromkeys(names))}
    for run, name in zip(found, names, strict=True):
        legend[name] = _draw(ax, run, colours[name], crowded=names.count(name) > 1)
    if any((~run.history.feasible & np.isfinite(run.history.objective)).any() for run in found):
        legend["not admissible"] = Line2D([], [], color="0.4", linestyle=":")
    for name, value, dashes in _levels(found):
        legend[name] = ax.axhline(value, color="0.35", linestyle=dashes, linewidth=0.9, zorder=1)

    _choose_scales(ax, found)
    ax.margins(y=0.08)
    ax.set_xlabel("analyses")
    ax.set_ylabel(f"best {quantities.pop()}", parse_math=False)
    ax.grid(color="0.92", which="both", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    _add_legend(ax, legend)
    return ax


def _add_legend(ax: Axes, entries: dict[str, Any]) -> None:
    """In a band of its own at the top, since the lines to compare with run right across."""
    width, height = np.multiply(ax.bbox.size, 72 / ax.figure.dpi)
    size = float(ax.xaxis.label.get_fontsize())
    columns = max(1, int(width / size / (0.5 * max(map(len, entries)) + 4)))
    key = ax.legend(
        list(entries.values()), list(entries), loc="upper right", ncols=columns, edgecolor="none"
    )
    key.set_in_layout(False)
    for text in key.get_texts():
        text.set_parse_math(False)
    band = min(0.5, (1.6 * math.ceil(len(entries) / columns) + 0.5) * size / height)
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([low, low + (high - low) / (1 - band)])))


def _default_labels(runs: list[Run]) -> list[str]:
    methods = [run.method for run in runs]
    if len(runs) > len(COLOURS) or 1 < len(set(methods)) < len(runs):
        return methods
    names = [run_name(run) for run in runs]
    return names if len(set(names)) == len(names) else short_paths(runs)


def _draw(ax: Axes, run: Run, colour: str, crowded: bool) -> Any:
    history = run.history
    # The last value holds until the run ends.
    analyses = np.append(history.analyses, run.analyses)
    values = np.append(history.objective, history.objective[-1])
    feasible = np.append(history.feasible, history.feasible[-1])
    style: dict[str, Any] = {"color": colour, "linewidth": 1.2 if crowded else 1.8}

    def steps(shown: Any, **extra: Any) -> Any:
        heights = np.repeat(np.where(shown, values, np.nan), 2)[:-1]
        return ax.plot(np.repeat(analyses, 2)[1:], heights, **style, **extra)[0]

    line = steps(feasible)
    if not feasible.all():
        steps(~feasible, linestyle=":")
    end: dict[str, Any] = {"marker": "o" if run.feasible else "x", "markersize": 5}
    ax.plot(analyses[-1:], values[-1:], **style, **end)
    ax.plot(analyses[:1], values[:1], **style, marker="|")
    return line


def _levels(runs: list[Run]) -> list[tuple[str, float, Any]]:
    """The figures to compare with, if all runs solve one problem."""
    first = runs[0]
    levels: list[tuple[str, float, Any]] = []
    if len(set(map(problem_of, runs))) > 1:
        return []
    if first.truss and first.truss.references and first.objective_is_mass:
        lightest = min(reference.mass for reference in first.truss.references)
        levels.append((f"lightest result cited, {number(lightest)}", lightest, (0, (6, 3))))
    if relaxed := [run.relaxed_objective for run in runs if run.relaxed_objective is not None]:
        best = max(relaxed) if first.maximize else min(relaxed)
        levels.append((f"continuous local optimum, {number(best)}", best, (0, (6, 2, 1, 2))))
    return levels


def _choose_scales(ax: Axes, runs: list[Run]) -> None:
    """Logarithmic, where early designs or long runs would hide everything else."""
    from matplotlib import ticker

    plain = ticker.FuncFormatter(lambda value, _: f"{value:,.10g}")
    values = np.concatenate([run.history.objective for run in runs])
    values = values[np.isfinite(values)]
    if values.size and 0 < 5 * values.min() < values.max():
        ax.set_yscale("log")
        if values.max() < 1000 * values.min():
            ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 3, 5)))
            ax.yaxis.set_major_formatter(plain)
            ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 8))
    costs = [run.analyses for run in runs]
    if 0 < 10 * min(costs) < max(costs):
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(plain)
