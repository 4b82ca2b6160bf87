import json
import warnings
import zipfile
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oasopt
from oasopt import Calendar, InputError, InputWarning, Instance
from oasopt.experiments import generate_oas2
from oasopt.formats.tables.sheets import folded
from tests.support import EXAMPLES, random_instance

NAMES = st.sampled_from(
    ["007", "=A1", "-1", "'=x", "start", "a,b;c", 'say "x"', "Ünï", "1e5", "NA", "TRUE"]
)
NAMES |= st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6)
NUMBERS = st.floats(0, 1e9) | st.integers(0, 5000) | st.sampled_from([1.25, 1.125, 0.1 + 0.2])


@st.composite
def instances(draw):
    ids = draw(st.lists(NAMES, min_size=1, max_size=5, unique=True))
    n = len(ids)

    def column(values=NUMBERS, size=n):
        return draw(st.lists(values, min_size=size, max_size=size))

    extra = {}
    if draw(st.booleans()):
        extra["family"] = family = column(NAMES.filter(lambda name: name != "start"))
        assume(len(set(family)) == len(set(map(folded, family))))
    if draw(st.booleans()):
        extra["setups"] = [column() for _ in range(n + 1)]
    elif extra:
        extra["family_setups"] = {
            f: dict(zip(family, column(), strict=True)) for f in ["start", *family]
        }
    return Instance(
        *(column() for _ in range(4)),
        release_date=column(),
        deadline=column(NUMBERS | st.none()),
        mandatory=column(st.booleans()),
        ids=ids,
        **extra,
    )


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx"])
@given(instance=instances())
def test_write_then_read_is_the_same(tmp_path, ending, instance):
    assert (
        oasopt.read(*oasopt.write(instance, tmp_path / f"{instance.fingerprint()}.{ending}"))
        == instance
    )


def test_cesaret_keeps_what_it_has_and_says_what_it_has_not(tmp_path):
    plain, path = generate_oas2(6), tmp_path / "a.txt"
    with warnings.catch_warnings(action="error"):
        assert oasopt.read(*oasopt.write(plain, path)) == plain
    with pytest.warns(InputWarning, match="ids, deadline, mandatory"):
        oasopt.write(plain.replace(ids=list("abcdef"), mandatory=[1] * 6, deadline=None), path)


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
def test_dates_survive(tmp_path):
    book = oasopt.read(EXAMPLES / "orders.csv", EXAMPLES / "setups.csv", start="2027-03-03")
    assert book.due_date.min() < 0
    for name in ("a.json", "a.xlsx"):
        assert oasopt.read(*oasopt.write(book, tmp_path / name)) == book
    with pytest.warns(InputWarning, match="--start 2027-03-03T00:00:00 --time-unit hours"):
        files = oasopt.write(book, tmp_path / "a.csv")
    assert oasopt.read(*files, start="2027-03-03") == book


def test_json_format_1_opens(tmp_path):
    order = {
        "id": "a",
        "processing_time": 2,
        "due_date": 3,
        "revenue": 4,
        "weight": 5,
        "family": "f",
    }
    document = {
        "format": 1,
        "calendar": {"start": "2027-01-01T06:00:00", "unit": "days"},
        "orders": [order | {"deadline": 6, "release_date": 1, "mandatory": True}],
        "family_setups": {"start": {"f": 0.5}},
    }
    (path := tmp_path / "named.csv").write_text(json.dumps(document))
    instance = oasopt.read(path)
    assert instance.calendar == Calendar(datetime(2027, 1, 1, 6), "days")
    assert oasopt.evaluate(instance, ["a"]).orders == (("a", 1, 1.5, 3.5, 0.5, 1.5),)
    assert instance.fingerprint() == "6c9fb8475013c176"
    path.write_text(json.dumps(document | {"format": 99}))
    with pytest.raises(InputError, match="newer oasopt"):
        oasopt.read(path)


def reads_or_refuses(*paths, **options):
    with warnings.catch_warnings(action="ignore"):
        try:
            assert isinstance(oasopt.read(*paths, **options), Instance)
        except InputError as error:
            assert any(path.name in str(error) for path in paths)


@settings(max_examples=300)
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"{", b"0,1,", b"sep="]),
    st.binary(max_size=200),
)
def test_arbitrary_bytes_give_our_own_error(tmp_path, opening, data):
    (path := tmp_path / "noise").write_bytes(opening + data)
    reads_or_refuses(path)
    reads_or_refuses(EXAMPLES / "orders.csv", path, start="2027-03-01")


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
@pytest.mark.parametrize("ending", ["json", "csv", "txt", "xlsx"])
def test_damaged_files_give_our_own_error(tmp_path, ending):
    random = np.random.default_rng(0)
    scraps = [
        b"",
        b",",
        b"\n",
        b'"',
        b"-",
        b"x",
        b"[]",
        b"null",
        b"1e999",
        b"\xe9",
        b"2027-01-01",
        b"{}",
    ]
    for seed in range(40):
        paths = oasopt.write(random_instance(seed, most=4), tmp_path / f"{seed}.{ending}")
        for path in paths:
            whole = path.read_bytes()
            for _ in range(15):
                at = random.integers(len(whole))
                path.write_bytes(
                    whole[:at] + random.choice(scraps) + whole[at + random.choice([0, 1, 4, 999]) :]
                )
                reads_or_refuses(*paths)
            path.write_bytes(whole)


def test_a_workbook_keeps_ids_that_look_like_escapes_or_that_xml_forbids(tmp_path):
    ids = ["P_x1200_A", "_x1200_x0041_", "a\uffffb", "c\x01d", "e\rf", "_x0041\x01g"]
    book = oasopt.Instance([1] * 6, [9] * 6, [1] * 6, [1] * 6, ids=ids)
    oasopt.write(book, path := tmp_path / "book.xlsx")
    assert oasopt.read(path).ids == book.ids
    ElementTree.fromstring(zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml"))
