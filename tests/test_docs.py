"""Runs each page's `python` blocks and the `oasopt` lines of its `sh` blocks, in order."""

import re
import shlex
import shutil

import pytest

import oasopt
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.stem)
def test_examples_run(page, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    scope = {"__name__": "example"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("oasopt "):
                status, _, errors = cli(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_export_loads_and_is_documented():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert all(callable(getattr(oasopt, name)) for name in oasopt.__all__)
    assert [name for name in oasopt.__all__ if f"`{name}" not in text] == []
