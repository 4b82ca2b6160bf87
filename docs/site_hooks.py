"""What the site needs beyond the pages, which are written to be read as plain Markdown too."""

import inspect
import os
import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File

_DOCS = Path(__file__).resolve().parent
_LINK = re.compile(r"\]\((\.\./[^)#]+)(#[^)]*)?\)")


def _copy_of(page: Path, link: str) -> str | None:
    """Where the site keeps a linked file that is not among the docs."""
    target = (page.parent / link).resolve()
    if target.is_relative_to(_DOCS):
        return None
    name = f"repository/{target.relative_to(_DOCS.parent).as_posix()}"
    return f"{name}.txt" if name.endswith(".md") else name


def on_files(files: Any, config: Any) -> Any:
    for page in [Path(each.abs_src_path) for each in files.documentation_pages()]:
        for link, _ in _LINK.findall(page.read_text(encoding="utf-8")):
            if (name := _copy_of(page, link)) and not files.get_file_from_path(name):
                source = str((page.parent / link).resolve())
                files.append(File.generated(config, name, abs_src_path=source))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    path = Path(page.file.abs_src_path).resolve()

    def relinked(found: re.Match[str]) -> str:
        if (name := _copy_of(path, found[1])) is None:
            return found[0]
        return f"]({Path(os.path.relpath(_DOCS / name, path.parent)).as_posix()})"

    return _LINK.sub(relinked, markdown)


class PublicOnly(griffe.Extension):
    """Hides the members that say that they are internal, and gives `read` its options."""

    def on_instance(self, *, obj: Any, **_: Any) -> None:
        if obj.path == "oasopt.formats.reading.read":
            from oasopt import read

            obj.docstring.value = inspect.getdoc(read)

    def on_class_members(self, *, cls: Any, **_: Any) -> None:
        for name, member in list(cls.members.items()):
            docstring = None if member.is_alias else member.docstring
            if docstring and docstring.value.startswith("Internal"):
                cls.del_member(name)
