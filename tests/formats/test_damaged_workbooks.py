"""A workbook that is cut or damaged is refused with a cause, or read with all its orders."""

import io
import random
import zipfile

import pytest

import oasopt
from oasopt import InputError, TooLargeError
from tests.formats.workbook_writers import WORKBOOKS, Page, Shown, html, ods, spreadsheet_ml, xlsx
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
HEADER = ["Order", "Run time (h)", "Due (h)", "Revenue", "Penalty per hour"]
ROWS = [HEADER, *([f"A{k}", 1 + k, 50, 100, Shown(0.02, "0%", "2%")] for k in range(8))]


def with_part(data, change):
    """The archive with the part that holds the cells changed, or else the file itself."""
    if not data.startswith(b"PK"):
        return change(data)
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            holds_cells = name == "content.xml" or name.startswith("xl/worksheets/")
            new.writestr(name, change(old.read(name)) if holds_cells else old.read(name))
    return changed.getvalue()


def orders_in(data):
    """None if it is refused, or a note tells of what is left out."""
    try:
        instance = oasopt.read(data)
        return None if any("ignored" in note for note in instance.reading.notes) else len(instance)
    except InputError as error:
        assert error.cause.strip()[-1] != ":"
        return None


@pytest.mark.parametrize("write", [*WORKBOOKS, html])
def test_a_cut_workbook_never_has_fewer_orders(write):
    whole = write([Page(ROWS)])
    assert orders_in(whole) == 8
    draw = random.Random(write.__name__)
    for share in (draw.random() for _ in range(60)):

        def cut(data, share=share):
            return data[: int(share * len(data))]

        assert {orders_in(cut(whole)), orders_in(with_part(whole, cut))} <= {None, 8}, share


@pytest.mark.parametrize("write", [*WORKBOOKS, html])
def test_a_damaged_workbook_never_has_fewer_orders_in_silence(write):
    whole = write([Page(ROWS)])
    draw = random.Random(write.__name__)

    def damaged(data):
        at = draw.randrange(len(data))
        junk = draw.choice([draw.randbytes(3), b"\xff" * 4, b"\0" * 4, b"<", b"99999"])
        return data[:at] + junk + data[at + len(junk) :]

    found = {orders_in(with_part(whole, damaged)) for _ in range(120)}
    assert found == {None, 8}
    if whole.startswith(b"PK"):
        assert {orders_in(damaged(whole)) for _ in range(60)} <= {None, 8}


def test_a_web_page_without_an_end_gets_a_note():
    page = html([Page(ROWS)]).partition(b"</table>")
    assert "may be cut off" in oasopt.read(b"<html>" + page[0] + page[1]).reading.notes[0]


@pytest.mark.parametrize(
    ("rows", "columns", "text", "words"),
    [
        (1_000_000, 30, "", "cells"),
        (50_000, 1, "x" * 9000, "text"),
        (9, 1, '<text:s text:c="99999999"/>', "text"),
    ],
    ids=["cells", "text", "spaces"],
)
def test_repeats_are_counted_before_they_are_made(rows, columns, text, words):
    added = (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'office:value-type="string" table:number-columns-repeated="{columns}"><text:p>{text}'
        "</text:p></table:table-cell></table:table-row></table:table>"
    ).encode()
    with pytest.raises(TooLargeError, match=words):
        oasopt.read(with_part(ods([Page(ROWS)]), lambda xml: xml.replace(b"</table:table>", added)))


def test_a_far_cell_is_measured_however_it_is_written():
    far = b'<row r="60000">\n <c r="ZZ60000">\n <v>1</v></c></row></sheetData>'
    with pytest.raises(TooLargeError):
        oasopt.read(with_part(xlsx([Page(ROWS)]), lambda xml: xml.replace(b"</sheetData>", far)))


def test_far_headers_above_nothing_are_no_columns():
    fillers = [f"Column{k}" for k in range(len(HEADER), 1000)]
    rows = [[*HEADER, *fillers, "Deadline (h)"], *([*row, *[""] * 995, 60] for row in ROWS[1:])]
    instance = oasopt.read(xlsx([Page(rows)]))
    assert instance.deadline.tolist() == [60] * 8
    assert len(*instance.reading.unused.values()) == 195


def test_predecessors_are_counted_before_they_are_paired():
    rows = [f"SO{k // 1100},{k},1,5,{'SO0' * (k >= 1100)}" for k in range(2200)]
    with pytest.raises(TooLargeError, match="pairs of orders"):
        oasopt.read("\n".join(["id,position,run time,due,after", *rows]).encode())


def test_formats_that_calamine_does_not_read():
    folder = CASES / "formats"
    assert oasopt.read(folder / "ml_number.xls").processing_time.tolist() == [1.5, 6, 36]
    assert oasopt.read(folder / "ods_three_sections.ods").time_unit == "minutes"
    with pytest.raises(InputError, match="cut off"):
        oasopt.read(folder / "html_cut.xls")
    dated = [[*HEADER[:2], "Due"], ["A", 1, Shown(46448.5, "yyyy-mm-dd hh:mm", "")]]
    assert oasopt.read(spreadsheet_ml([Page(dated)]), start="2027-03-02").due_date[0] == 12
