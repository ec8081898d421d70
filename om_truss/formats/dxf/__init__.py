"""Reads DXF wireframes, and writes designs for CAD."""

from .reader import read_dxf
from .writer import write_dxf

__all__ = ["read_dxf", "write_dxf"]
