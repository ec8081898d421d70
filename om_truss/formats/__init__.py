"""Reads and writes models, tables, solvers' decks, drawings and results. `known` lists them."""

from .reading import builtin_names, load, load_design
from .writing import save

__all__ = ["builtin_names", "load", "load_design", "save"]
