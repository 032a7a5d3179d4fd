"""The PDF report of a result."""

from gui.results.report.pages import report_writer, write_report

__all__ = ["report_writer", "write_report"]
