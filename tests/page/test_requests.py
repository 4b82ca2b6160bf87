import io
import socket
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import psutil
import pytest

from oasopt.page import serving
from oasopt.page.worker import WorkerLost
from oasopt.solver import warm_up

ADDRESS = "http://127.0.0.1:8123"
CASES = sorted((Path(__file__).parents[1] / "data/cases").glob("*/*.*"))
RIVALS = "id,p,d,deadline,revenue,mandatory\nA,4,4,4,100,yes\nB,3,3,3,80,no\n"


def test_it_listens_on_the_loopback_address_only(servers):
    server = servers.start()
    sockets = psutil.Process(server.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"Open the example" in opener.open(server.address).read()
    with pytest.raises(urllib.error.HTTPError, match="403"):
        opener.open(server.address.rsplit("/", 2)[0])


def test_the_server_compiles_before_anything_is_asked_of_it(monkeypatch, tmp_path):
    events = []

    @contextmanager
    def helpers(count, module):
        events.append(module)
        yield

    server = SimpleNamespace(run=lambda: events.append("serving"))
    monkeypatch.setattr(serving, "helpers", helpers)
    monkeypatch.setattr(
        serving, "create_server", lambda _, sockets, **__: sockets[0].close() or server
    )
    serving.serve(0, False, lambda *_: None, tmp_path / "plant.oasopt")
    assert events == [warm_up.__name__, "serving"]


def test_a_port_in_use_is_a_plain_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert status == 2
    assert "try --port 0" in errors


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/example", {}),
        ("/kez/example", {}),
        ("/ké/example", {}),
        ("/key/example", {"Host": "plant.example:8123"}),
        ("/key/example", {"Host": "127.0.0.1:8124"}),
        ("/key/example", {"Origin": "http://plant.example"}),
        ("/key/example", {"Origin": "http://127.0.0.1:8124"}),
        ("/key/example", {"Origin": "null"}),
    ],
)
def test_others_are_refused(visitor, path, headers):
    assert visitor.client.post(path, headers=headers).status_code == 403
    assert visitor.desk.inputs.orders is None
    assert visitor.client.post("/key/example", headers={"Origin": ADDRESS}).status_code == 303
    assert visitor.desk.inputs.orders is not None


def test_too_large_an_upload_loses_nothing(visitor):
    visitor.drop(RIVALS)
    visitor.client.application.config["MAX_CONTENT_LENGTH"] = 1000
    assert "too large" in visitor.drop(bytes(2000), "big.csv")
    assert visitor.desk.inputs.export == "orders.csv"


def test_a_file_that_ends_its_reader_loses_nothing(visitor, monkeypatch):
    def die(*_):
        raise WorkerLost("killed")

    visitor.drop(RIVALS)
    with monkeypatch.context() as patch:
        patch.setattr(visitor.desk.reader, "run", die)
        assert "too heavy to read" in visitor.drop("id\n", "heavy.csv")
    visitor.restart()
    assert "2 orders were read" in visitor.post("to-plant")


@pytest.mark.parametrize(
    ("name", "fields", "message"),
    [
        ("settings", {"shifts": "whenever"}, "whenever"),
        ("settings", {"version": "0", "start": "now"}, "an earlier reading"),
        ("solve", {"seconds": "nan"}, "the time limit"),
        ("what-if", {"kind": "in", "order": "SO-5201"}, "no plan yet"),
        ("agree", {}, "no draft"),
        ("take", {"offer": "1"}, "no such offer"),
        ("columns", {"field0": "nonsense"}, "nonsense"),
        ("columns", {"field0": "revenue", "field1": "revenue"}, "cannot both be"),
        ("files", {"options": (io.BytesIO(b"start = ["), "plant.toml")}, "plant.toml"),
        ("files", {"plan": (io.BytesIO(b"position,id\n1,Z\n"), "old.csv")}, "old.csv"),
    ],
)
def test_a_wrong_form_is_a_message(visitor, name, fields, message):
    visitor.post("example")
    page = visitor.post(name, **fields)
    assert message in page.partition('role="alert"')[2][:300] or message in str(
        visitor.desk.reading_of(visitor.desk.trial).error
    )


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_any_file_gives_a_reading_or_a_reason_and_an_options_file(visitor, path):
    page = visitor.drop(path.read_bytes(), path.name)
    outcomes = ("orders were read", 'class="card questions', "⚠ ", "The export has quantities")
    assert any(text in page for text in outcomes)
    assert visitor.get("options.toml").status_code == 200


def test_a_what_if_that_cannot_be_met_keeps_the_plan(visitor):
    visitor.drop(RIVALS)
    visitor.post("solve", seconds="5")
    assert "B forced in: no plan was found" in visitor.post("what-if", kind="in", order="B")
    assert visitor.result.sequence == ("A",)
    visitor.post("undo")
    assert "Profit −20<" in visitor.post("what-if", kind="out", order="A")
    assert "Profit +20<" in visitor.post("what-if", kind="in", order="A")


def test_the_forms_of_the_release_are_answered(visitor):
    """They have no version, except for the three that always had."""

    def send(form, **fields):
        visitor.post(form, version=None, **fields)
        assert not visitor.desk.message

    send("example")
    for form in ("answers", "columns", "settings"):
        assert "24 orders were read" in visitor.post(form)
    send("solve", seconds="0.3")
    first = visitor.result
    period = {"from": "2027-03-06T06:00", "to": "2027-03-06T14:00"}
    for kind in ("overtime", "closed", "freeze", "in"):
        send("what-if", kind=kind, count="2", order=first.rejected[0], **period)
    assert first.rejected[0] in visitor.result.sequence
    for _ in range(5):
        send("undo")
    assert visitor.result is first
    send("quote", name="Lyon", work="3", like="SO-5201")
    offer = openpyxl.load_workbook(io.BytesIO(visitor.get("offer-1.xlsx").data))
    assert any("Lyon" in row for row in offer.active.values)
    for address in ("", "report.css", "options.toml", "plan.xlsx", "plan.html", "offers.png"):
        assert visitor.get(address).status_code == 200
    send("stop")
    send("files", remove="setups")
    assert "setups" not in visitor.desk.inputs.options
    send("clear")
    assert visitor.desk.inputs.orders is None


def test_scripts_have_their_type_whatever_the_system_calls_them(visitor, monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("text/plain", None))
    with visitor.get("static/page.js") as response:
        assert response.mimetype == "text/javascript"
