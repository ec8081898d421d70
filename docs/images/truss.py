"""Draws the README's picture. Run: python docs/images/truss.py"""

from pathlib import Path

from matplotlib.figure import Figure

import om_truss as ot

truss = ot.load("fifteen_bar")
result = ot.optimize(truss)
figure = Figure(figsize=(11, 2.8), layout="constrained")
before, after = figure.subplots(1, 2, sharey=True)
ot.plot_truss(truss, before, colorbar=False).set_title("as drawn", color="black")
ot.plot_truss(result, after)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
