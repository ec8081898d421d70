"""Basis exchange: the search among the statically determinate trusses of a ground structure."""
