"""Changeovers as plants keep them: wildcards, attributes, yes and no, and either way round."""

import itertools
import math
import random

import pytest
import xlsxwriter

import oasopt
from oasopt import InputError

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
X = math.inf
FAMILIES = "Order,Minutes,Due,Family|a,1,5,Red|b,1,5,Blue|c,1,5,Black|d,1,5,Red"
ATTRIBUTES = "Order,Minutes,Due,Colour,Size|a,1,5,Red,S|b,1,5,Blue,S|c,1,5,Blue,L|d,1,5,Red,S"


def read(orders, setups, **options):
    return oasopt.read(*(text.replace("|", "\n").encode() for text in (orders, setups)), **options)


def times(instance):
    """From a to b, b to a, a to c, c to a, b to c, and a to d."""
    pairs = [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (0, 3)]
    return [instance.setup_time(*pair) for pair in pairs]


@pytest.mark.parametrize(
    ("setups", "expected"),
    [
        ("From,To,Minutes|*,*,9", [9, 9, 9, 9, 9, 0]),
        ("From,To,Minutes|any,any,9|Black,ANY,20|Red,Blue,1", [1, 9, 9, 20, 9, 0]),
        ("Von;Nach;Rüstzeit (min)|alle;alle;9|alle;Black;2", [9, 9, 2, 9, 2, 0]),
        ("De;A;Tiempo de cambio (min)|cualquiera;cualquiera;9|Red;Red;1", [9, 9, 9, 9, 9, 1]),
        ("From,To,Minutes|*,*,9|Bl*,*,4|Bla*,*,5|Bl*,Bl*,x", [9, 4, 9, 5, X, 0]),
        ("From,To,Minutes|Red,*,3|*,Red,3|*,*,9", [3, 3, 3, 3, 9, 0]),
        ("(min),Red,Other|Red,0,3|Other,4,5", [3, 4, 3, 4, 5, 0]),
        ("to \\ from (min),Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", [3, 1, 5, 2, 6, 0]),
        ("Nach/Von,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", [3, 1, 5, 2, 6, 0]),
        ("To ↓ From →,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", [3, 1, 5, 2, 6, 0]),
        (
            "Rows: to; columns: from|,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0",
            [3, 1, 5, 2, 6, 0],
        ),
        (",From,,|To,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", [3, 1, 5, 2, 6, 0]),
        (",To,,|From,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", [1, 3, 2, 5, 4, 0]),
        ("From → To,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", [1, 3, 2, 5, 4, 0]),
        (
            "Time to change over|,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0",
            [1, 3, 2, 5, 4, 0],
        ),
        ("Erlaubt,Red,Blue,Black|Red,-,ja,nein|Blue,nein,-,ja|Black,ja,ja,-", [0, X, X, 0, 0, 0]),
        ("Forbidden,Red,Blue,Black|Red,,x,|Blue,,,|Black,x,,", [X, 0, 0, X, 0, 0]),
        ("Allowed,Red,Blue,Black|Red,1,1,0|Blue,0,1,1|Black,1,1,1", [0, X, X, 0, 0, 0]),
        (",Red,Blue,Black|Red,0,1,0|Blue,0,0,1|Black,1,1,0", [1, 0, 0, 1, 1, 0]),
        (",Red,Blue,Black|Red,0,not allowed,2|Blue,3,0,4|Black,5,6,0", [X, 3, 2, 5, 4, 0]),
        ("From,To,Allowed|Red,Blue,No", [X, 0, 0, 0, 0, 0]),
        ("From,To,Minutes,Allowed|*,*,9,yes|Red,Black,,no", [9, 9, X, 9, 9, 0]),
    ],
)
def test_by_family(setups, expected):
    assert times(read(FAMILIES, setups)) == expected


RULES = "Attribute,From,To,Minutes|Colour,Red,Blue,10|Colour,Blue,Red,20|Size,*,*,15"


@pytest.mark.parametrize(
    ("setups", "options", "expected"),
    [
        (RULES, {"combine": "longest"}, [10, 20, 15, 20, 15, 0]),
        (f"Times add up|{RULES}", {}, [10, 20, 25, 35, 15, 0]),
        (f"{RULES}|Only the longest counts,,,", {}, [10, 20, 15, 20, 15, 0]),
        (
            "Es gilt die längste Rüstzeit|Merkmal,Minuten|Farbe,10|Größe,15",
            {},
            [10, 10, 15, 15, 15, 0],
        ),
        ("Attribute,Minutes,Combine|Color,10,sum|Size,15,sum", {}, [10, 10, 25, 25, 15, 0]),
        ("Attribute,From,To,Minutes|Size,any,any,15", {}, [0, 0, 15, 15, 15, 0]),
        (
            "From colour,To colour,From size,To size,Minutes"
            "|Red,Blue,,,10|Blue,Red,,,20|,,S,L,15|,,L,S,1",
            {"combine": "sum"},
            [10, 20, 25, 21, 15, 0],
        ),
        (
            "From colour,To colour,From size,To size,Minutes"
            "|*,*,*,*,5|Red,Blue,,,10|Red,Blue,S,L,12",
            {},
            [10, 5, 12, 5, 5, 0],
        ),
    ],
)
def test_by_attribute(setups, options, expected):
    assert times(read(ATTRIBUTES, setups, **options)) == expected


@pytest.mark.parametrize(
    ("orders", "setups", "option"),
    [
        (ATTRIBUTES, RULES, "combine"),
        (ATTRIBUTES, "Attribute,From,To,Minutes|Colour,Red,Blue,10", "defaults"),
        (FAMILIES, ",Red,Blue,Black|Red,no,yes,no|Blue,no,no,yes|Black,yes,yes,no", "yes_means"),
        (FAMILIES, "To,Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", "matrix_rows"),
        (FAMILIES, "(tunti),Red,Blue,Black|Red,0,1,2|Blue,3,0,4|Black,5,6,0", "units"),
    ],
)
def test_it_asks(orders, setups, option):
    with pytest.raises(InputError) as error:
        read(orders, setups)
    (question,) = error.value.questions
    assert question.option == option
    answers = [tuple(times(read(orders, setups, **each.options))) for each in question.choices]
    assert len(set(answers)) == len(answers)


@pytest.mark.parametrize(
    ("orders", "setups", "words"),
    [
        (FAMILIES, "From,To,Minutes|*,*,9|Red,*,3|*,Blue,4", "row 4.*row 3.*'Red' to 'Blue'"),
        (
            ATTRIBUTES,
            "Attribute,Minutes|Colour,5|Allergen,9",
            "no column for the attribute 'Allergen'",
        ),
        (
            'Order,Minutes,Due,Allergen|a,1,5,"nuts, milk"|b,1,5,',
            "Attribute,From,To,Minutes|Allergen,nuts,*,90|Allergen,*,*,5",
            "several values",
        ),
    ],
)
def test_refusals(orders, setups, words):
    with pytest.raises(InputError, match=words):
        read(orders, setups)


def test_rules_cover_a_present_setup_that_no_order_has():
    plain = read(FAMILIES, "From,To,Minutes|*,*,9|Green,Red,2", set_up_for="green")
    assert [plain.setup_time(None, j) for j in range(3)] == [2, 9, 9]
    by_attribute = read(ATTRIBUTES, RULES, set_up_for="Red / L", combine="sum")
    assert [by_attribute.setup_time(None, j) for j in range(3)] == [15, 25, 10]


def test_a_sheet_for_each_attribute(tmp_path):
    sheets = {
        "Week 9": ATTRIBUTES,
        "Colour changeovers (min)": ",Red,Blue|Red,0,10|Blue,20,0",
        "Size changeovers (min)": "From,To,Time|*,*,15|S,L,16",
    }
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for title, text in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(text.split("|")):
                sheet.write_row(number, 0, row.split(","))
    assert times(oasopt.read(tmp_path / "book.xlsx", combine="sum")) == [10, 20, 26, 35, 16, 0]


@pytest.mark.parametrize("seed", range(40))
def test_random_rules_give_the_most_specific_or_an_error(seed):
    draw = random.Random(seed)
    names = ["Red", "Blue", "Black"]
    pairs = draw.sample(list(itertools.product([*names, "*"], repeat=2)), 5)
    rules = {pair: draw.randint(1, 3) for pair in [*pairs, ("*", "*")]}
    table = "|".join(["From,To,Minutes", *(f"{a},{b},{t}" for (a, b), t in rules.items())])

    def candidates(a, b):
        tiers = [[(a, b)], *([] if a == b else [[(a, "*"), ("*", b)], [("*", "*")]])]
        found = ({rules[pair] for pair in tier if pair in rules} for tier in tiers)
        return next(filter(None, found), {0})

    if any(len(candidates(a, b)) > 1 for a in names for b in names):
        with pytest.raises(InputError, match="equally specific"):
            read(FAMILIES, table)
        return
    instance = read(FAMILIES, table)
    for i, j in itertools.permutations(range(4), 2):
        assert {instance.setup_time(i, j)} == candidates(instance.family[i], instance.family[j])
