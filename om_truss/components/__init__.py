"""The truss as an OpenMDAO component, with its design variables and constraints."""
