"""The plant, the agreed plan and the draft, and how one becomes the next."""

from datetime import datetime
from typing import Any, NamedTuple

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError
from oasopt.core.files import NamedBytes
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.formats.options import OPTIONS, Form
from oasopt.formats.options_file import Unsupplied, read_options
from oasopt.formats.options_text import is_fixed_date
from oasopt.planning.drafts import Version, as_it_stands, new_version
from oasopt.planning.examples import example_folder
from oasopt.planning.plant_file.store import State, Store
from oasopt.planning.previewing import Inputs
from oasopt.planning.wishes import Wishes

TABLES = tuple(name for name, option in OPTIONS.items() if option.names_files)
now = datetime.now
_MOST_DRAFTS = 20  # that can be undone
_EXAMPLE = {"options": "plant.toml", "setups": "changeovers.csv", "orders": "orders.csv"}


class Present(NamedTuple):
    """A machine's state, as far as the agreed plan tells. Empty texts stand for none."""

    machine: str
    running: str
    set_up_for: str


class Planner:
    """Every change is in the store before it is here."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.state = store.load()

    def become(self, state: State, agreement: tuple[str, str] | None = None) -> None:
        self.store.save(state, agreement)
        self.state = state

    @property
    def shown(self) -> Version | None:
        """The draft, or else the agreed plan."""
        return self.state.drafts[-1] if self.state.drafts else self.state.agreed

    @property
    def current(self) -> Version:
        if self.shown is None:
            raise InputError("there is no plan yet")
        return self.shown

    @property
    def yardstick(self) -> Version | None:
        """What a new draft is set against. Until a plan is agreed, that is the first draft."""
        return self.state.agreed or next(iter(self.state.drafts), None)

    @property
    def is_outdated(self) -> bool:
        """Whether the files or the settings have changed since the plan that is shown."""
        ours, its = self.state.inputs, self.shown and self.shown.inputs
        return its is not None and (its.orders, its.options) != (ours.orders, ours.options)

    def with_files(self, files: dict[str, list[NamedBytes]]) -> State:
        """By role: "orders", "options" or one of `TABLES`. An options file adds to the settings."""
        state = self.state
        options = state.inputs.options
        for file in files.get("options", ()):
            stored = read_options(file).items()
            options |= {k: v for k, v in stored if not (isinstance(v, Unsupplied) and k in options)}
        for role in filter(files.__contains__, TABLES):
            held = [each for each in as_files(options.get(role)) if isinstance(each, NamedBytes)]
            by_name = {each.name: each for each in (*held, *files[role])}
            options[role] = (
                [*by_name.values()] if OPTIONS[role].form is Form.FILES else files[role][0]
            )
        inputs = state.inputs.with_options(options)
        if "orders" not in files:
            return state._replace(inputs=inputs)
        if state.agreed is None:
            return State(Inputs(files["orders"][0], inputs.plant, {}), None, state.drafts)
        day: dict[str, Any] = {"running": None, "freeze": None}
        calendar = state.agreed.result.instance.calendar
        if calendar and is_fixed_date(inputs.plant.get("start")):
            day["start"] = f"{max(now(), calendar.start):%Y-%m-%d %H:%M}"
        return state._replace(
            inputs=Inputs(files["orders"][0], inputs.plant, day), is_unconfirmed=True
        )

    def presents(self, book: Instance) -> list[Present]:
        """An order that has begun by the start, and is still open, is taken to be running."""
        old = self.state.agreed and self.state.agreed.result
        parts = old.schedule.parts if old and old.schedule else {}
        found = []
        for name, machine in book.machines.items():
            running = last = ""
            if part := parts.get(name):
                calendar, left = part.instance.calendar, set(machine.ids)
                begun = calendar.to_time(book.calendar.start) if calendar and book.calendar else 0.0
                rows = (row.id for row in part.orders if row.setup_start < begun and row.id in left)
                running = next(rows, "")
                done = [k for k in part.indices if part.instance.ids[k] not in book.ids]
                last = part.instance.family[done[-1]] if done and part.instance.family else ""
            found.append(Present(name, running, last if machine.setups_by_family else ""))
        return found

    def confirmed(self, start: str, presents: list[Present]) -> State:
        day = dict(self.state.inputs.day) | ({"start": start} if start else {})
        for option in ("running", "set_up_for"):
            said = {each.machine: text for each in presents if (text := getattr(each, option))}
            if said:
                day[option] = said.get("") or [
                    f"{machine}: {text}" for machine, text in said.items()
                ]
        return self.state._replace(inputs=self.state.inputs._replace(day=day), is_unconfirmed=False)

    def fix_start(self, book: Instance) -> None:
        """A start such as "now" must not move while the planner works on a plan."""
        inputs = self.state.inputs
        start = inputs.options.get("start")
        if book.calendar and start is not None and not is_fixed_date(start):
            day = inputs.day | {"start": f"{book.calendar.start:%Y-%m-%d %H:%M}"}
            self.become(self.state._replace(inputs=inputs._replace(day=day)))

    def add(self, draft: Version, is_fresh: bool = False) -> None:
        """A fresh one takes the place of the earlier drafts."""
        before = () if is_fresh else self.state.drafts
        kept = before if len(before) < _MOST_DRAFTS else (before[0], *before[2:])
        self.become(self.state._replace(drafts=(*kept, draft)))

    def undo(self) -> None:
        if len(self.state.drafts) > 1:
            self.become(self.state._replace(drafts=self.state.drafts[:-1]))
        elif self.state.agreed:
            self.drop()

    def drop(self) -> None:
        """Back to the agreed plan and its export. The plant's settings stay as they are."""
        inputs, agreed = self.state.inputs, self.state.agreed
        if agreed and (
            agreed.inputs.orders != inputs.orders or agreed.inputs.plant == inputs.plant
        ):
            inputs = agreed.inputs._replace(plant=inputs.plant)
        self.become(State(inputs, agreed))

    def agree(self) -> None:
        """Its stoppages and its overtime become the plant's."""
        if not self.state.drafts:
            raise InputError("there is no draft to agree")
        draft = self.current
        assert draft.result.schedule is not None
        if faults := draft.result.schedule.violations:
            raise InputError(f"this draft breaks a rule, so it cannot be agreed: {faults[0]}")
        periods = draft.wishes.periods
        label = "; ".join(dict.fromkeys(each.label for each in self.state.drafts))
        inputs = draft.inputs.with_periods(periods)
        agreed = new_version(label, inputs, draft.wishes.once_agreed(), draft.result)
        self._enter(agreed, self.state.inputs.with_periods(periods))

    def bring_in(self, plan: Plan, name: str, book: Instance) -> None:
        """A plan's file becomes the agreed plan, with its own promises."""
        known = set(book.ids)
        if known.isdisjoint(plan.orders):
            raise InputError("none of its orders is in the export", file=name)
        book = book.varied(habits=(book.habits or Habits()).or_recommended())
        left = Plan(tuple(task for task in plan.tasks if task.order in known))
        result = as_it_stands(book, Wishes(), left, plan)
        version = new_version(f"Brought in from {name}", self.state.inputs, Wishes(), result)
        if plan.completions:
            version = version._replace(plan=plan)
        self._enter(version, self.state.inputs)

    def _enter(self, agreed: Version, inputs: Inputs) -> None:
        is_unconfirmed = self.state.is_unconfirmed and inputs.orders != agreed.inputs.orders
        outcome = agreed.result.summary()[0]
        self.become(State(inputs, agreed, (), is_unconfirmed), (agreed.inputs.export, outcome))


def example_planner() -> Planner:
    """It is kept in memory, apart from the user's plant."""
    folder = example_folder("plant")
    files = {
        role: [NamedBytes((folder / name).read_bytes(), name)] for role, name in _EXAMPLE.items()
    }
    planner = Planner(Store(None))
    planner.become(planner.with_files(files))
    return planner
