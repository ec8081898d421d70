"""All that an algorithm sees of a problem."""
