"""The compiled twin of the analysis, for the batches that a search asks for."""
