"""Which machines a cell means: by their names, by a type or another column of their table."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.core.wording import listing
from oasopt.formats.flags import choice
from oasopt.formats.tables.cell_kinds import NONE_WORDS
from oasopt.formats.tables.headings import english_words
from oasopt.formats.tables.sheets import cell_text, folded

_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|\((.*[,;].*)\)")
_SEPARATOR = re.compile(r"[,;|\n]| or ", re.IGNORECASE)
_POSSIBLE_SEPARATOR = re.compile(r"[/+&]| and ", re.IGNORECASE)  # it may be part of a name
_NEGATIONS = {"not", "except"}
_ANY = ("any", "all", "*")
_PLACEHOLDERS = (*NONE_WORDS, *"tbd tba tbc ? ?? ??? open unassigned unknown undecided".split())


class MachineNames:
    """The machines' names, and the texts that stand for several. `meanings` are the user's."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        self.known: set[str] = set()
        """The folded names of all machines that any table has, selected or not."""
        self.declared: dict[str, str] = {}
        """The folded names in the table of machines, each with its spelling there."""
        self.columns_used: set[int] = set()
        """The columns of the table of machines whose values were used to name machines."""
        self._meanings = {folded(text): _parts(names) for text, names in meanings.items()}
        self._groups: dict[str, dict[int, list[str]]] = {}

    def add(self, names: Iterable[str]) -> None:
        self.known |= set(map(folded, names))

    def declare(self, names: list[str], columns: Mapping[int, list[str]]) -> None:
        """Take the table of machines. A value in `columns` stands for the machines that have it."""
        self.add(names)
        self.declared = {folded(name): name for name in reversed(names)}
        for column, cells in columns.items():
            for name, cell in zip(names, cells, strict=True):
                for value in _parts(cell):
                    members = self._groups.setdefault(folded(value), {}).setdefault(column, [])
                    members += [name] * (name not in members)

    def in_cell(self, cell: Any) -> list[str]:
        """List the machines that a cell names. The list is empty if the cell allows any."""
        text = cell_text(cell)
        if (names := self._meant_by(text)) is not None:
            return names
        if inside := _BRACKETED.fullmatch(text):
            text = inside[inside.lastindex or 0]
        lists = [self._in_part(part) for part in _parts(text)]
        return list(dict.fromkeys(name for names in lists for name in names)) if all(lists) else []

    def _in_part(self, text: str) -> list[str]:
        """List the machines in one part of a cell. It is split at / + or & only if each piece is
        known.
        """
        if (names := self._meant_by(text)) is not None:
            return names
        lists = [self._meant_by(piece.strip()) for piece in _POSSIBLE_SEPARATOR.split(text)]
        return [name for names in lists for name in names or ()] if all(lists) else [text]

    def _meant_by(self, text: str) -> list[str] | None:
        """List the machines that a text stands for.

        Returns None if nothing says what the text is, or if two columns of the table of machines
        differ on that.
        """
        key = folded(text)
        if key in self._meanings:
            return self._meanings[key]
        if key in self.declared:
            return [text]
        groups = self._groups.get(key, {})
        if len(set(map(tuple, groups.values()))) == 1:
            self.columns_used |= groups.keys()
            return next(iter(groups.values()))
        return [] if key in _ANY else None

    def doubtful(self, names: Iterable[str]) -> Ambiguity | None:
        """Return a question about the names that look like a list or a placeholder, if there are
        any.
        """
        settled = set(self.declared).union(*(map(folded, each) for each in self._meanings.values()))
        names = list(names)
        plain = {folded(name): name for name in names}
        meanings = {name: _likely(name, plain) for name in names if folded(name) not in settled}
        if not (meanings := {name: meant for name, meant in meanings.items() if meant != name}):
            return None
        reading = (f"{name} is {meant or 'any machine'}" for name, meant in meanings.items())
        as_names = choice("each is a machine's name", machine_means={k: k for k in meanings})
        return Ambiguity(
            f"{listing([repr(name) for name in meanings])} may be no machine's name",
            choice("; ".join(reading), machine_means=meanings),
            *[as_names] * (not self.declared),
        )


def _likely(name: str, others: Mapping[str, str]) -> str:
    """The machines that a name may stand for, split by commas; or itself."""
    means_open = ("remaining",) in english_words(name)  # the lexicon's word for "open"
    rest = others.keys() - {name}
    is_zero_among_names = name == "0" and rest and not any(map(str.isdigit, rest))
    if folded(name) in _PLACEHOLDERS or means_open or is_zero_among_names:
        return ""
    words = [word.casefold() for word in re.split(r"[\s()-]+", name)]
    named = [others[word] for word in words if word in others and others[word] != name]
    if named and _NEGATIONS & set(words):
        return ",".join(other for other in others.values() if other not in (name, *named))
    return ",".join(named) if len(named) > 1 else _POSSIBLE_SEPARATOR.sub(",", name)


def _parts(cell: Any) -> list[str]:
    return [name for part in _SEPARATOR.split(cell_text(cell)) if (name := part.strip(" '\""))]
