"""A start for the multipliers, from the same relaxation on coarser ticks.

A pass there is many times cheaper. Lengths are rounded to the nearest tick, so it bounds nothing.
"""

import math
from collections.abc import Generator

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.order_paths.columns import END
from oasopt.bounds.order_paths.master import WarmStart
from oasopt.bounds.order_paths.network import TimeIndex, coarsened
from oasopt.bounds.order_paths.relaxation import OrderPaths
from oasopt.runtime.problem import Problem


def coarse_paths(problem: Problem, index: TimeIndex, scale: float) -> OrderPaths | None:
    """Return the relaxation on coarser ticks, or None where those would save too little."""
    length = float(problem.least_length[problem.useful].mean()) / index.unit
    stride = int(length / tuning.COARSE_TICKS)
    cells = int((index.arcs["closes"] - index.arcs["opens"]).sum())
    if stride < tuning.LEAST_STRIDE or cells < tuning.COARSE_PAYS_FROM:
        return None
    coarse = coarsened(index, stride)
    return OrderPaths(problem, coarse, scale) if len(coarse.arcs) else None


def coarse_start(
    paths: OrderPaths, index: TimeIndex, start: WarmStart, target: float
) -> Generator[float, None, WarmStart]:
    """A start on `index`, from the descent on the coarse paths."""
    found = start
    paths.load_root(start, target)
    for _ in range(tuning.COARSE_ROUNDS):
        yield from paths.improve(tuning.STEPS_PER_ROUND, target)
        if paths.dual_value == -math.inf:  # rounding has ruled out every path
            break
        found = paths.subproblem().start
        if paths.value < target:
            break
        yield from paths.fix(target)
    return start if found is start else _retimed(found, index)


def _retimed(start: WarmStart, index: TimeIndex) -> WarmStart:
    """Time the start's columns on this index, and cut each off where its next arc is missing."""
    idle = len(index.last_tick) - 1
    arcs = index.arcs
    columns = start.columns.copy()
    arc_of = np.full((idle + 1, idle + 1), -1)
    arc_of[arcs["tail"], arcs["head"]] = np.arange(len(arcs))
    tail = np.full(len(columns), idle)
    tick = np.zeros(len(columns), dtype=np.int64)
    going = np.ones(len(columns), dtype=bool)
    for visit in columns.transpose(1, 0, 2):
        head = visit[:, 0].copy()
        arc = arcs[found := arc_of[tail, head]]
        going &= (head != END) & (found >= 0) & (arc["opens"] <= tick) & (tick <= arc["closes"])
        tail = head
        tick = np.maximum(tick, arc["release"]) + arc["length"]
        visit[:, 0] = np.where(going, head, END)
        visit[:, 1] = tick
    return start._replace(columns=columns)
