"""From the data of a file to a model: schema, validation and messages."""

from ..model import Design, Truss
from .build import build_truss
from .design import read_design

# The model knows nothing of files, so its `from_dict` methods get their readers from here.
Truss._read = staticmethod(build_truss)
Design._read = staticmethod(read_design)

__all__ = ["Design", "Truss"]
