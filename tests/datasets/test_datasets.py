"""Downloads go to a local server, which holds a small generated set in place of the real one."""

import hashlib
import io
import re
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import oasopt
from oasopt import datasets
from oasopt.datasets import catalogue, storage
from oasopt.experiments import generate_oas2, sample
from tests.support import DATA, ROOT, needs_data

ARCHIVE = "cesaret2012.zip"
INSTANCES = {
    f"Dataslack_{n}orders_Tao{tau}R5_{k}": generate_oas2(n, tau / 10, 0.5, number=k)
    for n in (5, 6)
    for tau in (1, 9)
    for k in (1, 2)
}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("OAS-commit/README.md", "not an instance")
        for name, text in files.items():
            archive.writestr(f"OAS-commit/Dataset_OAS/some/folder/{name}.txt", text)
    return content.getvalue()


class Host(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path[1:])
        if (content := self.server.files.get(self.path[1:])) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", len(content) + self.server.unsent)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("OASOPT_DATA", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def host(cache, tmp_path, monkeypatch):
    texts = {}
    listing = ["instance,fingerprint,profit,upper_bound,status,time_limit,seconds,sequence"]
    published = ["Path,Dataset,Best known solution value,Best known bound", "./other/x.txt,other,,"]
    for name, instance in INSTANCES.items():
        oasopt.write(instance, tmp_path / "one.txt")
        texts[name] = (tmp_path / "one.txt").read_text()
        best = oasopt.solve(instance, "dp")
        values = f"{best.profit},{best.profit},optimal,10,0.1,{' '.join(best.sequence)}"
        listing.append(f"{name},{instance.fingerprint()},{values}")
        bound = best.profit - 3 if name.endswith("6orders_Tao9R5_2") else best.profit * 1.001
        published.append(f"./set/{name}.txt,cesaret2012,{best.profit - 5:.2f},{bound:.2f}")
    (tmp_path / "listing.csv").write_text("\n".join(listing))
    small = catalogue.CESARET._replace(listing=tmp_path / "listing.csv")
    values = "\n".join(published).encode()
    monkeypatch.setattr(catalogue, "CESARET", small)
    monkeypatch.setitem(catalogue.SETS, small.name, small)
    monkeypatch.setattr(catalogue, "PUBLISHED_SHA256", hashlib.sha256(values).hexdigest())
    with ThreadingHTTPServer(("127.0.0.1", 0), Host) as server:
        server.texts, server.requests, server.unsent = texts, [], 0
        server.files = {ARCHIVE: zipped(texts), "published.csv": values}
        monkeypatch.setenv("OASOPT_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_a_set_is_downloaded_once_with_its_published_values(host, capsys):
    loaded = datasets.load("cesaret2012")
    assert {each.name: each for each in loaded} == INSTANCES
    assert "100%" in capsys.readouterr().err
    assert datasets.load("cesaret2012") == loaded
    assert list(datasets.published()["instance"]) == list(INSTANCES)
    assert sample([5])[1].startswith("The real instances")
    assert host.requests == [ARCHIVE, "published.csv"]


def test_selecting_by_size_class_and_number(host):
    chosen = datasets.load(
        "cesaret2012", orders=6, tau=[0.3 * 3], due_range=0.5, number=range(2, 3)
    )
    assert [each.name for each in chosen] == ["Dataslack_6orders_Tao9R5_2"]


def test_a_wrong_selection_is_refused_before_any_download(host):
    with pytest.raises(oasopt.InputError, match="no tau 9; choose from 0.1, 0.9"):
        datasets.load("cesaret2012", tau=9)
    with pytest.raises(oasopt.InputError, match="choose from cesaret2012"):
        datasets.load("cesaret")
    assert host.requests == []


def changed(host):
    name, text = next(iter(host.texts.items()))
    return zipped(host.texts | {name: re.sub(r"^0,\d+", "0,777", text)})


def with_a_flipped_byte(host):
    content = bytearray(host.files[ARCHIVE])
    content[len(content) // 3] ^= 0xFF
    return bytes(content)


@pytest.mark.parametrize(
    ("spoil", "unsent", "cause"),
    [
        (lambda host: None, 0, "the host answers 404"),
        (lambda host: b"<html>Sign in to this network</html>", 0, "no zip file"),
        (with_a_flipped_byte, 0, "damaged"),
        (lambda host: host.files[ARCHIVE][:-500], 500, "the transfer broke off"),
        (lambda host: host.files[ARCHIVE][:-500], 0, "damaged"),
        (changed, 0, "Tao1R5_1.txt: it differs from the published instance"),
        (lambda host: zipped(dict(list(host.texts.items())[1:])), 0, "lacks Dataslack_5orders"),
    ],
    ids=["missing", "broken", "flipped", "cut", "cut unnoticed", "changed", "incomplete"],
)
def test_a_bad_download_is_not_kept_and_the_next_one_works(host, cache, spoil, unsent, cause):
    whole = host.files[ARCHIVE]
    host.files[ARCHIVE], host.unsent = spoil(host), unsent
    with pytest.raises(oasopt.OasError, match=cause):
        datasets.load("cesaret2012", orders=6)
    assert not list(cache.iterdir())
    host.files[ARCHIVE], host.unsent = whole, 0
    assert len(datasets.load("cesaret2012", orders=6)) == 4


def test_a_download_past_the_limit_is_stopped(host, monkeypatch):
    monkeypatch.setattr(storage, "_MOST_BYTES", 1000)
    with pytest.raises(oasopt.OasError, match="larger than"):
        datasets.load("cesaret2012")


def test_changed_published_values_are_not_kept_and_do_not_cost_the_instances(host, cache):
    host.files["published.csv"] += b"\n"
    with pytest.warns(oasopt.InputWarning, match="differs from the published file"):
        assert len(datasets.load("cesaret2012")) == 8
    assert [path.name for path in cache.iterdir()] == [ARCHIVE]


def test_without_a_network_it_says_what_to_fetch_and_that_works(host, cache, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("OASOPT_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(oasopt.OasError, match="cannot be reached") as refusal:
            datasets.load("cesaret2012")
    assert catalogue.CESARET.url in str(refusal.value)
    assert str(cache / ARCHIVE) in str(refusal.value)
    (cache / ARCHIVE).write_bytes(host.files[ARCHIVE])
    assert len(datasets.load("cesaret2012")) == 8


def test_the_users_folder_goes_first_and_is_checked_too(host, tmp_path, monkeypatch):
    zipfile.ZipFile(io.BytesIO(host.files[ARCHIVE])).extractall(tmp_path / "data")
    monkeypatch.setenv("OASOPT_DATA", str(tmp_path / "data"))
    assert len(datasets.load("cesaret2012")) == 8
    zipfile.ZipFile(io.BytesIO(changed(host))).extractall(tmp_path / "data")
    with pytest.raises(oasopt.InputError, match=r"data.*Tao1R5_1.txt: it differs.*Replace it"):
        datasets.load("cesaret2012")
    assert host.requests == []


def test_a_damaged_cache_is_named(host, cache):
    datasets.load("cesaret2012")
    (cache / ARCHIVE).write_bytes(b"")
    (cache / "published.csv").write_text("instance,profit,upper_bound\nx,1,2")
    with pytest.raises(oasopt.InputError, match="cesaret2012.zip is damaged.*delete it"):
        datasets.load("cesaret2012")
    with pytest.raises(oasopt.InputError, match="published.csv: it has no values for"):
        datasets.published()


def test_the_command_line_names_the_set_and_the_references(host, cli):
    study = ("benchmark", "cesaret2012", "--method", "greedy", "--bound", "revenue")
    assert cli(*study, "--orders", 6, "--tau", 0.9)[1].startswith("2 runs")
    assert cli(*study)[1].startswith("8 runs")
    status, out, _ = cli("table", "runs.jsonl", "--reference", "record", "--by", "n")
    assert status == 0 and out.startswith("Deviation in % from the record's bound.")
    status, out, notes = cli("table", "runs.jsonl", "--reference", "published", "--by", "n")
    assert "carries a solver's gap" in out and "true_error" in out
    assert "more than the published bound of Dataslack_6orders_Tao9R5_2" in notes
    status, _, errors = cli("benchmark", "runs.jsonl", "--orders", 6, "--out", "other.jsonl")
    assert status == 2 and "--orders selects from a public set" in errors


def test_the_record_ships_whole():
    record = datasets.record()
    assert record.groupby(["orders", "tau", "due_range"]).size().tolist() == [10] * 150
    assert record["fingerprint"].is_unique
    assert (record["profit"] <= record["upper_bound"]).all()
    assert ((record["profit"] == record["upper_bound"]) == (record["status"] == "optimal")).all()


@needs_data
def test_the_records_sequences_earn_its_profits_on_the_real_instances(monkeypatch):
    monkeypatch.setenv("OASOPT_DATA", str(DATA))
    rows = datasets.record().itertuples()
    for instance, row in zip(datasets.load("cesaret2012"), rows, strict=True):
        schedule = oasopt.evaluate(instance, row.sequence)
        assert (len(instance), schedule.feasible) == (row.orders, True)
        assert schedule.profit == pytest.approx(row.profit, rel=1e-10)


def test_the_citation_has_the_version():
    assert f"\nversion: {oasopt.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_a_wrong_folder_or_cache_is_named_before_the_download(host, cache, tmp_path, monkeypatch):
    monkeypatch.setenv("OASOPT_DATA", str(tmp_path / "typo"))
    cache.write_text("a file in the way")
    with (
        pytest.warns(oasopt.InputWarning, match="typo, which is no folder"),
        pytest.raises(oasopt.InputError, match="cannot keep a download there"),
    ):
        datasets.load("cesaret2012")
    assert host.requests == []


def test_the_set_with_tariffs_is_told_apart_and_its_power_is_checked(host, tmp_path, monkeypatch):
    name, text = next(iter(host.texts.items()))
    lines = text.splitlines()

    def with_power(row):
        return "\n".join([*lines[:6], row, *lines[6:]])

    for folder, content in (("flat", text), ("tariffs", with_power("0,1,2,3,4,5,0"))):
        (tmp_path / "data" / folder).mkdir(parents=True)
        (path := tmp_path / "data" / folder / f"{name}.txt").write_text(content)
    with pytest.warns(oasopt.InputWarning):
        checksum = catalogue.checksum(oasopt.read(path))
    (listing := tmp_path / "tariffs.csv").write_text(f"instance,fingerprint\n{name},{checksum}")
    monkeypatch.setitem(catalogue.SETS, "tariffs", catalogue.TARIFFS._replace(listing=listing))
    monkeypatch.setenv("OASOPT_DATA", str(tmp_path / "data"))
    with pytest.warns(oasopt.InputWarning, match="power is left out"):
        assert datasets.load("tariffs")[0].column("power").tolist() == [1, 2, 3, 4, 5]
    assert datasets.load("cesaret2012", orders=5, tau=0.1, number=1)[0].reading is None
    path.write_text(with_power("0,1,2,3,4,6,0"))
    with pytest.raises(oasopt.InputError, match="differs from the published instance"):
        datasets.load("tariffs")


@pytest.mark.skipif(not (DATA / "tariffs").is_dir(), reason="OASOPT_DATA lacks the tariffs")
@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
def test_the_real_files_with_tariffs_are_the_listed_ones(monkeypatch):
    monkeypatch.setenv("OASOPT_DATA", str(DATA))
    classes = {"tau": [0.1, 0.5, 0.9], "due_range": [0.1, 0.5, 0.9], "number": 1}
    instances = datasets.load("tariffs", **classes)
    assert instances[0].column("power").tolist() == [1, 1, 1, 5, 4, 6, 1, 7, 2, 1]
    assert len(instances) == 54
