"""The planner's state, its steps and its history, kept in a store."""

from datetime import datetime

from oasopt.core.files import NamedBytes
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.planning.drafts import Version
from oasopt.planning.examples import example_folder
from oasopt.planning.plant_file import commands
from oasopt.planning.plant_file.files import Files, with_files
from oasopt.planning.plant_file.ledger import events_of
from oasopt.planning.plant_file.state import State, UndoStack, UndoStep
from oasopt.planning.plant_file.store import HistoryEntry, Store
from oasopt.planning.wishes import Wishes

now = datetime.now
_EXAMPLE = {"options": "plant.toml", "setups": "changeovers.csv", "orders": "orders.csv"}


class Planner:
    """Holds the planner's state. Each change is saved in the store before it takes effect."""

    def __init__(self, store: Store, has_clock: bool = True) -> None:
        """Without a clock, no plan has ever begun."""
        self.store = store
        self.undo_stack = store.load()
        self._has_clock = has_clock
        self._joins = False

    @property
    def state(self) -> State:
        return self.undo_stack.state

    @property
    def current(self) -> Version:
        return self.state.current

    @property
    def now(self) -> datetime:
        """The present time, to the minute."""
        return now().replace(second=0, microsecond=0) if self._has_clock else datetime(1970, 1, 1)

    def begin_step(self) -> None:
        """Begin a step. All changes until the next call are undone together."""
        self._joins = False

    def become(
        self, state: State, label: str = "The change", entry: HistoryEntry | None = None
    ) -> None:
        """Go to a new state. With `entry`, its agreed plan also enters the history."""
        self._go_to(self.undo_stack.after(UndoStep(label, state), self._joins), entry)
        self._joins = True

    def _go_to(self, undo_stack: UndoStack, entry: HistoryEntry | None = None) -> None:
        self.store.save(undo_stack, entry)
        self.undo_stack = undo_stack

    def amend(self, state: State) -> None:
        """Change the present state, without a step of its own."""
        if state is self.state:
            return
        steps = list(self.undo_stack.steps)
        steps[self.undo_stack.position] = steps[self.undo_stack.position]._replace(state=state)
        self._go_to(self.undo_stack._replace(steps=tuple(steps)))

    def undo(self) -> None:
        self._go_to(self.undo_stack.moved_by(-1))

    def redo(self) -> None:
        self._go_to(self.undo_stack.moved_by(1))

    def with_files(self, files: Files, replaced: list[str] | None = None) -> State:
        return with_files(self.state, files, replaced or [], self.now)

    def add(self, draft: Version, is_fresh: bool = False) -> None:
        self.become(commands.with_draft(self.state, draft, is_fresh), draft.label)

    def agree(self) -> None:
        state = commands.agreed(self.state, self.now, self.store.next_number())
        self._enter(state, "The agreement", self.state.wishes)

    def bring_in(self, plan: Plan, name: str, book: Instance) -> None:
        state = commands.brought_in(self.state, plan, name, book, self.store.next_number())
        self._enter(state, f"Bringing in {name}", self.state.wishes)

    def _enter(self, state: State, label: str, wishes: Wishes) -> None:
        """Put a state's agreed plan in the history."""
        assert state.agreed is not None
        events = list(events_of(self.state.agreed, state.agreed, wishes))
        self.become(state, label, HistoryEntry(self.state.agreement, now(), events))


def example_planner() -> Planner:
    """Return a planner with the example, which is kept in memory and has no clock."""
    folder = example_folder("plant")
    files = {
        role: [NamedBytes((folder / name).read_bytes(), name)] for role, name in _EXAMPLE.items()
    }
    planner = Planner(Store(None), has_clock=False)
    planner.amend(planner.with_files(files))
    return planner
