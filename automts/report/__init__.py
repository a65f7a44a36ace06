"""One self-contained HTML file about a cleaning. Its plots are SVG, so it is small and needs no script."""

from automts.report.document import write_report

__all__ = ["write_report"]
