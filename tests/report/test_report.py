import re
from base64 import b64decode
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.report import plot_gantt, plot_progress, write_report

IDS = ["<script>alert(1)</script>", r"$\bad{$", "注文", "d"]
INSTANCE = oasopt.Instance(
    [2] * 4,
    [2, 3, 4, 1],
    [9] * 4,
    [1] * 4,
    deadline=[9, 9, 9, 1],
    ids=IDS,
    setups=[[1] * 4] * 5,
    name="<i>",
)


def test_plots_return_axes_with_every_part():
    result = oasopt.solve(INSTANCE)
    ax = plot_gantt(result)
    assert {"Setup", "Processing", "Late", "Due"} < set(ax.get_legend_handles_labels()[1])
    assert [label.get_text() for label in ax.get_yticklabels()][-1] == "d"
    _, own = plt.subplots()
    assert plot_progress(result, own) is own
    assert own.lines[1].get_ydata()[-1] == result.profit
    plt.close("all")


def test_the_page_is_self_contained_and_text_stays_text(tmp_path):
    write_report(oasopt.solve(INSTANCE), path := tmp_path / "r.html")
    page = path.read_text(encoding="utf-8")
    assert "<script" not in page and "<i>" not in page and "&lt;script&gt;" in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert sources and all(source.startswith("data:") for source in sources)
    assert IDS[1] in "".join(ElementTree.fromstring(b64decode(sources[0].split(",")[1])).itertext())


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (INSTANCE.replace(mandatory=[1] * 4), "cannot all fit"),
        (INSTANCE.replace(deadline=[0] * 4), "No order is accepted"),
        (generate_oas2(300), "Rejected orders"),
    ],
)
def test_pages_for_unusual_results(tmp_path, instance, words):
    write_report(oasopt.solve(instance, iterations=5), path := tmp_path / "r.html")
    assert words in path.read_text(encoding="utf-8")
