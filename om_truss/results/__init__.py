"""Reads recorder databases, and turns results into tables, figures and a report."""

from .convergence import plot_convergence
from .drawing import plot_truss
from .reading import read_run
from .report import write_report
from .run import Run

__all__ = ["Run", "plot_convergence", "plot_truss", "read_run", "write_report"]
