import openpyxl
import pandas as pd
import pytest

import oasopt

HEADER = "id,processing_time,due_date,revenue,weight\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: HEADER + "a,1,1,1,1\n" * 2_000_000, "100,000 rows; at most 10,000 orders"),
        (lambda: HEADER + "a,1,1,1,1\r" * 100_001, "100,000 rows"),
        (lambda: HEADER + "a,1,1,1,1\n" * 10_001, "10,001 orders"),
        (lambda: HEADER + "a," * 2_000_000, "a line of over"),
        (lambda: '{"format": 1, "orders": [' + "{}," * 200_000 + "{}]}", "limit of 10,000 orders"),
        (lambda: ("0," * 3200 + "\n") * 3206, "cells"),
    ],
)
def test_oversized_text_is_refused(tmp_path, text, message):
    (path := tmp_path / "large").write_text(text(), newline="")
    with pytest.raises(oasopt.TooLargeError, match=f"large: .*{message}"):
        oasopt.read(path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "large").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(oasopt.TooLargeError, match="256 MiB"):
        oasopt.read(path)


def test_empty_rows_do_not_count(tmp_path):
    (path := tmp_path / "a.csv").write_text(HEADER + "a,1,1,1,1\n" + ",,,,\n" * 150_000)
    assert len(oasopt.read(path)) == 1


def test_setups_and_frames_are_limited_too(tmp_path):
    (orders := tmp_path / "a.csv").write_text(HEADER + "a,1,1,1,1\n")
    (setups := tmp_path / "b.csv").write_text("from,to,setup\n" + "a,a,0\n" * 400_000)
    with pytest.raises(oasopt.TooLargeError, match="b.csv: .* 300,000 rows"):
        oasopt.read(orders, setups)
    with pytest.raises(oasopt.TooLargeError, match="100,000 rows"):
        oasopt.read(pd.DataFrame({"id": range(200_000)}))


def test_a_far_cell_in_a_workbook_is_refused_and_far_formatting_is_not(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.strip().split(","))
    book.active.append(["a", 1, 1, 1, 1])
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path := tmp_path / "a.xlsx")
    assert len(oasopt.read(path)) == 1
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(oasopt.TooLargeError, match="sheet 'Sheet': has more than"):
        oasopt.read(path)
