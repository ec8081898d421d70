"""Draws the README's picture. Run: python docs/images/truss.py"""

from pathlib import Path

from matplotlib.figure import Figure

import om_truss as ot

model = ot.load("footbridge").to_dict()
for group in model["sizing"].values():
    group["optional"] = False
results = {
    "every bar kept": ot.optimize(ot.Truss.from_dict(model)),
    "bracing chosen": ot.optimize(ot.load("footbridge")),
}
figure = Figure(figsize=(11, 2.3), layout="constrained")
largest = max(result.design.area.max() for result in results.values())
for ax, (title, result) in zip(figure.subplots(1, 2, sharey=True), results.items(), strict=True):
    ot.plot_truss(result, ax, colorbar=title == "bracing chosen", largest_area=largest)
    ax.set_title(f"{title}: {result.mass:,.0f} kg", color="black")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
