"""Shares out a search's work, and saves it for resuming."""
