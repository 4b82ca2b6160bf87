"""The two dispatching rules of Oğuz et al., reimplemented from section 2.1.2."""

from collections.abc import Callable

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Floats
from oasopt.heuristics.thesis.parameters import AtcsParameters
from oasopt.heuristics.thesis.starts import repaired
from oasopt.runtime.run import Run
from oasopt.runtime.settings import NoParameters
from oasopt.runtime.slices import Slices

Priority = Callable[[float, Floats], Floats]
"""Gives every order's priority, from the time and each order's setup after the last one."""
_TINY = 1e-12


def d_rfsb(run: Run, start: list[int], parameters: NoParameters, seed: int) -> Slices:
    """Dynamic release first, sequence best: the most revenue for its setup and processing."""
    problem = run.incumbent.problem
    return _dispatch(run, lambda _, setup: problem.revenue / (setup + problem.processing + _TINY))


def m_atcs(run: Run, start: list[int], parameters: AtcsParameters, seed: int) -> Slices:
    """Modified apparent tardiness cost: revenue for time, discounted by slack and by setup."""
    problem = run.incumbent.problem
    ratio = np.log((problem.revenue + _TINY) / (problem.processing + _TINY))
    slack_scale = parameters.look_ahead * problem.processing.mean() + _TINY
    setup_scale = parameters.setup_scale * problem.allowed_setups.mean() + _TINY

    def priority(now: float, setup: Floats) -> Floats:
        """Return the priorities' logarithms, since the discounts would underflow."""
        slack = (problem.due - problem.processing - now).clip(0)
        return ratio - slack / slack_scale - setup / setup_scale

    return _dispatch(run, priority)


def _dispatch(run: Run, priority: Priority) -> Slices:
    """Of the orders that would still pay, take the best that is released, or wait for the first."""
    problem = run.incumbent.problem
    is_left = np.ones(problem.size, dtype=bool)
    sequence: list[int] = []
    now = 0.0
    while True:
        last = sequence[-1] if sequence else problem.size
        setup = problem.setup[problem.group[last] + 1][problem.group[:-1]]
        ends = rules.completion(
            now, problem.release, setup, problem.processing, problem.setup_waits
        )
        pays = (ends <= problem.deadline) & (problem.profit_at(ends) > 0)
        is_open = is_left & (pays | problem.mandatory) & (setup <= problem.horizon)
        if not is_open.any():
            break
        now = max(now, problem.release[is_open].min())
        released = np.flatnonzero(is_open & (problem.release <= now))
        order = int(released[priority(now, setup)[released].argmax()])
        sequence.append(order)
        is_left[order] = False
        now = ends[order]
        yield 0.0
    run.stopping.iteration += 1
    run.incumbent.offer(repaired(run.incumbent, sequence))
