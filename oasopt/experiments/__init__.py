"""Generators, batch runs, and the thesis's tables."""

from oasopt.experiments.batch import benchmark
from oasopt.experiments.books import generate_book
from oasopt.experiments.generators import generate_oas1, generate_oas2, grid
from oasopt.experiments.plants import generate_plant
from oasopt.experiments.runs import read_runs
from oasopt.experiments.samples import sample
from oasopt.experiments.study import threshold_table, variant_table
from oasopt.experiments.tables import deviations, table
from oasopt.experiments.thesis import thesis_deviations

__all__ = [
    "benchmark",
    "deviations",
    "generate_book",
    "generate_oas1",
    "generate_oas2",
    "generate_plant",
    "grid",
    "read_runs",
    "sample",
    "table",
    "thesis_deviations",
    "threshold_table",
    "variant_table",
]
