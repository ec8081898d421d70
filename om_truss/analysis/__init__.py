"""Statics, modes, limit ratios and their derivatives: arrays in, arrays out."""
