"""Optimisation drivers for OpenMDAO. Nothing here knows of trusses."""
