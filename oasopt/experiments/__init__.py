"""Generators, batch runs, the thesis's tables, and comparisons of methods."""

from oasopt.experiments.batch import benchmark
from oasopt.experiments.books import generate_book
from oasopt.experiments.generators import generate_oas1, generate_oas2, grid
from oasopt.experiments.plants import generate_plant
from oasopt.experiments.profiles import plot_performance_profile, plot_time_to_target
from oasopt.experiments.rendering import to_latex
from oasopt.experiments.runs import read_runs
from oasopt.experiments.samples import sample
from oasopt.experiments.shops import generate_shop
from oasopt.experiments.significance import friedman, wilcoxon
from oasopt.experiments.study import threshold_table, variant_table
from oasopt.experiments.tables import deviations, spread, table
from oasopt.experiments.thesis import thesis_deviations, thesis_results
from oasopt.experiments.works import generate_works

__all__ = [
    "benchmark",
    "deviations",
    "friedman",
    "generate_book",
    "generate_oas1",
    "generate_oas2",
    "generate_plant",
    "generate_shop",
    "generate_works",
    "grid",
    "plot_performance_profile",
    "plot_time_to_target",
    "read_runs",
    "sample",
    "spread",
    "table",
    "thesis_deviations",
    "thesis_results",
    "threshold_table",
    "to_latex",
    "variant_table",
    "wilcoxon",
]
