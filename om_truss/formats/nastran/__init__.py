"""Reads and writes Nastran decks of rods."""

from pathlib import Path

from .reader import read_deck
from .writer import write_deck

__all__ = ["SUFFIXES", "is_deck", "read_deck", "write_deck"]

SUFFIXES = (".bdf", ".dat", ".nas", ".blk", ".bulk")


def is_deck(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES
