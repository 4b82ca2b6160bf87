"""Runs each page's `python` blocks and the `oasopt` lines of its `sh` blocks, in order."""

import inspect
import re
import runpy
import shlex
import shutil

import pytest

import oasopt
from oasopt import datasets, experiments, models, report
from tests.support import DATA, EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def title(page):
    return f"{page.parent.name}-{page.stem}"


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=title)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    if any("cesaret2012" in code for _, code in examples(page)):
        if not (DATA / "cesaret2012").is_dir():
            pytest.skip("OASOPT_DATA does not name the benchmark data")
        monkeypatch.setenv("OASOPT_DATA", str(DATA))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    scope = {"__name__": "example"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("oasopt "):
                status, _, errors = cli(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{errors}"


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_export_loads_and_is_documented():
    text = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    assert all(callable(getattr(oasopt, name)) for name in oasopt.__all__)
    assert [name for name in oasopt.__all__ if f"`{name}" not in text] == []


def public_callables():
    """Functions, the classes that users build, and the methods of all."""
    for package in (oasopt, datasets, models, report, experiments):
        for each in (getattr(package, name) for name in package.__all__):
            if inspect.isfunction(each) or each in (oasopt.Instance, oasopt.Calendar):
                yield each
            if inspect.isclass(each):
                methods = (getattr(each, name) for name in vars(each) if name[0] != "_")
                yield from filter(inspect.isfunction, methods)


@pytest.mark.parametrize("function", [*public_callables()], ids=lambda each: each.__qualname__)
def test_each_argument_is_documented(function):
    text = function.__doc__ or ""
    arguments = inspect.signature(function).parameters.keys() - {"self", "further_fields"}
    if not text.startswith("Internal"):
        assert {
            name for name in arguments if not re.search(rf"^ +\**{name}: ", text, re.M)
        } == set()


def test_the_study_scores_the_vns_against_its_bounds_and_the_optimum():
    study = runpy.run_path(str(EXAMPLES / "study.py"), run_name="study")
    row = study["study"](experiments.generate_oas2(6, 0.9, 0.5))
    assert min(row["UB_LPVI"], row["UB_MILP"]) + 1e-6 >= row["optimum"] >= row["VNS"]
    assert row["deviation"] + 1e-6 >= row["true error"] >= 0
    assert [len(each) for each in study["instances"]()] == [25] * 5
