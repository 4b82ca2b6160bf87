"""Runs each page's `python` blocks and the `oasopt` lines of its `sh` blocks, in order.

An `output` block must match what the block before it prints.
"""

import contextlib
import inspect
import io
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
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(python|sh|output)\n(.*?)^```", text, re.S | re.M)


def shows(sample, printed):
    """Whether the sample is the printed text, spacing aside, where `...` stands for any text."""
    pieces = [re.escape(" ".join(piece.split())) for piece in sample.split("...")]
    return re.match(".*".join(pieces), " ".join(printed.split())) is not None


def test_a_sample_with_another_figure_or_sequence_does_not_match():
    printed = "Profit 12.\nIt is proved.\nA   1\nB   2\n"
    assert shows("Profit 12.\n...\nA 1\nB ...", printed)
    assert not shows("Profit 13.\n...\nA 1", printed)
    assert not shows("...\nB 2\n...\nA 1", printed)


def run_python(code, scope):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, scope)
    return printed.getvalue()


def run_commands(script, cli):
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        if line.startswith("oasopt "):
            status, output, errors = cli(*shlex.split(line, comments=True)[1:])
            assert status == 0, f"{line}\n{errors}"
            printed += output
    return printed


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=title)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    if any("cesaret2012" in code for _, code in examples(page)):
        if not (DATA / "cesaret2012").is_dir():
            pytest.skip("OASOPT_DATA does not name the benchmark data")
        monkeypatch.setenv("OASOPT_DATA", str(DATA))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    scope = {"__name__": "example"}
    printed = ""
    for language, code in examples(page):
        if language == "output":
            assert shows(code, printed), printed
        elif language == "python":
            printed = run_python(compile(code, page.name, "exec"), scope)
        else:
            printed = run_commands(code, cli)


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
