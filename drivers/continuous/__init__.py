"""Solvers for continuous variables."""
