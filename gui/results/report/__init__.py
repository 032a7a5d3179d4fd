"""The PDF report of a result."""

from gui.results.report.pages import write_report

__all__ = ["write_report"]
