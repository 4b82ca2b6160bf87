"""The report: one HTML page that needs no other file."""

import io
import warnings
from base64 import b64encode
from collections.abc import Callable
from itertools import groupby
from typing import Any

from oasopt.core.files import PathLike, write_bytes
from oasopt.report import tables
from oasopt.report.convergence import plot_progress
from oasopt.report.figure_texts import account, key_figures
from oasopt.report.gantt import gantt_size, has_lanes, plot_gantt
from oasopt.report.machine import machines_size, plot_machines
from oasopt.report.result import Result, require_result
from oasopt.report.summary import doubt_lines, violation_lines


def write_report(result: Result, path: PathLike) -> None:
    """Write the plan with its figures and charts as one HTML page.

    Args:
        result: From `solve` or `explain`.
        path: The file to write.
    """
    require_result(result)
    write_bytes(path, report_bytes(result))


def report_bytes(result: Result) -> bytes:
    """Return the content of the report's page."""
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader("oasopt.report"), autoescape=True)
    instance = result.instance
    lines = result.summary()[len(violation_lines(result)) :]
    parts: dict[str, Any] = {
        "result": result,
        "title": f"Order plan: {instance.name}" if instance.name.strip() else "Order plan",
        "violations": violation_lines(result),
        "verdict": lines[0],
        "paragraphs": _paragraphs(lines[1:], result),
        "calendar_note": tables.calendar_note(result),
        "reading": instance.reading and tables.reading_table(instance.reading),
    }
    if (schedule := result.schedule) is not None:
        parts["figures"] = key_figures(result)
        parts["account"] = account(schedule)
        parts["schedule"] = tables.schedule_table(result)
        parts["rejected"] = tables.rejected_table(result)
        parts["calls"] = tables.calls_table(result)
        parts["changes"] = tables.changes_table(result)
        parts["comparison"] = tables.comparison_table(result.yardsticks, instance)
        parts["load"] = tables.load_table(schedule)
        parts["machine"] = len(schedule) and _picture(
            plot_machines, schedule, machines_size(schedule)
        )
        parts["machines"] = tables.machines_table(schedule)
        parts["tools"] = tables.tools_table(schedule)
        parts["routes"] = tables.routes_table(schedule)
        parts["waits"] = tables.waits_table(schedule)
        if not has_lanes(schedule):
            parts["gantt"] = _picture(plot_gantt, result, gantt_size(len(instance)))
        if len(result.trace) > 2:
            parts["progress"] = _picture(plot_progress, result, (11, 3))
    page = environment.get_template("report.html").render(parts)
    return page.encode(errors="backslashreplace")


def _paragraphs(lines: list[str], result: Result) -> list[tuple[bool, str]]:
    """Group the summary's lines into paragraphs, each with whether it holds doubts."""
    groups = groupby(lines, doubt_lines(result.instance).__contains__)
    return [(is_doubt, " ".join(lines)) for is_doubt, lines in groups]


def _picture(plot: Callable[[Any, Any], Any], subject: Any, size: tuple[float, float]) -> str:
    """Draw a plot as an SVG in a data URL. As an image, it can run no script."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    svg = io.BytesIO()
    plot(subject, figure.subplots())
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + b64encode(svg.getvalue()).decode()
