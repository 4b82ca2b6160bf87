"""`oasopt.read`: tell the format from the content, and make an Instance."""

import inspect
import warnings
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputWarning
from oasopt.core.instance import Instance
from oasopt.formats.asking import with_all_questions
from oasopt.formats.context import Context
from oasopt.formats.options import OPTIONS, Options
from oasopt.formats.options_file import combined, read_options
from oasopt.formats.stages import ReadingStages

# What an options file says of these options may not apply to the next export.
_MAY_LAPSE = (
    *("columns", "units", "sheet", "setups_sheet", "set_up_for"),
    *("shifts", "closed", "overtime", "clean", "since_cleaning"),
)


def read(source: Any, setups: Any = None, *, options: Any = None, **given: Any) -> Instance:
    """Read orders, and setups if they are apart. With several machines, the result is a `Shop`.

    Whatever is ignored or assumed is told in an `InputWarning`, and kept in `instance.reading`.
    What the file leaves open raises an `InputError`, whose `questions` name the answering options.
    What the command line takes as NAME=VALUE is a mapping here.

    Args:
        source: A path, bytes, an open file or a DataFrame.
        options: A TOML file with any of the other arguments, which go before it.
    """
    for unknown in given.keys() - OPTIONS.keys():
        raise TypeError(f"read() got an unexpected keyword argument {unknown!r}")
    context = context_for(options, given | {"setups": setups})
    instance = read_quietly(source, context)
    for note in context.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return instance


def _show_options(function: Any) -> None:
    """Let `help` and editors see each option as an argument."""
    signature = inspect.signature(function)
    source, setups, options, _ = signature.parameters.values()
    keywords = [options.replace(name=name) for name in OPTIONS if name != setups.name]
    function.__signature__ = signature.replace(parameters=[source, setups, *keywords, options])
    lines = [f"    {name}: {option.help}" for name, option in OPTIONS.items()]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])


_show_options(read)


def context_for(options_file: Any, given: dict[str, Any]) -> Context:
    """Start a reading with an options file, if any, and with given options that go before it."""
    stored = read_options(options_file) if options_file else {}
    options = Options(**combined(stored, given))

    def entries(values: dict[str, Any]) -> set[tuple[str, str]]:
        own = Options(columns=values.get("columns") or {}, units=values.get("units") or {})
        entries = values | {"columns": own.columns.keys(), "units": own.units.keys()}
        lists = {name: entries.get(name) for name in _MAY_LAPSE}
        return {(name, str(entry)) for name, each in lists.items() for entry in as_list(each)}

    return Context(options, frozenset(entries(stored) - entries(given)))


def read_quietly(source: Any, context: Context) -> Instance:
    """As `read`, but the notes are left in the context."""
    return with_all_questions(lambda own: ReadingStages(source, own).instance(), context)
