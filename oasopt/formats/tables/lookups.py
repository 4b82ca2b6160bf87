"""A table whose rows are joined to the orders by a column that they share."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.errors import TooLargeError
from oasopt.core.questions import Ambiguity, Choice
from oasopt.core.reading import ColumnUse
from oasopt.core.tasks.routes import MAX_TASKS
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.tables import headers
from oasopt.formats.tables.cell_kinds import is_amount, is_dated, is_moment, is_none, mostly
from oasopt.formats.tables.doubts import leaving_rows_out
from oasopt.formats.tables.header_rows import header_of
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.machine_columns import with_a_row_for_each_machine
from oasopt.formats.tables.numbers import NumberReader, readings
from oasopt.formats.tables.sheets import Row, RowKey, Sheet, folded, label, loose
from oasopt.formats.tables.steps import is_step_number, names_steps, step_labels, without_prefix
from oasopt.formats.tables.stray_rows import doubt_misspelt_products, doubt_unknown_machines
from oasopt.formats.tables.table import MOST_CHOICES, Origin, Table
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, holds_amounts

_MOST_COLUMNS = 100  # in which a key is sought
_PLAINLY = 0.8  # of the orders have a row, if the headers differ

Key = tuple[tuple[int, int], ...]  # each column of the orders, with that of the lookup


class Lookup:
    """One table. Its key is settled first, and the orders' rows are checked once they are final."""

    def __init__(self, sheet: Sheet, orders: Table) -> None:
        if not sheet.rows:
            raise sheet.error("the table is empty")
        self.given = sheet
        self.sheet = sheet = with_a_row_for_each_machine(sheet, orders)
        self._orders = orders
        self._context = context = orders.context
        self._chosen = context.columns_in(sheet, ORDER_COLUMNS)
        shared = {heading.text: heading.text for heading in orders.headings}
        header_rows, headings, _, rows = header_of(sheet, ORDER_COLUMNS, shared | self._chosen)
        self._headings = headers.told_apart(headings)
        self._all_rows = [row for row in rows if row.cells != header_rows[0].cells]
        for row in self._all_rows if sheet.delimiter else ():
            if any(row.cells[len(headings) :]):
                raise sheet.error(
                    f"{len(row.cells)} cells under {len(headings)} headers", row.number
                )
        self._rows = self._selected(context)
        self._machine = self._machine_column()
        self._step = self._step_column()
        if (step := self._step) is not None:
            self._rows, self._all_rows = (
                [row.with_cell(step, without_prefix(row.at(step))) for row in rows]
                for rows in (self._rows, self._all_rows)
            )
        self._columns: list[int] = []
        self._joined_at = 0
        self._key: Key = ()
        self._found: dict[RowKey, list[Row]] = {}
        self._origin_rows: dict[RowKey, Row] = {}

    def _selected(self, context: Context) -> list[Row]:
        rows = self._all_rows
        for header, values in context.options.where.items():
            if (
                column := headers.column_named(self._headings, header.removesuffix("!"))
            ) is not None:
                wanted = set(map(folded, values))
                is_kept = not header.endswith("!")
                rows = [row for row in rows if (folded(label(row.at(column))) in wanted) == is_kept]
                context.selected_by.add(header)
        return rows

    def _column_of(self, field: str) -> int | None:
        """Its column for a field, unless that is to be ignored."""
        if field in self._chosen:
            column = headers.column_named(self._headings, self._chosen[field])
        else:
            found = headers.candidates(self._headings, field, ORDER_COLUMNS[field])
            column = found[0][1] if found else None
        ignored = as_list(self._context.options.ignore)
        is_ignored = column in (headers.column_named(self._headings, str(h)) for h in ignored)
        return None if is_ignored else column

    def _step_column(self) -> int | None:
        """If its rows are for steps. Under another header than "step", only numbers count."""
        if (column := self._column_of("step")) is None:
            return None
        header = self._headings[column].text
        if squashed(header) == squashed(self._orders.title("id")):
            return None
        for row in self._rows:
            if not (is_none(cell := row.at(column)) or is_step_number(cell)):
                if "step" in self._chosen or squashed(header) == "step":
                    cause = (
                        f"{label(cell)[:40]!r} is no number, by which the steps could be ordered"
                    )
                    raise self.sheet.fault(row, header, cause)
                return None
        return column

    def _machine_column(self) -> int | None:
        """If its rows are for several machines. Of an id and a name, that which others use."""
        if (column := self._column_of("machine")) is None:
            return None
        machines = self._context.machines

        def names(rows: list[Row], column: int) -> set[str]:
            cells = {row.at(column) for row in rows}
            return {folded(name) for cell in cells for name in machines.in_cell(cell)}

        columns = [column, *self._machine_like_columns()]
        column = max(columns, key=lambda k: len(names(self._all_rows, k) & machines.known))
        machines.add(names(self._all_rows, column))
        is_listed = machines.declared or self._context.options.machines
        return column if len(names(self._rows, column)) > 1 or is_listed else None

    def _machine_like_columns(self) -> list[int]:
        found = headers.candidates(self._headings, "machine", ORDER_COLUMNS["machine"])
        return [column for _, column in found]

    def _other_names_of_machines(self) -> list[int]:
        """The columns that say nothing but which machine a row is for."""
        if (own := self._machine) is None:
            return []
        count = len({row.at(own) for row in self._rows})
        return [
            column
            for column in self._machine_like_columns()
            if len({(row.at(own), row.at(column)) for row in self._rows}) == count
        ]

    @property
    def is_by_machine(self) -> bool:
        return self._machine is not None

    def machines_of(self, row: Row) -> list[str] | None:
        """Those on which it has a row for this order. None if one is for any."""
        lists = [self._machines_in(each) for each in self._found[row.key]]
        return [name for names in lists for name in names] if all(lists) else None

    def _machines_in(self, row: Row) -> list[str]:
        return (
            [] if self._machine is None else self._context.machines.in_cell(row.at(self._machine))
        )

    def on_machine(self, machine: str, rows: list[Row]) -> list[Row]:
        """The orders' rows, with its cells for this machine."""

        def own(order: Row) -> Row:
            found = self._found[order.key]
            named = (row for row in found if folded(machine) in map(folded, self._machines_in(row)))
            general = (row for row in found if not self._machines_in(row))
            return min(named, key=lambda row: len(self._machines_in(row)), default=None) or next(
                general
            )

        chosen = {order.key: own(order) for order in rows}
        cells = self._cells(self._columns, {row.key: row for row in chosen.values()})
        self._origin_rows.update(chosen)
        first, end = self._joined_at, self._joined_at + len(self._columns)
        return [
            row._replace(cells=[*row.cells[:first], *cells[chosen[row.key].key], *row.cells[end:]])
            for row in rows
        ]

    def offered(self, fields: list[str]) -> list[str]:
        """Those of these fields that a column may be, which the orders lack."""
        own = {squashed(heading.text) for heading in self._orders.headings}
        further = [each for each in self._headings if squashed(each.text) not in own]
        return [
            field
            for field in fields
            if headers.candidates(further, field, ORDER_COLUMNS[field]) or field in self._chosen
        ]

    def _matches(self, key: Key, rows: Sequence[Row]) -> dict[RowKey, list[Row]]:
        """By the key of an order's row, the different rows that have its key."""
        exact, alike_by = dict[Any, dict[Any, Row]](), dict[Any, dict[Any, Row]]()
        for row in rows:
            content = tuple(map(label, row.cells))
            for index, form in ((exact, label), (alike_by, loose)):
                index.setdefault(tuple(form(row.at(k)) for _, k in key), {}).setdefault(
                    content, row
                )
        orders = filter(None, [*self._orders.rows, self._orders.last_made])
        keys = {row.key: tuple(label(row.at(k)) for k, _ in key) for row in orders}
        wanted = set(keys.values())
        claimed = {content for own in wanted for content in exact.get(own, ())}

        def rows_of(own: tuple[str, ...]) -> list[Row]:
            """A row in another spelling counts too, if it adds a machine and is no one else's."""
            same = list(exact.get(own, {}).values())
            alike = alike_by.get(tuple(map(loose, own)), {})
            if not same:
                return list(alike.values())
            both = same + [row for content, row in alike.items() if content not in claimed]
            return same if self._is_doubled(both) else both

        known = {own: rows_of(own) if any(own) or not key else [] for own in wanted}
        return {number: known[own] for number, own in keys.items()}

    def _candidates(self) -> tuple[list[Key], list[Key]]:
        """Columns with values in common, the most first: those of one header, and the others."""
        orders = self._orders
        amounts = {k for field, k in orders.columns.items() if holds_amounts(field)}
        ours = {
            k: {loose(row.at(k)) for row in orders.rows} - {""}
            for k in range(min(len(orders.headings), _MOST_COLUMNS))
            if k not in amounts
        }
        theirs = {
            k: {loose(row.at(k)) for row in self._all_rows}
            for k in range(min(len(self._headings), _MOST_COLUMNS))
            if k not in (self._machine, self._step)
        }
        shares = {
            (a, b): len(ours[a] & theirs[b]) / (len(ours[a]) or 1) for a in ours for b in theirs
        }
        pairs = sorted(
            (pair for pair in shares if shares[pair]),
            key=lambda p: (-shares[p], -len(theirs[p[1]])),
        )
        named = [
            p
            for p in pairs
            if squashed(orders.name_of(p[0])) == squashed(self._headings[p[1]].text)
        ]
        return [(pair,) for pair in named], [(pair,) for pair in pairs if pair not in named]

    def _given_key(self) -> Key:
        pairs = []
        for text in as_list(self._context.options.key):
            ours, _, theirs = str(text).partition("=")
            own = headers.column_named(self._orders.headings, ours)
            other = headers.column_named(self._headings, theirs or ours)
            if own is not None and other not in (None, self._machine):
                assert other is not None
                pairs.append((own, other))
        return tuple(pairs)

    def _answer(self, key: Key) -> Choice:
        names = [
            (self._orders.name_of(a), self._headings[b].text or headers.numbered(b)) for a, b in key
        ]
        texts = [ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in names]
        return choice(f"join by {' and '.join(repr(ours) for ours, _ in names)}", key=texts)

    def find_key(self) -> bool:
        """False if it shares no values with the orders. A key that is not plain is a question."""
        if not ((key := self._given_key()) or self._is_by_machine_alone()):
            named, unnamed = self._candidates()
            if not (named or unnamed):
                return False
            if not (key := self._plain_key(named, unnamed)):
                choices = map(self._answer, [*named, *unnamed][:MOST_CHOICES])
                raise self.sheet.error(Ambiguity("which column joins it to the orders?", *choices))
        self._key = key
        self._found = self._matches(key, self._rows)
        return True

    def _is_by_machine_alone(self) -> bool:
        """Whether it has only machines and their amounts, which then hold for every order."""
        amounts = (entry for entry in ORDER_COLUMNS.items() if holds_amounts(entry[0]))
        known = {k for entry in amounts for _, k in headers.candidates(self._headings, *entry)}
        known |= set(headers.mapped_columns(self._headings, self._chosen).values())
        others = set(range(len(self._headings))) - {self._machine, *self._machine_like_columns()}
        has_one_each = self._machine is not None and not self._is_doubled(self._rows)
        return has_one_each and self._step is None and others <= known

    def _plain_key(self, named: list[Key], unnamed: list[Key]) -> Key:
        """Shared headers that tell its rows apart and agree, or else names that show it."""
        orders = self._orders
        if len(named) == 1:
            return named[0]
        if not named:
            texts = [
                key for key in unnamed if not mostly(_may_be_a_measure, orders.sample(key[0][0]))
            ]
            covering = [k for k in texts if _share(self._matches(k, self._all_rows)) >= _PLAINLY]
            return covering[0] if len(covering) == 1 else ()
        joins = {key: self._matches(key, self._rows) for key in named}
        if not (
            telling := [key for key in named if not any(map(self._is_doubled, joins[key].values()))]
        ):
            return tuple(pair for (pair,) in named)
        first = joins[telling[0]]
        agree = all(rows in ([], first[n]) for key in telling for n, rows in joins[key].items())
        return telling[0] if agree else ()

    def join(self) -> None:
        """Its key, and any other column that the orders have too, stay out."""
        orders = self._orders
        self._question_stray_rows()
        if self._step is not None:
            self._share_step_fields(self._step)
            self._join_by_step(self._step)
        elif "step" not in self._chosen:
            self._ask_if_steps()
        own = {squashed(heading.text) for heading in orders.headings} - {""}
        keys = {self._machine, *self._other_names_of_machines(), *(k for _, k in self._key)}
        columns = [
            k for k, h in enumerate(self._headings) if k not in keys and squashed(h.text) not in own
        ]
        self._columns, self._joined_at = columns, len(orders.headings)
        self.match_again()
        self._require_same_values(set(range(len(self._headings))) - keys - set(columns))
        rows = self._origin_rows
        cells = self._cells(columns, {row.key: row for row in rows.values()})
        headings = [self._headings[k] for k in columns]
        chosen = {
            f: h
            for f, h in self._chosen.items()
            if h and headers.column_named(headings, h) is not None
        }
        is_by_order = any(ours == orders.columns.get("id") for ours, _ in self._key)
        by_order = {key: cells[row.key] for key, row in rows.items()}
        self._leave_out_unselected()
        others = [row for found in self._found.values() for row in found[1:]]
        samples = [[row.at(k) for row in others if not is_none(row.at(k))] for k in columns]
        orders.join(Origin(self.sheet, rows, is_by_order, samples), headings, by_order, chosen)
        orders.used |= {ours for ours, _ in self._key}
        for ours, theirs in (pair for pair in self._key if pair[1] != self._step):
            use = ColumnUse(self.sheet.name, self._headings[theirs].text, "key", "")
            self._context.use(use, label(orders.rows[0].at(ours)))
        if self._machine is not None:
            use = ColumnUse(self.sheet.name, self._headings[self._machine].text, "machine", "")
            first = rows.get(orders.rows[0].key, self._rows[0])
            self._context.use(use, label(first.at(self._machine)))

    def _key_of(self, row: Row) -> tuple[str, ...]:
        return tuple(loose(row.at(theirs)) for _, theirs in self._key)

    def _question_stray_rows(self) -> None:
        """A row that no order finds may be a step or a machine that an order then lacks."""
        placing = [column for column in (self._step, self._machine) if column is not None]
        for row in self._rows if self._key else ():
            if not any(self._key_of(row)) and any(row.at(k) != "" for k in placing):
                header = self._headings[self._key[0][1]].text
                raise self.sheet.fault(row, header, "the cell is empty; each row needs its own")
        if placing and len(self._key) == 1:
            steps = defaultdict(set)
            for row in self._rows:
                steps[label(row.at(self._key[0][1]))].add(
                    "" if self._step is None else loose(row.at(self._step))
                )
            used = {label(row.at(self._key[0][1])) for rows in self._found.values() for row in rows}
            doubt_misspelt_products(
                self.sheet, self._headings[self._key[0][1]].text, steps, used, self._context
            )
        if self._machine is not None:
            named = (name for row in self._rows for name in self._machines_in(row))
            doubt_unknown_machines(
                self.sheet, self._headings[self._machine].text, named, self._context
            )

    def _share_step_fields(self, step: int) -> None:
        """A wait is the step's, so it need stand on the row of only one of its machines."""
        for column in filter(None, map(self._column_of, ("wait", "max_lot"))):
            stated = defaultdict(set)
            for row in (row for row in self._rows if row.at(column) != ""):
                stated[self._key_of(row), loose(row.at(step))].add(row.at(column))
            for place, row in enumerate(self._rows):
                if len(cells := stated[self._key_of(row), loose(row.at(step))]) == 1:
                    self._rows[place] = row.with_cell(column, next(iter(cells)))

    def _ask_if_steps(self) -> None:
        """Without them, an order's machines would be taken for alternatives."""
        several = [rows for rows in self._found.values() if len(rows) > 1]
        ignored = set(map(squashed, as_list(self._context.options.ignore)))
        for column, heading in enumerate(self._headings) if several else ():
            is_asked = names_steps(heading.text) and squashed(heading.text) not in ignored
            differs = any(len({row.at(column) for row in rows}) > 1 for rows in several)
            if is_asked and differs and all(is_step_number(row.at(column)) for row in self._rows):
                text = "an order has several rows; are they its steps, or a choice of machines?"
                steps = choice("steps, in this order", columns={"step": heading.text})
                others = choice("a choice", ignore=[heading.text])
                raise self.sheet.error(Ambiguity(text, steps, others), column=heading.text)

    def _require_same_values(self, columns: set[int]) -> None:
        """These columns are left out, since the orders have them. Another lookup must agree."""
        orders = self._orders
        joined = {squashed(orders.headings[k].text): k for k in orders.origins}
        for column in columns - {self._step}:
            header = self._headings[column].text
            ours = joined.get(squashed(header), -1)
            if ours not in orders.columns.values():
                continue
            for row in orders.rows:
                found = self._found[row.key]
                if found and loose(row.at(ours)) not in [loose(own.at(column)) for own in found]:
                    cause = (
                        f"it is {label(found[0].at(column))}, but {label(row.at(ours))} in "
                        f"{orders.origins[ours].sheet.name}; give only the lookup that holds"
                    )
                    raise self.sheet.fault(found[0], header, cause)

    def match_again(self) -> None:
        """Find the rows for each of the orders' rows, which a later lookup may have spread."""
        self._found = self._matches(self._key, self._rows)
        self._origin_rows.update({key: found[0] for key, found in self._found.items() if found})

    def _join_by_step(self, column: int) -> None:
        """Add the step to the key. An order without a row for each step gets those."""
        orders = self._orders
        if "step" in orders.columns:
            self._ask_if_next_step(column)
        else:
            self._spread_steps(column)
        self._key += ((orders.columns["step"], column),)

    def _spread_steps(self, column: int) -> None:
        orders = self._orders
        steps = {
            row.key: {loose(each.at(column)): each for each in self._found[row.key]}
            for row in orders.rows
        }
        if (count := sum(map(len, steps.values()))) > MAX_TASKS:
            cause = f"the orders have {count:,} steps, which is over the limit of {MAX_TASKS:,}"
            raise TooLargeError(cause, file=self.sheet.file)
        rows: list[Row] = []
        origins: dict[RowKey, Row] = {}
        for row in orders.rows:
            own = list(steps[row.key].values())
            rows += [row._replace(part=part) for part in range(len(own) or 1)]
            origins |= {(row.number, part): each for part, each in enumerate(own)}
        orders.rows = rows
        cells = {key: [row.at(column)] for key, row in origins.items()}
        orders.join(Origin(self.sheet, origins, False), [self._headings[column]], cells, {})
        orders.columns["step"] = len(orders.headings) - 1

    def _ask_if_next_step(self, column: int) -> None:
        """One row for an order may name its only open step, or the next of several."""
        orders = self._orders
        ours = orders.columns["step"]
        ids = orders.labels(orders.columns["id"]) if "id" in orders.columns else []
        if "step" in orders.chosen or ours in orders.origins or len(set(ids)) < len(ids):
            return
        for row, step in zip(orders.rows, step_labels(orders), strict=True):
            listed = (label(each.at(column)) for each in self._found[row.key])
            if any(each.isdigit() and float(each) > float(step or "-inf") for each in listed):
                raise orders.question(
                    ours,
                    f"{self.sheet.name} has later steps for row {row.number}; are they to be made?",
                    choice(
                        "yes, this is the next step", columns={"next_step": orders.name_of(ours)}
                    ),
                    choice(
                        "no, only the steps listed here", columns={"step": orders.name_of(ours)}
                    ),
                )

    def _is_doubled(self, rows: list[Row]) -> bool:
        """Whether two of an order's rows are for one step on one machine, and equally specific."""
        steps = ["" if self._step is None else loose(row.at(self._step)) for row in rows]
        places = [
            (step, folded(name), len(self._machines_in(row)))
            for step, row in zip(steps, rows, strict=True)
            for name in self._machines_in(row) or [""]
        ]
        return len(set(places)) < len(places)

    def _cells(self, columns: list[int], rows: Mapping[RowKey, Row]) -> dict[RowKey, list[Any]]:
        """Its own numbers settle its decimal mark, which need not be that of the orders."""
        texts = {c for row in self._all_rows for k in columns if type(c := row.at(k)) is str}
        numbers = NumberReader(texts, self.sheet.delimiter, self._context.options.decimal)

        def settled(row: Row, column: int) -> Any:
            cell = row.at(column)
            if type(cell) is not str or len(set(readings(cell).values())) < 2:
                return cell
            try:
                return numbers(cell, signed=True)
            except ValueError as cause:
                raise self.sheet.fault(row, self._headings[column].text, cause) from None

        return {key: [settled(row, k) for k in columns] for key, row in rows.items()}

    def _leave_out_unselected(self) -> None:
        """An order goes with its row, if `--where` has left that out."""
        orders = self._orders
        if len(self._rows) < len(self._all_rows):
            listed = self._matches(self._key, self._all_rows)
            is_kept = [bool(self._found[r.key]) or not listed[r.key] for r in orders.rows]
            if not any(is_kept):
                raise self.sheet.error("--where leaves no row for any order")
            if not all(is_kept):
                orders.note(
                    f"left out {is_kept.count(False):,} orders, by --where on {self.sheet.name}"
                )
            orders.keep(is_kept)

    def require_one_row_each(self) -> None:
        orders = self._orders
        lacking, doubled = dict[str, list[Row]](), dict[str, list[int]]()
        for row in orders.rows:
            name = " / ".join(label(row.at(ours)) for ours, _ in self._key)
            if not (found := self._found[row.key]):
                lacking.setdefault(name, []).append(row)
            elif self._is_doubled(found):
                doubled[name] = [each.number for each in found]
        title = " and ".join(repr(orders.name_of(ours)) for ours, _ in self._key)

        def order_in(row: Row) -> str:
            return (
                label(row.at(orders.columns["id"]))
                if "id" in orders.columns
                else f"row {row.number}"
            )

        texts = [f"{name!r} (for {listing(rows, 5, order_in)})" for name, rows in lacking.items()]
        faults = [f"it has no row for the {title} {listing(texts, 20)}"] * bool(lacking)
        texts = [f"{name!r} (rows {listing(numbers, 5)})" for name, numbers in doubled.items()]
        faults += [f"it has different rows for the {title} {listing(texts, 20)}"] * bool(doubled)
        if faults:
            choices = [] if lacking else self._ways_to_tell_apart()
            raise self.sheet.error(Ambiguity("; ".join(faults), *choices))

    def _ways_to_tell_apart(self) -> list[Choice]:
        """An order's rows may be for different machines or steps, by a column of their own."""
        orders = self._orders
        doubled = [rows for rows in self._found.values() if self._is_doubled(rows)]
        choices = []
        for ours, theirs in enumerate(self._columns, self._joined_at):
            cells = [[label(row.at(theirs)) for row in rows] for rows in doubled]
            is_spare = ours not in orders.used and ours not in orders.ignored
            field = next((f for f, k in orders.columns.items() if k == ours), "")
            if not is_spare or holds_amounts(field) or any(len(set(c)) < len(c) for c in cells):
                continue
            if mostly(is_dated, orders.sample(ours)):
                values = dict.fromkeys(text for own in cells for text in own)
                choices += leaving_rows_out(orders.name_of(ours), values)
                continue
            are_numbers = all(is_amount(row.at(theirs)) for row in self._rows)
            choices += [orders.mapping("machine", ours)] * (self._machine is None)
            choices += [orders.mapping("step", ours)] * (self._step is None and are_numbers)
        return choices[:MOST_CHOICES]


def _may_be_a_measure(cell: Any) -> bool:
    """Two columns may well share small numbers or dates by chance."""
    return is_moment(cell) and not (
        is_amount(cell) and label(cell).isdigit() and len(label(cell)) > 4
    )


def _share(found: Mapping[RowKey, list[Row]]) -> float:
    return sum(map(bool, found.values())) / len(found)
