"""Whatever could change a table's meaning is understood, or asked about."""

import math

import pytest

import oasopt
from oasopt import InputError

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
START = "2027-03-15 06:00"
INF = math.inf


def read(text, **options):
    return oasopt.read(text.replace("|", "\n").encode(), **{"start": START} | options)


def in_hours(instance):
    hours = {"hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600, "days": 24}[instance.calendar.unit]
    return {
        "ids": list(instance.ids),
        "p": list(instance.processing_time * hours),
        "d": list(instance.due_date * hours),
        "D": list(instance.deadline * hours),
        "r": list(instance.release_date * hours),
        "e": list(instance.revenue),
        "w": list(instance.weight / hours),
        "family": instance.family and list(instance.family),
        "mandatory": list(instance.mandatory),
    }


def assert_values(instance, expected):
    found = in_hours(instance)
    for key, values in expected.items():
        is_text = key in ("ids", "family")
        assert found[key] == (values if is_text else pytest.approx(values)), key


@pytest.mark.parametrize(
    "header",
    [
        "Auftragsnr.;Bearbeitungszeit [Min.];Liefertermin;Auftragswert;Pönale je Tag",
        "Fertigungsauftrag;Dauer in Minuten;Fälligkeitsdatum;Nettowert;Vertragsstrafe (€/Tag)",
        "Auftrag-Nr;Laufzeit_min;Wunschtermin;Erlös (EUR);Verzugskosten pro Tag",
        "Nº de pedido;Tiempo de proceso (min);Fecha de vencimiento;Ingresos;Penalización diaria",
        "Orden;Duración en minutos;Fecha compromiso;Importe total;Multa por día de retraso",
        "Orden de fabricación;Tiempo de fabricación (minutos);Fecha entrega;Valor;Penalidad/día",
        "N° de commande;Temps de fabrication (mn);Échéance;Montant HT;Pénalité de retard par jour",
        "OF;Durée (minutes);Date d'échéance;Chiffre d'affaires;Pénalités (€/jour)",
        "Commande;Temps d'usinage (min);Délai;CA;Pénalité journalière",
        "Nº do pedido;Tempo de produção (min);Prazo de entrega;Valor total;Multa diária",
        "Ordem de produção;Duração (minutos);Data de vencimento;Receita;Multa por atraso (R$/dia)",
        "Ordine;Durata (min);Data di consegna;Importo;Penale al giorno",
        "N. ordine;Tempo di lavorazione (minuti);Data consegna;Ricavo;Penale giornaliera",
        "Commessa;Tempo lavorazione [min];Consegna;Valore;Penale (€/giorno)",
        "Ordernummer;Bewerkingstijd (min);Leverdatum;Omzet;Boete per dag",
        "Opdracht;Duur (minuten);Vervaldatum;Bedrag;Boete (€/dag)",
        "Zlecenie;Czas (min);Termin;Wartość;Kara za dzień",
        "Nr zamówienia;Czas produkcji [min];Data dostawy;Przychód;Kara umowna (zł/dzień)",
        "Numer zlecenia;Czas realizacji (minuty);Termin realizacji;Wartość netto;Kara dzienna",
        "Sipariş No;İşlem Süresi (dk);Teslim Tarihi;Tutar;Günlük Ceza",
        "İş Emri;Süre (dakika);Termin Tarihi;Gelir;Gecikme Cezası (TL/gün)",
        "SIPARIS;URETIM SURESI (DK);TERMIN;TOPLAM TUTAR;GUN BASINA CEZA",
    ],
)
def test_headers_in_eight_languages(header):
    rows = "A1;90;15.03.2027 16:00;1.234,50;48|A2;30;16.03.2027 06:00;800;24"
    expected = {
        "ids": ["A1", "A2"],
        "p": [1.5, 0.5],
        "d": [10, 24],
        "e": [1234.5, 800],
        "w": [2, 1],
    }
    assert_values(read(f"{header}|{rows}"), expected)


H = "Order,Hours,Due (h),Revenue"
AB = {"ids": ["A1", "A2"]}


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        # Rows that are no orders
        (f"{H}|A1,1,5,10|A2,2,5,20|Zwischensumme,3,,30", AB),
        (f"{H}|A1,1,5,10|A2,2,5,20|Yhteensä,3,,30", AB),
        (f"{H}|A1,1,5,10|A2,2,5,20|,3,,30", AB),
        (f"{H}|A1,1,5,10|Red Total,1,,10|A2,2,5,20|Blue Total,2,,20|Grand Total,3,,30", AB),
        (f"{H}|A1,1,5,10|A2,2,6,20|Total Acme,3,6,30|A3,1,5,10", {"ids": ["A1", "A2", "A3"]}),
        (f"{H}|Brackets,3,,30|A1,1,5,10|A2,2,5,20", AB),
        (f"{H}|Customer: Acme,,,|A1,1,5,10|*,1,,10|Customer: Bolt,,,|A2,2,5,20|**,3,,30", AB),
        (f"{H}|A1,1,5,10|A2,2,5,20|Printed on 15 March by planning", AB),
        (f"{H}|A1,1,5,10|A2,2,5,20|Ara toplam,,,30|Genel Toplam,,,30", AB),
        (f"Customer,{H}|X,A1,1,5,10|X,A2,2,5,20|X Ergebnis,,3,,30", AB),
        (f"{H}|A1,1,5,10|A2,2,5,20|A3,3,5,30", {"ids": ["A1", "A2", "A3"]}),
        (f"{H}|A1,1,5,10|A2,1,,10", AB),
        (f"{H},Customer|A1,1,5,10,X|A2,2,,20,Total Oil", AB),
        # Headers on two rows
        (
            "Order,Run time,Due,Net,Penalty|,(min),(h),value,per day|A1,90,5,10,24",
            {"p": [1.5], "w": [1]},
        ),
        (
            ",Time (min),,Due,|Order,Setup,Run,(h),Revenue|A1,30,90,5,10|A2,30,30,5,9",
            {"p": [1.5, 0.5]},
        ),
        (
            "Nr,Lauf-,Liefer-,Netto-|,zeit (min),termin,wert|A1,90,2027-03-15 08:00,10|A2,6,,9",
            {"p": [1.5, 0.1], "d": [2, INF], "e": [10, 9]},
        ),
        (
            "Order,Lead,Run,Due,Order|no,time,time (h),(h),value|A1,9,2,5,10|A2,9,3,5,20",
            {"p": [2, 3], "e": [10, 20]},
        ),
        (
            "Order,Hours,Due,Due,Revenue|,,date,time,|A1,1,2027-03-15,14:00,9|A2,1,2027-03-16,06:00,9",
            {"d": [8, 24]},
        ),
        (f"All times in minutes|Order,Duration,Due date,Revenue|A1,90,{START},10", {"p": [1.5]}),
        # Dates
        ("Order,Hours,Due date,Time,Revenue|A1,1,2027-03-15,14:30,9", {"d": [8.5], "p": [1]}),
        ("Order,Hours,Delivery date,Delivery time|A1,1,2027-03-15,2:30 PM", {"d": [8.5]}),
        ("Auftrag;Dauer (h);Termin;Uhrzeit;Umsatz|A1;1;15.03.2027;14:30;9", {"d": [8.5]}),
        ("Commande;Durée (h);Date de livraison;Heure;Montant|1;1;15/03/2027;14h30;9", {"d": [8.5]}),
        ("Pedido;Horas;Fecha de entrega;Hora de entrega|1;1;15/03/2027;14:30", {"d": [8.5]}),
        ("Order,Hours,Due date,Due time|A1,1,20270315,1430|A2,1,20270316,", {"d": [8.5, 18]}),
        ("Order,Due date,Time,Revenue|A1,2027-03-16,03:00,9", {"d": [18], "p": [3]}),
        ("Order,Hours,Release date,Release time,Due (h)|A1,1,2027-03-15,08:00,9", {"r": [2]}),
        (
            "Order,Hours,Due|A1,1,1970-01-01|A2,1,2027-03-16 06:00|A3,1,2099-12-31",
            {"d": [INF, 24, INF]},
        ),
        (
            "Order,Hours,Due|A1,1,01.01.1900|A2,1,00.00.0000|A3,1,0|A4,1,16.03.2027",
            {"d": [INF] * 3 + [18]},
        ),
        ("Order,Minutes,Due date|A1,60,46461.75|A2,60,0|A3,60,2958465", {"d": [12, INF, INF]}),
        (
            "Order,Hours,Due|A1,1,16 marca 2027|A2,1,16 de marzo de 2027|A3,1,16 Mart 2027",
            {"d": [18] * 3},
        ),
        ("Order;Hours;Due|A1;1;16 mrt. 2027 08:00|A2;1;mardi 16 mars 2027", {"d": [26, 18]}),
        # Money
        ("Order;Hours;Due (h);Revenue|A1;1;5;1 234,50 zł|A2;1;5;12 PLN", {"e": [1234.5, 12]}),
        ("Order;Hours;Due (h);Revenue|A1;1;5;₺1.234,50|A2;1;5;12 TL", {"e": [1234.5, 12]}),
        ("Order;Hours;Due (h);Revenue|A1;1;5;CHF 1'234.50", {"e": [1234.5]}),
        (f"{H},Currency|A1,1,5,10,EUR|A2,1,5,20,€", {"e": [10, 20]}),
        ("Order,Hours,Due (h),Value (EUR),Currency|A1,1,5,10,EUR|A2,1,5,20,USD", {"e": [10, 20]}),
        # What is left to make
        (f"{H},Status|A1,1,5,9,Released|B,1,5,9,Closed|A2,1,5,9,In progress|C,1,5,9,canceled", AB),
        (f"{H},Status|A1,1,5,9,Partially delivered|B,1,5,9,Delivered|A2,1,5,9,Not started", AB),
        (f"{H},Status|A1,1,5,9,REL PCNF|B,1,5,9,REL CNF DLV|A2,1,5,9,CRTD|C,1,5,9,TECO", AB),
        (f"{H},Estado|A1,1,5,9,Pendiente|B,1,5,9,Anulado|A2,1,5,9,En curso|C,1,5,9,Terminado", AB),
        (f"{H},Statut|A1,1,5,9,Ouverte|B,1,5,9,Annulée|A2,1,5,9,En cours|C,1,5,9,Soldée", AB),
        (f"{H},Durum|A1,1,5,9,Açık|B,1,5,9,İptal|A2,1,5,9,Devam ediyor|C,1,5,9,Tamamlandı", AB),
        (f"{H},Stato|A1,1,5,9,Aperto|B,1,5,9,Evaso|A2,1,5,9,In lavorazione|C,1,5,9,Annullato", AB),
        (f"{H},Status|A1,1,5,9,Otwarte|B,1,5,9,Zakończone|A2,1,5,9,W toku|C,1,5,9,Anulowane", AB),
        (f"{H},Status|A1,1,5,9,Open|B,1,5,9,Gereed|A2,1,5,9,Gepland|C,1,5,9,Geannuleerd", AB),
        (
            f"{H},Situação|A1,1,5,9,Aberto|B,1,5,9,Concluído|A2,1,5,9,Em aberto|C,1,5,9,Cancelado",
            AB,
        ),
        (f"{H},Cancelled|A1,1,5,9,no|B,1,5,9,yes|A2,1,5,9,", AB),
        (f"{H},Completed|A1,1,5,9,0|B,1,5,9,1|A2,1,5,9,0", AB),
        (f"{H},State|A1,1,5,9,Ohio|A2,1,5,9,Texas", AB),
        (f"{H},Payment status|A1,1,5,9,Open|A2,1,5,9,Closed", AB),
        (
            "Order,Qty,Delivered qty,Min/pc,Unit price,Due (h)"
            "|A1,90,30,1,2,5|B,5,5,1,2,5|A2,30,,1,2,5",
            AB | {"p": [1, 0.5], "e": [120, 60]},
        ),
        (
            "Auftrag,Menge,Restmenge,Stückzeit (min),Einzelpreis,Termin|A1,90,60,1,2,|B,5,0,1,2,",
            {"p": [1], "e": [120]},
        ),
        ("Order,Qty,Open qty,Hours,Net value,Unit price,Due (h)|A1,9,9,1,18,2,5", {"e": [18]}),
        # For so many units
        ("Order,Qty,Price,Price unit,Hours,Due (h)|A1,500,20,100,1,5", {"e": [100]}),
        ("Order,Qty,Price per 1000,Hours,Due (h)|A1,500,20,1,5", {"e": [10]}),
        ("Auftrag,Menge,Preis,PE,Dauer (h),Termin|A1,500,20,100,1,", {"e": [100]}),
        ("Auftrag,Menge,Preis,pro,Dauer (h),Termin|A1,500,20,100,1,", {"e": [100]}),
        (
            "Order,Qty,Price,Per,Hours,Due (h)|A1,500,20,100 pcs,1,5|A2,3,5,each,1,5",
            {"e": [100, 15]},
        ),
        ("Order,Qty,Run time (min),Base quantity,Due (h)|A1,500,12,100,5", {"p": [1]}),
        (
            "Order,Qty,Run time (min),Per,Price,Per,Due (h)|A1,500,12,100,20,1000,5",
            {"p": [1], "e": [10]},
        ),
        ("Order,Duration,Unit,Due (h)|A1,90,min,5|A2,2,h,5", {"p": [1.5, 2]}),
        ("Order,Time unit,Due (h),Duration|A1,min,5,90|A2,Std,5,2", {"p": [1.5, 2]}),
        (f"{H},Penalty,Penalty basis|A1,1,5,9,48,per day|A2,1,5,9,3,hour", {"w": [2, 3]}),
        (f"{H},Penalty (daily)|A1,1,5,9,48", {"w": [2]}),
        (f"{H},Penalty,Per|A1,1,5,9,48,day", {"w": [2]}),
        (f"{H},Gewicht,ME|A1,1,5,9,48,KG", {"w": [0]}),
        ("Order,Qty,UoM,Hours,Due (h),Revenue,Weight|A1,5,PAL,1,5,9,3", {"w": [3]}),
        (f"{H},Size,Shift,Business unit|A1,1,5,9,M,Day,Paint|A2,1,5,9,S,Day,Ink", {"e": [9, 9]}),
        # Lines
        ("Order,Item,Hours,Due (h)|A,10,1,5|A,20,1,5|B,10,1,5", {"ids": ["A/10", "A/20", "B/10"]}),
        ("Auftrag,Pos.,Dauer (h),Termin|7,1,1,|7,2,1,", {"ids": ["7/1", "7/2"]}),
        ("Pedido,Línea,Horas,Entrega|7,1,1,5|7,2,1,5", {"ids": ["7/1", "7/2"]}),
        ("Order,Line no,Hours,Due (h)|A1,1,1,5|A2,1,1,5", AB),
    ],
)
def test_it_is_read_without_a_question(table, expected):
    assert_values(read(table), expected)


@pytest.mark.parametrize(
    ("table", "option", "expected"),
    [
        ("Order,Run time (tunti),Due (h)|A1,2,5", "units", {"p": [2]}),
        (f"{H},Penalty (kr/dygn)|A1,1,5,9,48", "units", {"w": [2]}),
        (f"{H},Strafe|A1,1,5,9,48", "units", {"w": [2]}),
        (f"{H},Penalty per dygn|A1,1,5,9,48", "units", {"w": [2]}),
        ("Order,Duration,Due date|A1,240,2027-03-15 12:00", "units", {"p": [4]}),
        ("Order,Qty,UoM,Min per kg,Due (h)|A1,60,SACK,1,5", "units", {"p": [1]}),
        ("Order,Kesto (h),Due (h)|A1,2,5", "columns", {"p": [2]}),
        (f"{H},Contract penalty clause|A1,1,5,9,3", "columns", {"w": [3]}),
        ("Order,Hours,Due (h),Invoice value|A1,1,5,9", "columns", {"e": [9]}),
        ("Order,Qty,Price,Hours,Due (h)|A1,400,2,1,5|A2,10,3,1,5", "columns", {"e": [800, 30]}),
        ("Order,Step,Hours,Due (h)|A,a,1,5|A,b,1,5", "columns", {"ids": ["A/a", "A/b"]}),
        (f"{H},Status|A1,1,5,9,Open|B,1,5,9,On hold", "where", {"ids": ["A1"]}),
        (f"{H},Status|A1,1,5,9,10|A2,1,5,9,90", "ignore", AB),
        (f"{H},Fortschritt|A1,1,5,9,offen|B,1,5,9,erledigt", "where", {"ids": ["A1"]}),
        (f"{H},Shipped on|A1,1,5,9,|B,1,5,9,2027-03-01", "where", {"ids": ["A1"]}),
        (f"{H},Ccy|A1,1,5,9,EUR|B,1,5,9,GBP", "where", {"ids": ["A1"]}),
        (f"{H},Valuutta|A1,1,5,9,EUR|B,1,5,9,SEK", "where", {"ids": ["A1"]}),
        (f"{H},% complete|A1,1,5,9,0|A2,1,5,9,50", "ignore", AB),
        (f"{H},Qty,Open qty|A1,2,5,10,10,5", "totals_for", {"p": [1], "e": [5]}),
        (f"{H}|Machine 1,,,|A1,1,5,9|Machine 2,,,|A2,1,5,9", "total_rows", AB),
        (f"{H}|A1,1,5,10|A2,2,5,20|Acme,3,5,30|A3,1,5,9", "total_rows", {"p": [1, 2, 1]}),
        ("Order,Hours,Due|A1,1,2000-01-01|A2,1,2027-03-16 06:00", "odd_dates", {"d": [INF, 24]}),
        ("Order,Hours,Due|A1,1,04/03/2027", "date_order", {"d": [-270]}),
        ("Order;Hours;Due (h);Revenue|A1;1;5;1.250", "decimal", {"e": [1250]}),
    ],
)
def test_it_asks_and_the_likeliest_answer_settles_it(table, option, expected):
    with pytest.raises(InputError) as error:
        read(table)
    (question,) = error.value.questions
    assert question.option == option
    assert question.choices[0].flags in str(error.value)
    assert_values(read(table, **question.choices[0].options), expected)
    for choice in question.choices[1:]:
        assert len(read(table, **choice.options)) > 0


def test_all_questions_come_at_once():
    table = b"Order;Time (tunti);Due;Revenue;Currency\nA;2;03/04/2027;9;EUR\nB;2;03/04/2027;9;USD"
    with pytest.raises(InputError) as error:
        oasopt.read(table)
    questions = error.value.questions
    assert [each.option for each in questions] == ["units", "start", "date_order", "where"]
    assert (questions[0].column, questions[1].row) == ("Time (tunti)", 2)
    assert all(each.text in str(error.value) for each in questions)


def test_serial_dates_need_a_start():
    with pytest.raises(InputError) as error:
        oasopt.read(b"Order,Duration,Due date\nA,2,46461.75\nB,2,46462")
    assert error.value.questions[0].option == "start"


def test_a_unit_overrules_only_what_it_states():
    table = f"{H},Penalty (%)|A1,1,5,200,12"
    assert_values(read(table, units={"weight": "day"}), {"w": [1]})
    assert_values(read(table, units={"weight": "EUR per day"}), {"w": [0.5]})
    with pytest.raises(InputError, match="--unit names deadline"):
        read(table, units={"deadline": "h"})


def test_the_account_shows_the_first_order_and_what_is_left():
    reading = read(f"{H},Status,Note|B,9,9,9,Done,|A1,1.5,5,10,Open,x").reading
    assert list(reading.first.values()) == ["Open", "A1", "2027-03-15 11:00", "1.5 hours", "10"]
    assert list(reading.unused.values()) == [("Note",)]
    assert any("left out 1 of 2 orders" in note for note in reading.notes)
