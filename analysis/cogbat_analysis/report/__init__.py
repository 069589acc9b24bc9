"""The report: one HTML page that needs no other file, no network and no JavaScript."""

from cogbat_analysis.report.page import write

__all__ = ["write"]
