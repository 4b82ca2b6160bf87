import io
import socket
import time
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest

from oasopt.page.desk import Desk
from oasopt.page.routes import new_app

ADDRESS = "http://127.0.0.1:8123"
CASES = sorted((Path(__file__).parents[1] / "data/cases").glob("*/*.*"))


@pytest.fixture
def desk():
    desk = Desk()
    yield desk
    desk.worker.close()


@pytest.fixture
def client(desk):
    app = new_app(desk, "key", 8123)
    app.config |= {"TESTING": True, "SERVER_NAME": "127.0.0.1:8123"}
    return app.test_client()


def post(client, desk, form, /, **fields):
    """The page after this form, once the solver is done."""
    client.post(f"/key/{form}", data={"version": desk.version} | fields)
    while client.get("/key/progress").json["busy"]:
        time.sleep(0.05)
    return client.get("/key/").text


def test_it_listens_on_the_loopback_address_only(server):
    sockets = psutil.Process(server.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"Open the example" in opener.open(server.address).read()
    with pytest.raises(urllib.error.HTTPError, match="403"):
        opener.open(server.address.rsplit("/", 2)[0])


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
def test_others_are_refused(client, desk, path, headers):
    assert client.post(path, headers=headers).status_code == 403
    assert desk.orders is None
    assert client.post("/key/example", headers={"Origin": ADDRESS}).status_code == 303
    assert desk.orders is not None


def test_too_large_an_upload_loses_nothing(client, desk):
    post(client, desk, "example")
    client.application.config["MAX_CONTENT_LENGTH"] = 1000
    assert "too large" in post(client, desk, "files", orders=(io.BytesIO(bytes(2000)), "big.csv"))
    assert desk.orders.name == "orders.csv"


@pytest.mark.parametrize(
    ("name", "fields", "message"),
    [
        ("settings", {"shifts": "whenever"}, "whenever"),
        ("settings", {"version": "0", "start": "now"}, "an earlier reading"),
        ("solve", {"seconds": "nan"}, "the time limit"),
        ("what-if", {"kind": "in", "order": "SO-5201"}, "no plan yet"),
        ("columns", {"field0": "nonsense"}, "nonsense"),
        ("columns", {"field0": "revenue", "field1": "revenue"}, "cannot both be"),
        ("files", {"options": (io.BytesIO(b"start = ["), "plant.toml")}, "plant.toml"),
    ],
)
def test_a_wrong_form_is_a_message(client, desk, name, fields, message):
    post(client, desk, "example")
    page = post(client, desk, name, **fields)
    assert message in page.partition('role="alert" tabindex="-1">')[2][:300] or message in str(
        desk.reading.error
    )


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_any_file_gives_a_reading_or_a_reason_and_an_options_file(client, desk, path):
    page = post(client, desk, "files", orders=(io.BytesIO(path.read_bytes()), path.name))
    assert any(text in page for text in ("orders were read", 'class="questions"', "⚠"))
    assert client.get("/key/options.toml").status_code == 200


def test_a_what_if_that_cannot_be_met_keeps_the_plan(client, desk):
    orders = b"id,p,d,deadline,revenue,mandatory\nA,4,4,4,100,yes\nB,3,3,3,80,no\n"
    post(client, desk, "files", orders=(io.BytesIO(orders), "orders.csv"))
    post(client, desk, "solve", seconds="5")
    post(client, desk, "what-if", kind="in", order="B")
    assert desk.message.startswith("B forced in:")
    assert [step.result.sequence for step in desk.steps] == [("A",)]
    assert "Profit −20<" in post(client, desk, "what-if", kind="out", order="A")
    assert "Profit +20<" in post(client, desk, "what-if", kind="in", order="A")
    assert "can be ready at" in post(client, desk, "quote", name="C", work="2")


def test_scripts_have_their_type_whatever_the_system_calls_them(client, monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("text/plain", None))
    with client.get("/key/static/page.js") as response:
        assert response.mimetype == "text/javascript"
