"""A clean table, dressed at random as exports are, is read as the same orders."""

import csv
import io
import random
from datetime import datetime, timedelta

import pytest
from babel.dates import format_date

import oasopt
from tests.formats.workbook_writers import WORKBOOKS, Page, html

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = datetime(2027, 3, 15, 6)
KEYS = "id line time minutes due clock value penalty day status open done total name".split()
WORDS = {
    "en": "Order|Order line|Run time|min|Due date|Due time|Net value|Penalty|per day|Status|Open|"
    "Cancelled|Subtotal|Customer",
    "de": "Auftrag|Position|Laufzeit|Min.|Liefertermin|Uhrzeit|Umsatz|Strafe|pro Tag|Status|offen|"
    "erledigt|Summe|Kunde",
    "es": "Pedido|Posición|Duración|minutos|Fecha de entrega|Hora|Importe|Penalización|por día|"
    "Estado|Abierto|Cancelado|Total|Cliente",
    "fr": "Commande|Poste|Durée|min|Date de livraison|Heure|Montant|Pénalité|par jour|Statut|"
    "En cours|Terminée|Sous-total|Client",
    "pt": "Pedido|Item|Duração|min|Data de entrega|Hora|Valor|Multa|por dia|Situação|Aberto|"
    "Cancelado|Subtotal|Cliente",
    "it": "Ordine|Riga|Durata|minuti|Data di consegna|Ora|Importo|Penale|al giorno|Stato|Aperto|"
    "Chiuso|Totale|Cliente",
    "nl": "Order|Regel|Bewerkingstijd|minuten|Leverdatum|Tijdstip|Omzet|Boete|per dag|Status|Open|"
    "Afgerond|Subtotaal|Klant",
    "pl": "Zamówienie|Pozycja|Czas produkcji|minuty|Termin dostawy|Godzina|Wartość|Kara|za dzień|"
    "Status|Otwarte|Zakończone|Razem|Klient",
    "tr": "Sipariş|Kalem|Süre|dk|Teslim tarihi|Saat|Tutar|Ceza|günlük|Durum|"
    "Açık|İptal|Toplam|Müşteri",
}
CODE_PAGES = {"pl": "cp1250", "tr": "cp1254"}


class Dressing:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.language = draw.choice(list(WORDS))
        self.words = dict(zip(KEYS, WORDS[self.language].split("|"), strict=True))
        self.write = draw.choice([*WORKBOOKS, html, self.as_csv, self.as_csv, self.as_list])
        self.is_typed = self.write in WORKBOOKS
        self.dates = draw.choice(["iso", "dots", "named", "serial", "split"])
        features = "lines status subtotals total two_rows title shuffled merged".split()
        self.has = {name for name in features if draw.random() < 0.4}
        self.orders = [self.order(k) for k in range(draw.randint(4, 9))]
        self.orders[-1]["due"] = None if draw.random() < 0.3 else self.orders[-1]["due"]

    def order(self, k):
        draw = self.draw
        return {
            "id": f"SO-{100 + (k // 2 if 'lines' in self.has else k)}",
            "line": 10 + 10 * (k % 2),
            "time": 15 * draw.randint(2, 30),
            "due": START + timedelta(hours=30 + 7 * (k // 2)),
            "value": draw.randint(400, 9000) + 0.5,
            "penalty": 24 * draw.randint(1, 9),
            "is_open": k < 2 or "status" not in self.has or draw.random() < 0.6,
        }

    def columns(self):
        words = self.words
        columns = [
            [("id", words["id"], "")] + [("line", words["line"], "")] * ("lines" in self.has),
            [("time", words["time"], f"({words['minutes']})")],
            [("due", words["due"], "")] + [("clock", words["clock"], "")] * (self.dates == "split"),
            [("value", words["value"], "")],
            [("penalty", words["penalty"], words["day"])],
            [("name", words["name"], "")],
            [("status", words["status"], "")] * ("status" in self.has),
        ]
        if "shuffled" in self.has:
            self.draw.shuffle(columns)
        return [column for group in columns for column in group]

    def number(self, value):
        if self.is_typed:
            return value
        return f"{value:g}" if self.language == "en" else f"{value:g}".replace(".", ",")

    def date(self, moment):
        if moment is None:
            return self.draw.choice(["1900-01-01", "9999-12-31", "1753-01-01", ""])
        if self.dates == "serial":
            days = (moment - datetime(1899, 12, 30)) / timedelta(days=1)
            return days if self.is_typed else self.number(0.5)[1].join(f"{days:.7f}".split("."))
        if self.dates == "named":
            style = self.draw.choice(["long", "full"])
            return f"{format_date(moment, style, self.language)} {moment:%H:%M}"
        forms = {"iso": "%Y-%m-%d %H:%M", "dots": "%d.%m.%Y %H:%M", "split": "%d.%m.%Y"}
        return moment.strftime(forms[self.dates])

    def cells(self, order):
        return {key: self.number(order[key]) for key in ("line", "time", "value", "penalty")} | {
            "id": order["id"],
            "due": self.date(order["due"]),
            "clock": order["due"].strftime("%H:%M") if order["due"] else "",
            "name": self.draw.choice(["Acme", "Total Oil", "Bolt & Nut"]),
            "status": self.words["open" if order["is_open"] else "done"],
        }

    def total(self, orders, name):
        sums = {key: self.number(sum(each[key] for each in orders)) for key in ("time", "value")}
        return sums | {"id": name}

    def page(self):
        columns = self.columns()
        keys = [key for key, *_ in columns]
        rows = [["Acme Ltd"], []] if "title" in self.has else []
        if "two_rows" in self.has:
            rows += [[upper for _, upper, _ in columns], [lower for *_, lower in columns]]
        else:
            rows.append([f"{upper} {lower}".strip() for _, upper, lower in columns])
        merges = []
        for first in range(0, len(self.orders), 2):
            group = self.orders[first : first + 2]
            body = [self.cells(order) for order in group]
            can_merge = self.write in (*WORKBOOKS, html) and "merged" in self.has
            if can_merge and len(group) == 2 and group[1]["due"]:
                merges.append((len(rows), len(rows) + 1, keys.index("due"), keys.index("due")))
                body[1]["due"] = ""
            if "subtotals" in self.has:
                body.append(self.total(group, self.draw.choice([f"{self.words['total']} red", ""])))
            rows += [[cells.get(key, "") for key in keys] for cells in body]
        if "total" in self.has:
            total = self.total(self.orders, self.words["total"])
            rows.append([total.get(key, "") for key in keys])
        return Page(rows, merges=merges)

    def as_csv(self, pages):
        csv.writer(text := io.StringIO(), delimiter=self.draw.choice(";\t")).writerows(
            pages[0].rows
        )
        encodings = ["utf-8", "utf-16", CODE_PAGES.get(self.language, "cp1252")]
        return text.getvalue().replace("\u202f", " ").encode(self.draw.choice(encodings))

    def as_list(self, pages):
        lines = [
            f"|{'|'.join(c.ljust(30) for c in row)}|" if row[1:] else "".join(row)
            for row in pages[0].rows
        ]
        return f"\n{'-' * 80}\n".join(lines).encode()


@pytest.mark.parametrize("seed", range(300))
def test_it_is_read_as_the_clean_table(seed):
    dressing = Dressing(seed)
    instance = oasopt.read(dressing.write([dressing.page()]), start=START)
    orders = [order for order in dressing.orders if order["is_open"]]
    has_lines = "lines" in dressing.has
    assert instance.ids == tuple(o["id"] + f"/{o['line']}" * has_lines for o in orders)
    assert instance.processing_time.tolist() == [order["time"] for order in orders]
    assert instance.revenue.tolist() == [order["value"] for order in orders]
    assert instance.weight * 24 * 60 == pytest.approx([order["penalty"] for order in orders])
    minutes = [
        (o["due"] - START) / timedelta(minutes=1) if o["due"] else float("inf") for o in orders
    ]
    assert instance.due_date.tolist() == pytest.approx(minutes)
