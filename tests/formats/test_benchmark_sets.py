import json

import pytest

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.formats.benchmark_sets import cesaret_text

INSTANCE = generate_oas2(5, 0.5, 0.7)
TEXT = cesaret_text(INSTANCE)
LINES = TEXT.splitlines()


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\r\n", "\n"),
        TEXT.replace(",", " "),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", ", "),
        TEXT.replace("\r\n", ",\n\n"),
        TEXT.replace(",", ";").replace(".", ","),
    ],
)
def test_cesaret_as_resaved(tmp_path, text):
    (path := tmp_path / "a.dat").write_bytes(text.encode())
    assert oasopt.read(path) == INSTANCE


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*LINES[:6], "0,1,2,3,4,5,6", *LINES[6:]], "row 7: a row of powers"),
        (LINES[:-2], "11 rows of 7 numbers"),
        ([LINES[0], "0,1,2", *LINES[2:]], "row 2: 3 numbers"),
        ([LINES[0], "0,1,x,1,1,1,0", *LINES[2:]], "row 2, column 3: 'x' is not a number"),
    ],
)
def test_cesaret_faults(tmp_path, lines, message):
    (path := tmp_path / "a.txt").write_text("\n".join(lines))
    with pytest.raises(oasopt.InputError, match=message):
        oasopt.read(path)


def test_the_variant_with_tariffs_keeps_its_power_and_every_answer_says_so(cli, tmp_path):
    (path := tmp_path / "a.txt").write_text("\n".join([*LINES[:6], "0,1,2,3,4,5.5,0", *LINES[6:]]))
    with pytest.warns(oasopt.InputWarning, match="power is left out"):
        instance = oasopt.read(path)
    assert instance == INSTANCE
    assert instance.replace(name="copy").column("power").tolist() == [1, 2, 3, 4, 5.5]
    with pytest.raises(oasopt.InputError, match="no column 'kW'; it has power"):
        instance.column("kW")
    with pytest.warns(oasopt.InputWarning, match="power is not written"):
        oasopt.write(instance, tmp_path / "a.json")
    out = cli("solve", "a.txt")[1]
    assert "proved optimal without the power" in out and "power is left out" in out
    assert json.loads(cli("solve", "a.txt", "--json")[1])["reading"]["left_out"] == ["power"]
    cli(*"solve a.txt --out plan.csv --certificate proof.json".split())
    assert "power (left out)" in (tmp_path / "plan.csv").read_text()
    for command in ("report a.txt", "benchmark a.txt --method greedy", "table runs.jsonl"):
        assert "power is left out" in cli(*command.split())[1]
    for command in ("bound a.txt --kind lp", "verify a.txt proof.json", "check a.txt plan.csv"):
        assert "power is left out" in cli(*command.split())[1]
        assert json.loads(cli(*command.split(), "--json")[1])["left_out"] == ["power"]


def test_orlib_instances_are_chosen_by_number(tmp_path):
    (path := tmp_path / "wt.txt").write_text("  1  2  3  4\n  5  6  7  8\n  9 10 11 12\n")
    second = oasopt.read(path, size=2, number=2)
    assert [second.processing_time[0], second.weight[0], second.due_date[0]] == [7, 9, 11]
    assert second.mandatory.all()
    with pytest.raises(oasopt.InputError, match="holds 2 .* --instance"):
        oasopt.read(path, size=2)


LABELLED = (
    "Problem Instance: 1\nProblem Size: 2\nBegin Problem Specification\nProcess Times:\n5\n7\n"
    "Weights:\n2\n3\nDuedates:\n6\n9\nSetup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4\n"
    "End Problem Specification\n"
)


def test_cicirellos_format(read):
    instance = read(LABELLED)
    assert instance.setups.tolist() == [[1, 2], [0, 3], [4, 0]]
    assert oasopt.evaluate(instance, instance.ids).profit == -3 * (16 - 9)
    assert instance.mandatory.all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1\t0\t4\n", "", "no setup from job 1 to job 0"),
        ("1\t0\t4", "1\t2\t4", "not among the 2"),
        ("\n7\n", "\nseven\n", "line 6: 'seven'"),
        ("\n2\n3\n", "\n2\n", "weight"),
    ],
)
def test_a_damaged_file_of_cicirellos_is_refused(read, old, new, message):
    with pytest.raises(oasopt.InputError, match=message):
        read(LABELLED.replace(old, new))
