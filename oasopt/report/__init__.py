"""Plots and the HTML page."""

from oasopt.report.convergence import plot_progress
from oasopt.report.gantt import plot_gantt
from oasopt.report.page import write_report

__all__ = ["plot_gantt", "plot_progress", "write_report"]
