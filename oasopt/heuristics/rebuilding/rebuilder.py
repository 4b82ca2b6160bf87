"""Ruin and recreate as Python drives it: its first plan, its temperatures and its prices."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.core.plan import Plan, frozen_start
from oasopt.heuristics.rebuilding import tuning
from oasopt.heuristics.rebuilding.population import steered
from oasopt.heuristics.rebuilding.rebuild import fill, rebuild
from oasopt.heuristics.rebuilding.start import Mender, Sequences, packed, unpacked
from oasopt.heuristics.rebuilding.working_plan import new_working_plan
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.modes import NONE, new_modes
from oasopt.runtime.random_streams import Stream


class Rebuilder:
    """Runs ruin and recreate on one plan at a time: its `member`, packed for the kernels.

    `take` gets each plan that is the best so far. By default, the incumbent does.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        stream: Stream,
        take: Callable[[Plan], object] | None = None,
    ) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.shop
        self._stream = stream
        self._names = list(problem.shop.machines)
        self._take = take or incumbent.offer_plan
        self.size = problem.size
        self._modes = modes = new_modes(problem)
        self.working = working = new_working_plan(
            modes, problem.mandatory, problem.links, _wanted_at(incumbent.instance)
        )
        self.state = state = working.state[0]
        can_make = modes.of[modes.kind_of] != NONE
        stated = frozen_start(incumbent.instance).indices(incumbent.instance)
        frozen = [
            [k for k in orders if can[k]] for orders, can in zip(stated, can_make, strict=True)
        ]
        working.lanes["frozen"] = list(map(len, frozen))
        self._mender = Mender(can_make, frozen, problem.links)
        self._member = packed(frozen, self.size)
        self._unoffered = 0.0  # the seconds since a better plan was found
        self._measure()
        self._weight = modes.table["weight"].copy()
        state["least"] = np.inf
        has_changeovers = bool(modes.setup.any() or modes.cost.any())
        self._regime = tuning.WITH_CHANGEOVERS if has_changeovers else tuning.WITHOUT_CHANGEOVERS
        for name in ("exchanges", "by_neighbour", "widest_window"):
            state[name] = getattr(self._regime, name)
        per_order = self._regime.member_steps * self.size**2
        self.member_steps = max(per_order, tuning.FIRST_STEPS_PER_ORDER) * self.size
        state["end_price"] = problem.is_makespan / problem.money_unit
        state["overrun_price"] = state["time_value"] * np.isfinite(modes.table["deadline"]).any()
        self.set_stage(1.0)

    def _measure(self) -> None:
        """Measure the shop's typical times and values, which scale its prices and temperatures."""
        problem, table, kinds = self._problem, self._modes.table, self._modes.kinds
        setups, rates = np.zeros((2, len(kinds)))
        self._night = np.zeros(len(table))
        for number, kind in enumerate(problem.kinds):
            own, breaks = kind.problem, kind.problem.breaks
            setups[number] = (own.least_setup.mean() + own.allowed_setups.mean()) / 2
            work = (own.processing.mean() + setups[number]) * self.size / problem.machines or 1.0
            rates[number] = breaks.calendar_time(np.array(work)) / work
            is_own = table["kind"] == number
            following = np.searchsorted(breaks.begins, table["on_time"][is_own], "right")
            self._night[is_own] = (breaks.closed[following] - table["before_due"][is_own]).clip(0)
        self.working.lanes["leeway"] = setups[self._modes.kind_of] / 2
        self._calendar_rate = rates[table["kind"]]
        is_order = table["order"] != NONE
        scale = kinds["scale"][table["kind"]]
        shortest = np.full(self.size, np.inf)
        np.minimum.at(shortest, table["order"][is_order], (table["processing"] / scale)[is_order])
        surplus = table["processing"] - shortest[table["order"]] * scale
        self.working.guides["surplus_time"] = np.where(is_order, surplus, 0.0)
        length = table["processing"] + setups[table["kind"]] / 2
        self._length = length.clip(1e-9)
        value = length * self._calendar_rate * table["weight"]
        value += tuning.FEE_SHARE * table["fee"]
        most = np.where(problem.mandatory[table["order"]], np.inf, table["revenue"])
        most *= tuning.REVENUE_SHARE
        is_cut_off = np.isfinite(table["deadline"] + most) & (value == 0)
        value = np.where(is_cut_off, most, np.minimum(value, most))
        if problem.is_makespan:
            table["weight"][~is_order] = 1 / scale[~is_order] / problem.money_unit
            value = tuning.COST_SHARE * length / scale / problem.money_unit
        count = max(is_order.sum(), 1)
        self.order_value = float(value[is_order].sum() / count)
        if len(self._modes.cost):
            self.order_value += tuning.COST_SHARE * self._modes.cost.mean()
        self.order_value = self.order_value or 1.0
        self.state["time_value"] = self.order_value / ((length / scale).sum() / count or 1.0)

    @property
    def member(self) -> Ints:
        return self._member.copy()

    @member.setter
    def member(self, plan: Ints) -> None:
        self._member[:] = plan

    def start_from(self, plan: Plan, forced: Iterable[int] = ()) -> Plan:
        """Mend a plan, add what must be made or seems to pay, and make that the member.

        The `forced` orders must stay in. Returns the new plan.
        """
        problem, working = self._problem, self.working
        working.mandatory[:] = problem.mandatory
        working.mandatory[list(problem.links.needed_by(forced))] = True
        given = plan.indices(self._incumbent.instance)
        self.member = self.mended(given)
        is_linked = problem.links.having(BEFORE, AFTER, MATE, RIVAL)
        is_chained = problem.links.having(BEFORE, AFTER)
        is_wanted = (working.mandatory & ~is_chained) | (~is_linked & (not any(given)))
        is_wanted[self._member[self._member != NONE]] = False
        shop = self._incumbent.instance
        dates = np.minimum(shop.due_date, shop.deadline)
        worth = problem.revenue / (
            shop.processing_time + 0.1 * shop.processing_time.mean() + 1e-300
        )
        ranked = np.lexsort(
            (-shop.processing_time, dates, -worth * ~working.mandatory, ~working.mandatory)
        )
        orders = ranked[(is_wanted & (working.possible[:, 0] > 0))[ranked]]
        if problem.is_makespan and self._incumbent.schedule is None:
            self._aim_at(shop.processing_time.sum() / problem.machines)
        change_price = self.state["change_price"]
        self.state["change_price"] = 0.0
        with self.overruns_at(tuning.OVERRUN_PRICE[1]):
            fill(self._modes, working, self._member, orders, self._stream)
        self.state["change_price"] = change_price
        return self._as_plan(self._member)

    @contextmanager
    def overruns_at(self, time_values: float) -> Iterator[None]:
        """Within the block, let time past a deadline cost this many times the value of time."""
        usual = self.state["overrun_price"]
        self.state["overrun_price"] = time_values * self.state["time_value"] if usual else 0.0
        yield
        self.state["overrun_price"] = usual

    def mended(self, sequences: Sequences) -> Ints:
        """The member that is like these sequences, but keeps the frozen starts and the links."""
        return packed(self._mender.mended(sequences, self.working.mandatory), self.size)

    def starts(self) -> list[Ints]:
        """The members that the next cooling begins with."""
        if (schedule := self._incumbent.schedule) is not None:
            self.state["least"] = min(self.state["least"], -self._incumbent.profit)
            return [self._as_member(schedule.plan)]
        return [self.member]

    def set_stage(self, cooled: float) -> None:
        """Set the temperature and prices for a stage of cooling, from 0 for hot to 1 for cold.

        Breaks make jumps in the cost, which trap a search. So they are blended in only as it cools.
        """
        state, table, guides = self.state, self._modes.table, self.working.guides

        def between(hot: float, cold: float) -> float:
            begins, depth = tuning.QUENCH
            quenched = depth ** max((cooled - begins) / (1 - begins), 0.0)
            return float(hot * (cold / hot) ** cooled * quenched)

        state["temperature"] = self.order_value * between(*self._regime.heat)
        state["setup_price"] = state["time_value"] * between(*self._regime.setup_price)
        share = float(np.interp(cooled, tuning.BREAKS_COME_IN, (0, 1)))
        is_exact = self._problem.is_makespan or not self._modes.closed.any()
        state["share_of_breaks"] = share = 1.0 if is_exact else share
        rate = self._calendar_rate
        table["weight"] = (
            self._weight if share == 1 else self._weight * rate / (1 + share * (rate - 1))
        )
        guides["slope"] = self._weight * rate ** (1 - share / 2)
        guides["step"] = table["fee"] + table["weight"] * share * self._night
        guides["relief"] = tuning.RELIEF * guides["slope"] + table["fee"] / self._length

    def work(self, steps: int) -> tuple[float, float]:
        """Take steps on the member, and return its mean value and the estimated seconds.

        A new best plan is handed over once enough work has been done to pay for rescoring it.
        """
        state = self.state
        least, changes = state["least"], state["least_changes"]
        if self._problem.is_makespan and least < np.inf:
            self._aim_at(state["enough"] if state["change_price"] else least, state["end_price"])
        if is_staged := state["share_of_breaks"] < 1:
            state["least"] = -np.inf
        rebuild(self._modes, self.working, self._member, self._stream, steps)
        if is_staged:
            state["least"] = least
        feasible = state["feasible"] / steps
        state["overrun_price"] = steered(state["overrun_price"], feasible, state["time_value"])
        seconds = tuning.SECONDS_PER_SLOT * int(state["walked"]) + tuning.SECONDS_PER_SLICE
        if self._unoffered or (state["least"], state["least_changes"]) != (least, changes):
            self._unoffered += seconds
        scoring = tuning.SECONDS_PER_SCORED_ORDER * self.size
        is_first = self._incumbent.schedule is None
        if self._unoffered and (is_first or self._unoffered * tuning.OFFERS_TAKE > scoring):
            self.hand_over()
            seconds += scoring
        return state["mean"], seconds

    def hand_over(self) -> None:
        """Pass the best plan on to `take`, if it has improved since the last time."""
        if self._unoffered:
            self._unoffered = 0.0
            self._take(self._as_plan(self.working.best))

    def fewer_changeovers(self, steps: int) -> Plan:
        """The incumbent's plan, or one that earns as much with less changeover or an earlier end.

        Setup time gets a price so low that it never outweighs a loss, and the heat is as low.
        """
        incumbent, state, working = self._incumbent, self.state, self.working
        assert incumbent.schedule is not None
        for number, kind in enumerate(self._problem.kinds):
            modes = self._modes.of[number, kind.orders]
            own_setup = self._problem.shop.machines[
                self._names[kind.machines[0]]
            ].timeline.own_setup
            working.guides["surplus_time"][modes[modes != NONE]] = own_setup[modes != NONE]
        self.member = working.best[:] = self._as_member(incumbent.schedule.plan)
        state["setup_price"] = tuning.TIE_PRICE * state["time_value"]
        state["tie_end_price"] = tuning.TIE_PRICE * state["setup_price"]
        state["overrun_price"] *= tuning.OVERRUN_PRICE[1]
        state["enough"] = -incumbent.profit + incumbent.precision.error(incumbent.profit)
        for heat in np.geomspace(*tuning.TIE_HEAT, tuning.TIE_STAGES):
            state["temperature"] = tuning.TIE_PRICE * self.order_value * heat
            rebuild(
                self._modes, working, self._member, self._stream, steps // tuning.TIE_STAGES + 1
            )
        return self._as_plan(working.best)

    def _as_plan(self, member: Ints) -> Plan:
        return Plan.of_indices(self._incumbent.instance, *unpacked(member, self._problem.machines))

    def _as_member(self, plan: Plan) -> Ints:
        return packed(plan.indices(self._incumbent.instance), self.size)

    def _aim_at(self, loss: float, price: float = 1.0) -> None:
        """For a makespan, make each machine late once it ends a little before `loss` / `price`."""
        moment = (loss - tuning.UNDERCUT * self.order_value) / price
        for idle, kind in zip(self._modes.table, self._problem.kinds, strict=False):
            idle["due"] = idle["on_time"] = time = max(kind.time_by(moment), 0.0)
            idle["before_due"] = kind.problem.breaks.calendar_time(np.array(time)) - time


def _wanted_at(shop: Instance) -> Floats:
    """The middle of each order's window."""
    dates = np.minimum(shop.due_date, shop.deadline)
    last = dates.max(where=np.isfinite(dates), initial=0.0)
    return (shop.release_date.clip(0) + dates.clip(0, last)) / 2
