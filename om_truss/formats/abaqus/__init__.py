"""Reads and writes Abaqus and CalculiX decks of truss elements."""

from .reader import read_inp
from .writer import write_inp

__all__ = ["read_inp", "write_inp"]
