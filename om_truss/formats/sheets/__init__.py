"""A truss as tables of nodes, members, supports and loads, in CSV files or a workbook."""

from .reader import read_tables
from .writer import write_tables

__all__ = ["read_tables", "write_tables"]
