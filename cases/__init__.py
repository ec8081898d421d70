"""Built-in problems and example scripts."""
