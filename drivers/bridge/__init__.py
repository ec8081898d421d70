"""Between the algorithms and OpenMDAO."""
