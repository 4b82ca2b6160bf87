import html
import io
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from datetime import datetime

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from oasopt.page.desk import Desk
from oasopt.page.routes import new_app
from oasopt.page.worker import JobProcess
from oasopt.planning.plant_file.store import Store

PATIENCE = 240_000  # milliseconds; a first solve compiles the kernels
expect.set_options(timeout=PATIENCE)


def suggested_on(page):
    """The fields of the form for a new export, as a browser would send them."""
    form = page.partition('id="today"')[2].partition("</form>")[0]
    fields = dict(re.findall(r'<input name="([^"]+)" type="[^"]+" value="([^"]*)"', form))
    for name, options in re.findall(r'<select name="([^"]+)">(.*?)</select>', form, re.S):
        chosen = re.search(r'value="([^"]*)" selected', options)
        fields[name] = (chosen or re.search(r'value="([^"]*)"', options))[1]
    return fields


class Visitor:
    """Sends the page's forms without a browser."""

    def __init__(self, path, workers):
        self.path = path
        self.workers = workers
        self.now = datetime(2027, 3, 1, 6)
        self.open()

    def open(self):
        self.desk = Desk(Store(self.path))
        self.desk.worker, self.desk.reader = self.workers
        app = new_app(self.desk, "key", 8123)
        app.config |= {"TESTING": True, "SERVER_NAME": "127.0.0.1:8123"}
        self.client = app.test_client()

    def restart(self):
        self.desk.own.store.close()
        self.open()

    def post(self, form, /, **fields):
        """The text of the page after this form, once the solver is done."""
        answer = self.client.post(f"/key/{form}", data={"version": self.desk.version} | fields)
        while self.client.get("/key/progress").json["busy"]:
            time.sleep(0.02)
        text = html.unescape(self.client.get(answer.location).text)
        assert not re.search(r"\s--[a-z]|internal error", text)
        return text

    def drop(self, content, name="orders.csv", role="orders", **fields):
        data = content if isinstance(content, bytes) else content.encode()
        return self.post("files", **{role: (io.BytesIO(data), name)}, **fields)

    def confirm(self, page, **fields):
        """Make the draft of a new export, with all that the page suggests."""
        return self.post("solve", **suggested_on(page) | fields)

    def get(self, address):
        return self.client.get(f"/key/{address}")

    @property
    def state(self):
        return self.desk.planner.state

    @property
    def result(self):
        return self.desk.planner.current.result


@pytest.fixture(scope="session")
def workers():
    """Starting them takes longer than most tests."""
    pair = JobProcess(), JobProcess()
    yield pair
    for worker in pair:
        worker.close()


@pytest.fixture
def visitor(workers, tmp_path, monkeypatch):
    visitor = Visitor(tmp_path / "plant.oasopt", workers)
    monkeypatch.setattr("oasopt.planning.plant_file.planner.now", lambda: visitor.now)
    yield visitor
    visitor.desk.own.store.close()


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("the page's tests need chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def servers(tmp_path):
    """`oasopt serve` on one file in a scratch folder. The list has each one that was started."""
    command = [sys.executable, "-m", "oasopt", "serve", "plant.oasopt", "--no-browser"]

    class Servers(list):
        def start(self):
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.terminate)
            process.address = process.stdout.readline().strip()
            self.append(process)
            return process

    with ExitStack() as stack:
        yield Servers()


@pytest.fixture
def address(request, workers, monkeypatch):
    """Of `oasopt serve` if the test has `servers`. Else a thread serves, which starts at once."""
    if "servers" in request.fixturenames:
        yield request.getfixturevalue("servers").start().address
        return
    monkeypatch.setattr("oasopt.planning.plant_file.planner.now", lambda: datetime(2027, 3, 1, 6))
    desk = Desk(Store(None))
    desk.worker, desk.reader = workers
    server = make_server("127.0.0.1", 0, None, threaded=True)
    server.app = new_app(desk, "key", server.port)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/key/"
    server.shutdown()
    server.server_close()


@pytest.fixture
def page(request, browser, address):
    """The open page. It may not fail in a script, or ask for anything from elsewhere."""
    context = browser.new_context(viewport={"width": 1600, "height": 1000})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    faults = []
    servers = request.getfixturevalue("servers") if "servers" in request.fixturenames else []

    def check_request(sent):
        if not sent.url.startswith((address, *(server.address for server in servers))):
            faults.append(sent)

    def answer_dialog(dialog):
        if dialog.type != "confirm":
            faults.append(dialog)
        dialog.accept()

    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", answer_dialog)
    page.on("request", check_request)
    page.on("response", lambda answer: answer.status < 400 or faults.append(answer))
    page.goto(address)
    yield page
    context.close()
    assert not faults
