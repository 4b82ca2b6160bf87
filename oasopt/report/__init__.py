"""Results as people read them: sentences, tables, plots and the HTML report."""

from oasopt.report.convergence import plot_progress
from oasopt.report.gantt import plot_gantt
from oasopt.report.offers import plot_offers
from oasopt.report.page import write_report

__all__ = ["plot_gantt", "plot_offers", "plot_progress", "write_report"]
