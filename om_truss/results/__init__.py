"""Reads recorder databases, and turns results into tables, figures and a report."""
