"""An instance's files, and how to read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import oasopt
from oasopt.core.arguments import as_files
from oasopt.formats.options import OPTIONS


@dataclass(frozen=True)
class Source:
    """An export with its options. Those in `given` go before those of the options file."""

    file: Any
    options_file: Any = None
    given: Mapping[str, Any] = field(default_factory=dict)

    def read(self) -> "oasopt.Instance":
        return oasopt.read(self.file, options=self.options_file, **self.given)

    def inputs(self) -> list[Any]:
        """List every file that is read, so that no output replaces one of them."""
        from oasopt.formats.options_file import read_options

        stored = read_options(self.options_file) if self.options_file else {}
        names = [name for name, option in OPTIONS.items() if option.names_files]
        named = (*map(self.given.get, names), *map(stored.get, names))
        files = (file for each in named for file in as_files(each) if not isinstance(file, int))
        return [self.file, self.options_file, *files]
