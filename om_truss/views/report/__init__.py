"""The HTML report: one file that needs nothing else."""

from .page import write_report, write_trusses

__all__ = ["write_report", "write_trusses"]
