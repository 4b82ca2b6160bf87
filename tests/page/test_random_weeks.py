"""Random weeks on the page: exports, sales, stoppages, bad files, undoing and restarts."""

import math
import os
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import oasopt
from tests.page.conftest import Visitor

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
WEEKS = int(os.environ.get("OASOPT_WEEKS", "6"))
PRODUCTS = ("Jar", "Lid", "Cap")
SETUPS = "min,Jar,Lid,Cap\nJar,0,50,20\nLid,70,0,20\nCap,35,35,0\n"
PLANTS = {
    "one machine": {"lookup": "Product,Rate (pcs/h)\nJar,130\nLid,70\nCap,90\n"},
    "shop": {
        "lookup": "Product,Line,Rate (pcs/h)\nJar,M1,130\nJar,M2,70\nLid,M1,70\nCap,M2,90\n",
        "machines": "Line,Shifts\nM1,Mon-Fri 06:00-22:00\nM2,Mon-Fri 06:00-14:00\n",
    },
    "tasks": {
        "lookup": "Product,Step,Line,Rate (pcs/h),Tool\nJar,10,M1,130,Crew\nJar,10,M2,70,Crew\n"
        "Jar,20,M3,170,Crew\nLid,10,M1,70,\nLid,20,M2,110,Crew\nLid,20,M3,90,\nCap,10,M2,90,Crew\n",
        "machines": "Line,Clean\nM1,every 9h for 1h\nM2,\nM3,\n",
    },
}
quantities = st.sampled_from([150, 300, 500])
numbers = st.integers(0, 20)


def times_of(schedule):
    """By task, when its changeover begins, its work begins and it ends."""
    to_date = schedule.instance.calendar.to_date
    machine = "" if len(schedule.instance.machines) == 1 else None
    return {
        (task.id, task.step, task.machine if machine is None else ""): [*map(to_date, task.times)]
        for task in schedule.tasks
    }


class Week(RuleBasedStateMachine):
    """`orders` are the ERP's: by id, a product, a quantity, a due date and the next step."""

    def __init__(self, plant, workers, clock):
        super().__init__()
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        self.page = clock["page"] = Visitor(self.folder / "plant.oasopt", workers)
        self.has_steps, self.count, self.agreed, self.checked = plant == "tasks", 0, {}, set()
        self.orders = {}
        for role, table in (PLANTS[plant] | {"setups": SETUPS}).items():
            (self.folder / f"{role}.csv").write_text(table)
            self.page.drop(table, f"{role}.csv", role)
        for product in ("Jar", "Lid", "Jar", "Lid"):
            self.book(product, 300)
        self.page.drop(self.export_text())
        plant_options = {"start": "2027-03-01 06:00", "shifts": "Mon-Fri 06:00-18:00"}
        self.page.post("solve", seconds="0.3", day_ends="18:00", **plant_options)
        self.page.post("agree")

    def teardown(self):
        self.page.desk.own.store.close()
        self.scratch.cleanup()

    def book(self, product, quantity):
        self.count += 1
        due = self.page.now + timedelta(days=self.count % 3)
        self.orders[f"SO-{self.count}"] = [product, quantity, f"{due:%Y-%m-%d}", 10]

    def export_text(self):
        header = "Order,Product,Quantity,Due date,Revenue,Late penalty per day"
        lines = [header + ",Next step" * self.has_steps]
        for name, (product, quantity, due, step) in self.orders.items():
            lines.append(f"{name},{product},{quantity},{due},900,200" + f",{step}" * self.has_steps)
        return "\n".join(lines)

    def step(self, form, **fields):
        """Send a form. A draft that it makes must keep the past, and every sale."""
        before = self.page.state
        self.page.post(form, screen="board", **fields)
        after = self.page.state
        assert "failed" not in self.page.desk.message or "out of date" in self.page.desk.message
        if after.shown is not before.shown and after.drafts:
            self.check_the_past(after)
            assert {k.name for k in before.wishes.sales} <= {k.name for k in after.wishes.sales}

    def check_the_past(self, state):
        """It holds until now, or until a stoppage that only the draft knows of."""
        if state.inputs.orders != state.agreed.inputs.orders:
            return
        stopped = (datetime.fromisoformat(entry[:16]) for _, entry in state.wishes.periods)
        until = min([self.page.now, *stopped])
        old, new = (times_of(each.result.schedule) for each in (state.agreed, state.current))
        assert {k: times[:2] for k, times in old.items() if times[1] < until} == {
            k: times[:2] for k, times in new.items() if times[1] < until
        }

    @rule(minutes=st.sampled_from([7, 96, 215, 600]))
    def time_passes(self, minutes):
        self.page.now += timedelta(minutes=minutes)

    @precondition(lambda self: self.page.state.agreed)
    @rule(product=st.sampled_from(PRODUCTS), quantity=quantities, books=st.booleans())
    def next_export(self, product, quantity, books):
        """The plant has worked to the agreed plan."""
        page, agreed = self.page, self.page.state.agreed
        page.now = datetime.combine(page.now + timedelta(days=1), datetime.min.time())
        page.now += timedelta(hours=7)
        tasks = times_of(agreed.result.schedule)
        for name in set(agreed.plan.orders).intersection(self.orders):
            left = [
                k[1] or 10 for k, times in tasks.items() if k[0] == name and times[2] > page.now
            ]
            self.orders[name][3] = min(left, default=None)
        self.orders = {name: order for name, order in self.orders.items() if order[3]}
        self.book(product, quantity)
        inquiries = [sale for sale in agreed.wishes.sales if sale.name.startswith("Q")]
        for sale in inquiries[:1] if books else ():
            self.book(sale.product, sale.quantity)
        sold = {sale.name for sale in page.state.wishes.sales}
        page.confirm(page.drop(self.export_text(), f"{page.now:%d}.csv"))
        assert not page.desk.message
        wishes = page.state.wishes
        known = {k.name for k in wishes.sales} | {*dict(wishes.booked), *dict(wishes.ended)}
        assert {name for name in sold if name.startswith("Q")} - set(agreed.wishes.out) <= known

    @rule(product=st.sampled_from(PRODUCTS), quantity=quantities, offer=numbers, rush=st.booleans())
    def sell(self, product, quantity, offer, rush):
        self.count += 1
        by = f"{self.page.now + timedelta(hours=9):%Y-%m-%dT%H:%M}" * rush
        self.step("quote", name=f"Q{self.count}", product=product, quantity=str(quantity), by=by)
        if (quoted := self.page.desk.quoted) and quoted.offers:
            to_date = quoted.quote.instance.calendar.to_date
            assert all(to_date(each.completion) > self.page.now for each in quoted.offers)
            self.step("take", offer=str(1 + offer % len(quoted.offers)), price="700")
            assert not self.page.desk.message and not self.page.result.violations
            assert quoted.sale.name in self.page.result.sequence

    @rule(after=st.integers(0, 9), hours=st.integers(1, 30))
    def stoppage(self, after, hours):
        begins = self.page.now + timedelta(hours=after)
        ends = {"from": begins, "to": begins + timedelta(hours=hours)}
        self.step("what-if", kind="closed", **{k: f"{v:%Y-%m-%dT%H:%M}" for k, v in ends.items()})
        if self.page.desk.clash:
            self.step("what-if", kind="late")

    @precondition(lambda self: self.page.state.shown)
    @rule(order=numbers, machine=numbers, position=st.integers(1, 5))
    def move(self, order, machine, position):
        book = self.page.result.instance
        name = book.ids[order % len(book)]
        machines = book.machines_for(name)
        self.step("move", order=name, machine=machines[machine % len(machines)], position=position)

    @rule()
    def solve(self):
        if not self.page.state.is_unconfirmed:
            self.step("solve")

    @rule()
    def agree(self):
        self.page.post("agree")

    @rule(role=st.sampled_from(["orders", "setups", "lookup"]), content=st.sampled_from(["", "x"]))
    def bad_file(self, role, content):
        before = self.page.state
        self.page.drop(content, "wrong.csv", role)
        assert self.page.state is before
        self.page.desk.set_aside()

    @precondition(lambda self: self.page.desk.planner.undo_stack.moved_by(-1).state.agreed)
    @rule(redoes=st.booleans())
    def undo(self, redoes):
        before = self.page.state
        self.page.desk.set_aside()
        self.page.post("undo", screen="board")
        if redoes or self.page.state.is_unconfirmed:
            self.page.post("redo", screen="board")
            assert self.page.state is before

    @rule()
    def restart(self):
        before = self.page.state
        self.page.restart()
        self.page.desk.manner = self.page.desk.manner._replace(seconds=0.3)
        after = self.page.state
        assert (after.inputs, after.wishes) == (before.inputs, before.wishes)
        assert after.is_outdated == before.is_outdated
        assert times_of(after.current.result.schedule) == times_of(before.current.result.schedule)

    @invariant()
    def nothing_agreed_is_lost(self):
        store, agreed = self.page.desk.planner.store, self.page.state.agreed
        self.agreed.setdefault(self.page.state.agreement, (agreed.token, agreed.plan.promised))
        assert {k.number: k.token for k in store.history()} == {
            number: token for number, (token, _) in self.agreed.items()
        }
        first = min(self.agreed)
        assert store.agreed(first).plan.promised == self.agreed[first][1]

    @invariant()
    def each_sale_is_planned_once(self):
        version = self.page.state.current
        made = [row.id for row in version.result.schedule.orders]
        assert all(made.count(sale.name) == 1 for sale in version.wishes.sales)
        assert not set(dict(version.wishes.booked)).intersection(made)

    @invariant()
    def the_command_line_agrees(self):
        state, desk = self.page.state, self.page.desk
        if state.current.token in self.checked or state.is_outdated or desk.clash:
            return
        self.checked.add(state.current.token)
        (options := self.folder / "plant.toml").write_bytes(self.page.get("options.toml").data)
        (plan := self.folder / "plan.xlsx").write_bytes(self.page.get("plan.xlsx").data)
        book = oasopt.read(state.inputs.orders, options=options)
        schedule = oasopt.evaluate(book, oasopt.read_plan(plan, book))
        result = state.current.result
        assert math.isclose(schedule.profit, result.profit, abs_tol=1e-6)
        assert sorted(times_of(schedule).values()) == sorted(times_of(result.schedule).values())
        assert result.missed or schedule.feasible == result.schedule.feasible


@pytest.mark.parametrize("plant", PLANTS)
def test_random_weeks(plant, workers, monkeypatch):
    clock = {}
    monkeypatch.setattr("oasopt.planning.plant_file.planner.now", lambda: clock["page"].now)
    few = settings(max_examples=WEEKS, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Week(plant, workers, clock), settings=few)
