"""Beams of a shop's labels, each wider than the last. One that drops no label is a proof."""

import math
from collections.abc import Generator

import numpy as np

from oasopt.bounds.shops.outlook import Outlook
from oasopt.bounds.shops.workers import ShopBounds
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.core.plan import Plan
from oasopt.core.windows import direct_arcs
from oasopt.exact.shops.labels import STATE, Setting, ShopLayer, extend, list_anew, new_layer
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.link_bits import as_bits
from oasopt.runtime.modes import NONE, Modes, new_modes
from oasopt.runtime.shop_problem import ShopProblem
from oasopt.runtime.slices import Slices
from oasopt.runtime.workers import Worker

MOST_LABELLED_ORDERS = 150
SMALL_UP_TO = 14  # orders; their labels need no tolls, and fill one machine after another
_WITHOUT_PATHS_UP_TO = 30  # orders
_FIRST_WIDTH = 64
_GROWTH = 4
_WORK_PER_SLICE = 1_000_000
_SECONDS_PER_WORK = 7e-9
_SECONDS_PER_LAYER = 1e-4


class ShopBeams(Worker):
    """The worker that runs ever wider beams on a shop, until one is a proof or fills memory."""

    name = "beam"
    least_claim = 0.05
    finishes_gaps_of = 0.003

    def __init__(self, bounds: ShopBounds, memory_bytes: float, waits_for: float = 0.0) -> None:
        self._bounds = bounds
        self._incumbent = bounds.incumbent
        self._problem = problem = bounds.incumbent.shop
        self.waits_for = waits_for
        self.trial = math.inf if problem.size <= _WITHOUT_PATHS_UP_TO else 0.0
        label_bytes = 3 * (16 * problem.machines + 120) + 12 * problem.size
        self._widest = max(int(memory_bytes / label_bytes), 1)

    @property
    def is_ready(self) -> bool:
        return self._problem.size <= SMALL_UP_TO or self._bounds.is_settled

    def work(self) -> Slices:
        """Run ever wider beams, until one cuts nothing or the widest has run."""
        bounds, incumbent = self._bounds, self._incumbent
        if self._problem.size > _WITHOUT_PATHS_UP_TO and not (bounds.paths or bounds.capacity):
            return
        modes = new_modes(self._problem)
        width = min(_FIRST_WIDTH, self._widest)
        while not incumbent.closed:
            if bounds.paths and bounds.is_settled:
                yield from bounds.paths.fix(0.9)
            profit = incumbent.profit
            beam = ShopBeam(incumbent, modes, bounds.outlook(), width)
            is_whole = yield from beam.run()
            if incumbent.profit == profit or not bounds.capacity:
                if is_whole or width == self._widest:
                    return
                width = min(width * _GROWTH, self._widest)


class ShopBeam:
    """One beam search on a shop. For a makespan, it asks only if any plan beats the incumbent."""

    def __init__(self, incumbent: Incumbent, modes: Modes, outlook: Outlook, width: int) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.shop
        self._modes = modes
        self._outlook = outlook
        self._setting = _new_setting(problem, modes, outlook)
        self._width = width
        self._states = np.zeros(1, STATE)
        self._state = self._states[0]
        self._history: list[np.ndarray] = []

    def run(self) -> Generator[float, None, bool]:
        """Search, and pass plans and the bound to the incumbent. True if the width cut no label."""
        problem, incumbent, state = self._problem, self._incumbent, self._state
        size = 2 * self._width + 2 * problem.size * problem.machines
        shape = (size, problem.machines, len(self._setting.mandatory))
        old, new = new_layer(*shape), new_layer(*shape)
        old.last[0] = self._setting.kind_of
        old.tolls[0] = self._outlook.tolls.sum() + self._outlook.allowance
        old.bound[0] = np.inf
        state["lost"] = state["best"] = -np.inf
        state["tie"] = 4 * incumbent.precision.tolerance(incumbent.target)
        sought = incumbent.target
        if not problem.mandatory.any():
            incumbent.offer_plan(Plan())
            state["best"] = 0.0
        count = 1
        while count:
            count = yield from self._next_layer(old, count, new)
            self._history.append(new.steps[:count].copy())
            old, new = new, old
        reached = max(state["lost"], state["best"])
        if not problem.is_makespan:
            incumbent.tighten(reached, "dp")
        elif reached == -np.inf:
            incumbent.tighten(np.nextafter(sought, -np.inf), "dp")
        return bool(state["lost"] == -np.inf)

    def _next_layer(
        self, old: ShopLayer, count: int, new: ShopLayer
    ) -> Generator[float, None, int]:
        """Fill `new` from the first `count` labels of `old`, and return how many it keeps."""
        state, incumbent = self._state, self._incumbent
        state["next"] = state["count"] = 0
        state["threshold"] = -np.inf
        new.buckets[:] = NONE
        while state["next"] < count:
            state["target"] = 0.0 if self._problem.is_makespan else incumbent.target
            best = state["best"]
            extend(self._modes, self._setting, old, count, new, self._states, _WORK_PER_SLICE)
            if state["best"] > best:
                incumbent.offer_plan(self._best_plan())
            if state["count"] > 2 * self._width or state["next"] == count:
                self._narrow(new)
            yield _SECONDS_PER_WORK * int(state["work"]) + _SECONDS_PER_LAYER
        return int(state["count"])

    def _narrow(self, layer: ShopLayer) -> None:
        """Cut the layer down to the beam's width, keeping the labels with the highest bounds."""
        state = self._state
        bound = layer.bound[: state["count"]]
        kept = np.flatnonzero(bound > -np.inf)
        if len(kept) > self._width:
            ranked = kept[np.argpartition(-bound[kept], self._width)]
            state["threshold"] = bound[ranked[self._width]]
            state["lost"] = max(state["lost"], state["threshold"])
            kept = ranked[: self._width]
        for column in layer[:-2]:
            column[: len(kept)] = column[kept]
        state["count"] = len(kept)
        list_anew(self._modes, self._setting, layer, len(kept))

    def _best_plan(self) -> Plan:
        """Return the best plan so far, by following its label's parents."""
        state, table = self._state, self._modes.table
        label = state["best_parent"]
        pairs = [(state["best_before"], state["best_mode"])]
        for steps in reversed(self._history):
            label, *pair = steps[label].tolist()
            pairs.append(tuple(pair))
        sequences: list[list[int]] = [[] for _ in range(self._problem.machines)]
        idle = [iter(kind.machines) for kind in self._problem.kinds]
        machine_of: dict[int, int] = {}
        for before, mode in reversed(pairs):
            machine_of[mode] = next(idle[before]) if before < len(idle) else machine_of[before]
            sequences[machine_of[mode]].append(int(table["order"][mode]))
        return Plan.of_indices(self._incumbent.instance, *sequences)


def _new_setting(problem: ShopProblem, modes: Modes, outlook: Outlook) -> Setting:
    """Lay out the outlook, the open arcs and the links as the arrays that the kernels read."""
    size, links, kinds = problem.size, problem.links, problem.kinds
    opens, closes = np.zeros((len(modes.table), size)), np.full((len(modes.table), size), -1.0)
    to_go_row = np.zeros(len(modes.table), np.int64)
    filled = 0
    for number, (kind, own) in enumerate(zip(kinds, outlook.by_kind, strict=True)):
        mode = np.append(modes.of[number, kind.orders], number)
        rows, ticks = own.to_go.shape
        to_go_row[mode[mode != NONE]] = filled + ticks * (np.flatnonzero(mode != NONE) % rows)
        filled += own.to_go.size
        if own.arcs is None:
            tail, head = direct_arcs(kind.problem).nonzero()
            closes[mode[tail], kind.orders[head]] = np.inf
        else:
            cells = (mode[own.arcs["tail"]], kind.orders[own.arcs["head"]])
            opens[cells], closes[cells] = (own.unit * own.arcs[end] for end in ("opens", "closes"))

    def linked(kind: int) -> Ints:
        rows: Flags = np.array([np.isin(range(size), links.of(kind, k)) for k in range(size)])
        return as_bits(rows)

    def if_any(bits: Ints) -> Ints:
        return bits if bits.any() else bits[:0]

    def by_kind(values: object) -> Floats:
        return np.array(values, float)

    arcs_used = (k for k, own in zip(kinds, outlook.by_kind, strict=True) if own.arcs is not None)
    return Setting(
        kind_of=np.sort(modes.kind_of),
        tolls=outlook.tolls,
        to_go=np.concatenate([own.to_go.ravel() for own in outlook.by_kind]),
        to_go_row=to_go_row,
        unit=by_kind([own.unit for own in outlook.by_kind]),
        ticks=np.array([own.to_go.shape[1] for own in outlook.by_kind]),
        limit=by_kind([own.limit for own in outlook.by_kind]),
        opens=opens,
        closes=closes,
        needs=linked(BEFORE),
        successors=if_any(linked(AFTER)),
        rivals=linked(RIVAL),
        mates=if_any(linked(MATE)),
        mandatory=as_bits(problem.mandatory[None, :])[0],
        goes_by_time=size > SMALL_UP_TO
        and not problem.is_makespan
        and not links.having(BEFORE).any(),
        is_back_to_back=any(kind.problem.back_to_back for kind in arcs_used),
    )
