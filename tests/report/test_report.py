import re
from base64 import b64decode
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest
from matplotlib.colors import to_rgb

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.report import plot_gantt, plot_progress, write_report
from oasopt.report.colours import family_colours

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


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
def test_the_page_says_how_each_column_was_read(tmp_path):
    book = oasopt.read(b"Order,Hours,Due,Revenue,Weight\nA,2,3,9,1\n")
    write_report(oasopt.solve(book), path := tmp_path / "r.html")
    cells = re.findall(r"<t[hd][^>]*>([^<]*)</t[hd]>", path.read_text(encoding="utf-8"))
    assert "|Table|Header|Field|Unit|First row|orders|Order|id||A|" in "|".join(cells)


def test_a_family_that_is_named_for_a_colour_has_it():
    colours = family_colours(["F10", "Signal red 3001", "F2", "Gelb", "Shredded"])
    assert list(colours) == ["F2", "F10", "Gelb", "Shredded", "Signal red 3001"]
    assert len(set(colours.values())) == 5
    red, green, blue = to_rgb(colours["Signal red 3001"])
    assert red > 2 * max(green, blue)
    red, green, blue = to_rgb(colours["Gelb"])
    assert min(red, green) > 2 * blue


def test_money_has_even_decimals_and_no_method_is_named_for_the_bound(tmp_path):
    book = oasopt.Instance([1, 1, 1], [9, 9, 9], [993.1, 3039.12, 70], [1, 1, 1])
    result = oasopt.solve(book)
    write_report(result, path := tmp_path / "plan.html")
    assert all(f">{amount}<" in path.read_text() for amount in ("993.10", "3,039.12", "70.00"))
    assert "dp bound" not in path.read_text()
