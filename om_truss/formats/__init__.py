"""Reads and writes model files, section tables, Nastran decks, VTK and CSV."""

from .reading import builtin_names, load, load_design

__all__ = ["builtin_names", "load", "load_design"]
