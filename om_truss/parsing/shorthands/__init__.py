"""Short ways to write a model, which are spelt out before it is validated."""

from .expansion import expand

__all__ = ["expand"]
