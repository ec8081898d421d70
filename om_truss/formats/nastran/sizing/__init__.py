"""The design model of SOL 200: what may vary, and what is limited."""
