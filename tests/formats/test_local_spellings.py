"""Code pages, currency signs and months from outside the reader's own languages."""

import pytest

import oasopt

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
NAMES = {
    "gb18030": ["上海钢铁公司", "北京机械厂", "红色", "蓝色", "涂料𠮷"],
    "cp949": ["삼성전자", "현대자동차", "빨강", "파랑", "똠방각하"],
    "cp932": ["東京商事", "大阪製作所", "あか", "アオ", "表示"],
    "cp950": ["台北鋼鐵公司", "高雄機械廠", "紅色", "藍色", "許功蓋"],
    "cp1251": ["Москва Завод", "Ромашка", "красный", "синий", "Клиент"],
    "cp1252": ["Müller", "Größe", "àé", "Société", "São João"],
}


@pytest.mark.parametrize("encoding", NAMES)
@pytest.mark.parametrize("count", [2, 4, 5, 60])
def test_code_pages(encoding, count):
    ids = tuple(f"{NAMES[encoding][k % 5]}-{k}" for k in range(count))
    table = "id,run time,due\n" + "".join(f"{name},2,30\n" for name in ids)
    assert oasopt.read(table.encode(encoding)).ids == ids


@pytest.mark.parametrize("header", ["Revenue", "Umsatz"])
@pytest.mark.parametrize(
    "money", ["R 500", "R500", "500 lei", "฿500", "500 Ft", "₦500", "Ksh 500", "S/ 500", "500 ден."]
)
def test_currency_signs(header, money):
    assert oasopt.read(f"id;run time;due;{header}\nA;2;30;{money}".encode()).revenue[0] == 500


@pytest.mark.parametrize("cell", ["500 K", "X 500", "500 boxes"])
def test_what_is_no_currency_is_refused(cell):
    with pytest.raises(oasopt.InputError):
        oasopt.read(f"id;run time;due;Revenue\nA;2;30;{cell}".encode())


def test_regional_months():
    table = "id;run time;due\nA;2;3. Jänner 2027 06:00\nB;2;3. Jän. 2027 07:00".encode()
    assert oasopt.read(table, start="2027-01-03").due_date.tolist() == [6, 7]
