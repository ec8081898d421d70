"""The searches among catalogue rows."""
