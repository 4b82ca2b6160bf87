"""What a workbook says beside its values means the same in every kind of workbook."""

import email.message
import io
import struct
import zipfile

import pytest
import xlsxwriter

import oasopt
from oasopt import InputError, TooLargeError
from tests.formats.workbook_writers import (
    ERROR,
    UNCOMPUTED,
    WORKBOOKS,
    Page,
    Shown,
    html,
    ods,
    spreadsheet_ml,
    xls,
    xlsb,
    xlsx,
)

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
each_kind = pytest.mark.parametrize("write", WORKBOOKS)
with_pages = pytest.mark.parametrize("write", [*WORKBOOKS, html])
HEADER = ["Order", "Run time", "Due", "Revenue"]
PLAIN = [HEADER, ["A", 1, 5, 10], ["B", 2, 6, 20]]


def question_of(data, **options):
    with pytest.raises(InputError) as error:
        oasopt.read(data, **options)
    return error.value.questions[0]


@with_pages
def test_number_formats(write):
    rows = [
        [*HEADER, "Penalty per hour"],
        [
            Shown(7, "00000", "00007"),
            Shown(90, '0" min"', "90 min"),
            5,
            200,
            Shown(0.02, "0%", "2%"),
        ],
        [Shown(12, "00000", "00012"), Shown(1, "h:mm", "24:00"), 5, 100, Shown(0.5, "0%", "50%")],
    ]
    instance = oasopt.read(write([Page(rows)]), time_unit="hours")
    assert instance.ids == ("00007", "00012")
    assert instance.processing_time.tolist() == [1.5, 24]
    assert instance.weight.tolist() == [4, 50]


@pytest.mark.parametrize(
    ("code", "number", "text"),
    [('"SO-"0000', 12, "SO-0012"), ("00\\-000", 123456, "123-456"), ("#,##0", 1234, "1234")],
)
def test_an_id_is_as_it_is_shown(code, number, text):
    assert oasopt.read(xlsx([Page([HEADER, [Shown(number, code), 1, 5, 9]])])).ids == (text,)


@pytest.mark.parametrize(
    ("code", "revenue"), [('#,##0,"k€"', 5), ('0 "k€"', 5000), ("[$€-407]0", 5)]
)
def test_a_format_scales_only_what_is_held_scaled(code, revenue):
    assert oasopt.read(xlsx([Page([HEADER, ["A", 1, 5, Shown(5, code)]])])).revenue[0] == revenue


@each_kind
def test_two_currencies_in_the_formats_are_refused(write):
    rows = [HEADER, ["A", 1, 5, Shown(9, '0" €"')], ["B", 1, 5, Shown(9, '0" £"')]]
    with pytest.raises(InputError, match="both EUR and GBP"):
        oasopt.read(write([Page(rows)]))


@each_kind
@pytest.mark.parametrize(("cell", "words"), [(UNCOMPUTED, "save it again"), (ERROR, "error #N/A")])
def test_a_cell_without_a_value_is_refused_only_where_it_is_used(write, cell, words):
    with pytest.raises(InputError, match=f"row 2, column 'Due'.*{words}"):
        oasopt.read(write([Page([HEADER, ["A", 1, cell, 9]])]))
    assert len(oasopt.read(write([Page([[*HEADER, "Note"], ["A", 1, 5, 9, cell]])]))) == 1


def test_a_formula_may_come_to_zero():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(PLAIN):
            sheet.write_row(number, 0, row)
        sheet.write_formula(1, 3, "=0", None, 0)
        sheet.write_formula(2, 3, "=20", None, 20)
    assert oasopt.read(stream.getvalue()).revenue.tolist() == [0, 20]


@each_kind
def test_serial_dates_count_from_the_workbooks_epoch(write):
    data = write([Page([HEADER, ["A", 1, 46461.75 - 1462, 9]])], is_1904=True)
    assert oasopt.read(data, start="2027-03-15 06:00").due_date.tolist() == [12]


@each_kind
def test_a_hidden_sheet_is_taken_only_by_name(write):
    old = Page([HEADER, ["Z", 1, 5, 9]], "orders", is_hidden=True)
    assert oasopt.read(write([old, Page(PLAIN)])).ids == ("A", "B")
    data = write([old, Page([["See the other sheet"]])])
    assert oasopt.read(data, **question_of(data).choices[0].options).ids == ("Z",)


def test_two_sheets_of_orders_are_a_question():
    question = question_of(xlsx([Page(PLAIN, "Week 9"), Page(PLAIN, "Week 10")]))
    assert [each.options for each in question.choices] == [
        {"sheet": "Week 9"},
        {"sheet": "Week 10"},
    ]


def test_sheets_are_known_in_other_languages():
    setups = Page([["Von", "Nach", "Zeit"], ["A", "B", 3], ["B", "A", 4]], "Rüstzeiten")
    assert oasopt.read(xlsx([setups, Page(PLAIN, "Aufträge")])).setup_time(1, 0) == 4


@with_pages
def test_hidden_rows_are_a_question(write):
    data = write([Page(PLAIN, hidden_rows={1})])
    skip, keep = question_of(data).choices
    assert oasopt.read(data, **skip.options).ids == ("B",)
    assert oasopt.read(data, **keep.options).ids == ("A", "B")


@with_pages
def test_merged_cells(write):
    rows = [["Open orders", "", "", ""], HEADER, ["A", 1, 5, 30], ["B", 2, "", ""], ["C", 2, 7, 9]]
    data = write([Page(rows, merges=[(0, 0, 0, 3), (2, 3, 2, 2), (2, 3, 3, 3)])])
    split, each = (oasopt.read(data, **c.options) for c in question_of(data).choices)
    assert split.due_date.tolist() == [5, 5, 7]
    assert (split.revenue.tolist(), each.revenue.tolist()) == ([15, 15, 9], [30, 30, 9])


@with_pages
def test_an_order_may_take_two_rows(write):
    rows = [[*HEADER, "Text"], ["A", 1, 5, 30, "first"], ["", "", "", "", "second"]]
    instance = oasopt.read(write([Page(rows, merges=[(1, 2, k, k) for k in range(4)])]))
    assert instance.revenue.tolist() == [30]


def test_a_chart_sheet_is_passed_over():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Data!$B$2:$B$3"})
        book.add_chartsheet().set_chart(chart)
        sheet = book.add_worksheet("Data")
        for number, row in enumerate(PLAIN):
            sheet.write_row(number, 0, row)
    assert oasopt.read(stream.getvalue()).ids == ("A", "B")


def encrypted_ods():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        xls([Page(PLAIN)]).replace(struct.pack("<HH", 0xE1, 2), struct.pack("<HH", 0x2F, 2), 1),
        xls([Page(PLAIN)]).replace(
            "Workbook".encode("utf-16-le").ljust(64, b"\0") + b"\x12",
            "EncryptedPackage".encode("utf-16-le").ljust(64, b"\0") + b"\x22",
        ),
        encrypted_ods(),
    ],
    ids=["xls", "xlsx", "ods"],
)
def test_a_password_gets_its_own_message(data):
    with pytest.raises(InputError, match="protected by a password"):
        oasopt.read(data)


def test_a_web_archive_and_a_table_for_each_page():
    page = html([Page(PLAIN)]).decode() + html([Page([HEADER, ["Ç", 1, 5, 9]])]).decode()
    message = email.message.EmailMessage()
    message["MIME-Version"] = "1.0"
    message.add_related(page, subtype="html", cte="quoted-printable")
    assert oasopt.read(message.as_bytes()).ids == ("A", "B", "Ç")


@pytest.mark.parametrize("write", [xlsx, xlsb, ods, spreadsheet_ml, html, xls])
def test_a_far_cell_is_refused_before_the_sheet_is_made(write):
    rows = [[*HEADER, *[""] * 250, "x"], *[[]] * 20_000, ["A"]]
    with pytest.raises(TooLargeError):
        oasopt.read(write([Page(rows)]))


@with_pages
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_damaged_workbook_is_an_input_error_or_reads_the_same(write, share):
    data = write([Page(PLAIN)])
    try:
        instance = oasopt.read(data[: int(len(data) * share)])
    except InputError as error:
        assert error.file == "orders"
    else:
        assert instance == oasopt.read(data)
