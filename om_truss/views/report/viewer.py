"""The report's interactive picture: its markup, and the data that viewer.js draws."""

import json
from html import escape
from typing import Any

import numpy as np

from ...analysis.verdict import Analysis
from ...model import Truss
from ...model.truss import FIRST_ORDER
from .. import scene
from ..tables import factor_text, mass_text, number, raised, symbol, verdict

WIDE = 3.4  # a truss this many times wider than high gets the whole width of the page
CROWDED = 500  # members; so many get it sooner
NEAR = 2  # the buckling mode shows at once up to this many times its limit
SIMILAR = 5  # areas that differ by more need a scale each, or one picture would be all hairlines


def viewer_html(panels: dict[str, Analysis]) -> str:
    """A picture for each design of one truss, by its title. The last is the one that counts."""
    *_, analysis = panels.values()
    truss = analysis.truss
    points = np.concatenate([panel.position for panel in panels.values()])
    width, height = np.ptp(points @ scene.view(truss)[:2].T, axis=0)
    wide = width > (WIDE if len(truss.member_names) < CROWDED else 1.5) * height
    shape = np.clip(height / max(width, 1e-6 * height) + 0.14, 0.2 if wide else 0.6, 1.45)
    figures = "".join(_figure(title, panel, shape) for title, panel in panels.items())
    areas = [panel.design.area.max() for panel in panels.values()]
    common = max(areas) if max(areas) <= SIMILAR * min(areas) else None
    drawn = {**_model(analysis.truss), "panels": [_panel(p, common) for p in panels.values()]}
    data = json.dumps(drawn, separators=(",", ":")).replace("<", "\\u003c")  # no </script>
    scale = "" if common else ", to each picture's own scale"
    faint = (
        "" if all(panel.present.all() for panel in panels.values()) else " Removed bars are faint."
    )
    gestures = "drag to turn, shift-drag to move" if truss.dimension == 3 else "drag to move"
    return (
        f'<div class="viewer">{_controls(analysis)}'
        f'<div class="panels{" wide" if wide else ""}">{figures}</div>{_legend()}'
        f'<p class="note">Line width grows with area{scale}.{faint} '
        f"Filled supports are pinned and hollow ones slide. Arrows leave out self-weight. "
        f'<span class="screen">Point at a member or node for its values; {gestures}, '
        f"ctrl-scroll to zoom.</span></p>"
        f'<noscript><p class="note">The pictures need JavaScript.</p></noscript>'
        f'<div class="tip" role="status" hidden></div>'
        f'<script type="application/json">{data}</script></div>'
    )


def _figure(title: str, analysis: Analysis, shape: float) -> str:
    truss, area = analysis.truss, analysis.design.area[analysis.design.area > 0]
    span = " to ".join(dict.fromkeys(number(value, 4) for value in (area.min(), area.max())))
    state = "good" if analysis.feasible else "bad"
    return (
        f"<figure><figcaption><b>{title}</b> {escape(mass_text(truss, analysis.mass))}, "
        f'<span class="{state}">{verdict(analysis.feasible)}</span>'
        f"<small>areas {span} {escape(raised(symbol(truss.units.area)))}</small></figcaption>"
        f'<canvas tabindex="0" role="img" aria-label="{title}: drawing of the truss" '
        f'style="aspect-ratio:{1 / shape:.3f}"></canvas></figure>'
    )


def _controls(analysis: Analysis) -> str:
    truss, governing = analysis.truss, scene.governing_loading(analysis)
    loadings = "".join(
        f"<option{' selected' * (i == governing)}>{escape(combination.name)}</option>"
        for i, combination in enumerate(truss.combinations)
    )
    colours = ["utilisation"] * scene.has_member_checks(analysis) + ["stress"]
    views = ("front", "side", "top") if truss.dimension == 3 else ()
    factor = analysis.buckling
    near = factor is not None and factor < NEAR * (truss.limits.stability or FIRST_ORDER / NEAR)
    # A second set of thin lines would blur the mode, or the removed bars.
    deflected = truss.dimension == 2 and not near and bool(analysis.present.all())
    buttons = "".join(
        f'<button value="{name}">{name}</button>'
        for name in (*views, "zoom in", "zoom out", "reset")
    )
    return (
        f'<div class="controls"><label{" hidden" * (not loadings)}>Loading '
        f'<select name="loading">{loadings}</select></label>'
        f'<label>Colour <select name="colour"><option>{"<option>".join(colours)}</select></label>'
        f'<label><input type="checkbox" name="loads" checked> loads</label>'
        f'<label><input type="checkbox" name="deflected"{" checked" * deflected}> '
        f"deflected shape</label>"
        f"<label{' hidden' * (factor is None)}>"
        f'<input type="checkbox" name="buckling"{" checked" * near}> buckling mode</label>'
        f'<label><input type="checkbox" name="names"> node names</label>'
        f'<span class="buttons screen">{buttons}</span></div>'
    )


def _legend() -> str:
    return (
        '<div class="legend"><span class="what"></span><span class="low"></span>'
        '<span class="ramp"></span><span class="high"></span>'
        f'<span class="over"><i style="background:{scene.EXCEEDED}"></i>over a limit</span></div>'
    )


def _model(truss: Truss) -> dict[str, Any]:
    return {
        "dimension": truss.dimension,
        "up": scene.up_axis(truss),
        "manyArrows": scene.MANY_ARROWS,
        "angles": [scene.AZIMUTH, scene.ELEVATION],
        "colours": {
            "ramp": scene.RAMP,
            "over": scene.EXCEEDED,
            "load": scene.LOAD,
            "ink": scene.INK,
            "removed": scene.REMOVED,
            "buckled": scene.BUCKLED,
        },
        "units": {kind: raised(symbol(unit)) for kind, unit in vars(truss.units).items()},
        "nodes": truss.node_names,
        "members": truss.member_names,
        "groups": [group.name for group in truss.groups],
        "ends": truss.connectivity.tolist(),
        "group": truss.member_group.tolist(),
    }


def _panel(analysis: Analysis, largest_area: float | None) -> dict[str, Any]:
    held = list(analysis.truss.supports)
    return {
        "position": analysis.position.tolist(),
        "area": analysis.design.area.tolist(),
        "section": [row and row.name for row in analysis.design.sections(analysis.truss)],
        "buckling": _mode(analysis),
        "width": np.round(scene.line_widths(analysis, largest_area), 2).tolist(),
        "utilisation": (
            np.round(analysis.utilisation, 6).tolist()
            if scene.has_member_checks(analysis)
            else None
        ),
        "over": scene.exceeded(analysis).tolist(),
        "supports": [support._asdict() for support in scene.supports(analysis)],
        "magnification": scene.magnification(analysis),
        "loadings": [
            {
                "displacement": _short(analysis.displacement[i]),
                "reaction": dict(
                    zip(map(int, held), _short(analysis.reaction[i, held]), strict=True)
                ),
                "force": _short(analysis.force[i]),
                "stress": _short(analysis.stress[i]),
                "arrows": [arrow._asdict() for arrow in scene.arrows(analysis, i)],
            }
            for i in range(len(analysis.truss.combinations))
        ],
    }


def _mode(analysis: Analysis) -> dict[str, Any] | None:
    mode, moved = analysis.buckling_mode, scene.buckled(analysis)
    if mode is None or moved is None:
        return None
    label = f"buckles at {factor_text(analysis)} \N{MULTIPLICATION SIGN} {mode.combination}"
    return {"position": _short(moved), "label": label}


def _short(values: Any) -> Any:
    """Eight digits of the largest value: a smaller file, and rounding noise shown as zero."""
    largest = np.abs(values).max(initial=0.0)
    return np.round(values, 7 - int(np.floor(np.log10(largest))) if largest else 0).tolist()
