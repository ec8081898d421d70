"""Reads and writes Nastran decks of rods."""

from .reader import read_deck
from .writer import write_deck

__all__ = ["read_deck", "write_deck"]
