"""Reads and writes model files, section tables, Nastran decks, VTK and CSV."""

from .reading import builtin_names, load, load_design
from .writing import save

__all__ = ["builtin_names", "load", "load_design", "save"]
