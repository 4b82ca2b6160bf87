"""The report: one HTML page that needs no other file."""

import io
import warnings
from base64 import b64encode
from collections.abc import Callable
from typing import Any

from oasopt.core.files import PathLike, write_text
from oasopt.core.result import Result
from oasopt.core.wording import number, percent
from oasopt.report import tables
from oasopt.report.convergence import plot_progress
from oasopt.report.gantt import gantt_size, plot_gantt


def write_report(result: Result, path: PathLike) -> None:
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader("oasopt.report"), autoescape=True)
    environment.filters.update(number=number, percent=percent)
    parts: dict[str, Any] = {"result": result, "calendar_note": tables.calendar_note(result)}
    if result.schedule is not None:
        parts["schedule"] = tables.schedule_table(result)
        parts["rejected"] = tables.rejected_table(result)
        parts["gantt"] = _picture(plot_gantt, result, gantt_size(len(result.instance)))
        if len(result.trace) > 2:
            parts["progress"] = _picture(plot_progress, result, (11, 3))
    write_text(path, environment.get_template("report.html").render(parts))


def _picture(plot: Callable[[Result, Any], Any], result: Result, size: tuple[float, float]) -> str:
    """An SVG as an image, in which no script could run. The browser sets its text."""
    import matplotlib
    from matplotlib.figure import Figure

    figure, svg = Figure(figsize=size, layout="constrained"), io.BytesIO()
    plot(result, figure.subplots())
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + b64encode(svg.getvalue()).decode()
