"""Each source on a server that misbehaves: the right file or one clear error, and a clean cache."""

import fcntl
import gzip
import hashlib
import io
import shutil
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate

import h5py
import numpy as np
import pytest
import services
from file_server import serving, unplug

from ca3lab.errors import Ca3labError
from ca3lab.sources import kinds, web
from ca3lab.sources.cache import Source, cached_path
from ca3lab.sources.fetch import fetch, reachable
from ca3lab.sources.names import named_source

SWC = b"1 1 0 0 0 5 -1\n" + b"".join(b"%d 3 0 %d 0 1 %d\n" % (n, n, n - 1) for n in range(2, 2000))
NOISE = np.random.default_rng(0).bytes(400_000)
PAGE = b"\n<!DOCTYPE html>\n<html><body>Please log in</body></html>"


def _hdf5():
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file["samples"] = np.arange(5000)
    return content.getvalue()


NWB = _hdf5()
#: A name, the file of a specimen that is meant, and whether a checksum is known.
SOURCES = {
    "address": ("{url}/bucket/a.swc", "swc", False),
    "address with a checksum": ("{url}/bucket/a.swc", "swc", True),
    "neuromorpho": ("neuromorpho:n1", "swc", False),
    "allen reconstruction": ("allen:7", "swc", False),
    "allen recording": ("allen:7", "nwb", False),
    "figshare": ("figshare:11/a.swc", "swc", True),
    "zenodo": ("zenodo:12/a.swc", "swc", True),
    "dandi": ("dandi:000013/sub-1/a.nwb", "nwb", True),
}


def stall(request):
    time.sleep(0.12)
    request.close_connection = True


def half(request):
    content = request.content()
    request.serve(content, cut=len(content) // 2)


def half_without_a_length(request):
    """Where it breaks differs from one time to the next."""
    content = request.content()
    request.answer(200, content[: len(content) // 2 - request.server.gets], Content_Length=None)
    request.close_connection = True


def redirect(request):
    request.server.files[f"/moved{request.path.partition('?')[0]}"] = request.content()
    request.answer(307, Location=f"/moved{request.path}")


FAULTS = {
    "stall": (stall, "silent for 0.05 s"),
    "429": (lambda request: request.answer(429, Retry_After=0), "HTTP 429"),
    "503": (lambda request: request.answer(503, PAGE), "HTTP 503"),
    "empty 202": (lambda request: request.answer(202), "HTTP 202"),
    "empty 200": (lambda request: request.answer(200), "empty"),
    "page": (lambda request: request.answer(200, PAGE), "web page"),
    "half without a length": (half_without_a_length, "no two answers|checksum|broke|not JSON"),
    "redirect": (redirect, "in a circle"),
}


@pytest.fixture(params=SOURCES)
def source(request, server):
    """Gives a source, its right content, and whether it has a checksum."""
    server.files["/bucket/a.swc"] = SWC
    services.neuromorpho(server, "n1", SWC)
    services.allen(server, 7, NWB, SWC)
    services.figshare(server, 11, {"a.swc": SWC})
    services.zenodo(server, 12, {"a.swc": SWC})
    services.dandi(server, "000013", {"sub-1/a.nwb": NWB})

    name, suffix, has_checksum = SOURCES[request.param]
    given = hashlib.sha256(SWC).hexdigest() if request.param == "address with a checksum" else ""
    content = SWC if suffix == "swc" else NWB
    return named_source(name.format(url=server.url), suffix, given), content, has_checksum


def files_among(paths):
    return [path for path in paths if path.name != "archive.txt"]


def is_file(request):
    return "/bucket/" in request.path


def test_faults_in_turn_at_every_address_end_in_the_right_file(server, source, cached, monkeypatch):
    monkeypatch.setenv("CA3LAB_TIMEOUT_S", "0.5")
    monkeypatch.setattr(web, "ATTEMPTS", 30)  # a redirect adds the faults of two addresses
    turns = [half, *(fault for name, (fault, _) in FAULTS.items() if name != "stall")]
    waiting = {}

    def fault(request):
        if isinstance(request.content(), str) or request.path.startswith("/moved"):
            return None
        left = waiting.setdefault(request.path, turns.copy())
        return left.pop(0) if left else None

    server.fault = fault
    named, content, _ = source
    assert fetch(named).read_bytes() == content
    assert not any(waiting.values())
    assert files_among(cached()) == [cached_path(named)]


@pytest.mark.parametrize("name", [name for name in FAULTS if name != "stall"])
@pytest.mark.parametrize("at", ["the first request", "the file"])
def test_a_lasting_fault_is_one_error_and_leaves_nothing(server, source, cached, name, at):
    fault, message = FAULTS[name]
    server.fault = lambda request: fault if at == "the first request" or is_file(request) else None
    named, content, _ = source
    with pytest.raises(Ca3labError, match=message):
        fetch(named)
    assert files_among(cached()) == []

    server.fault = lambda request: None
    assert fetch(named).read_bytes() == content


def test_a_stall_is_waited_out_or_named(server, source, cached, monkeypatch):
    monkeypatch.setenv("CA3LAB_TIMEOUT_S", "0.05")
    monkeypatch.setattr(web, "ATTEMPTS", 2)
    server.fault = lambda request: stall
    named, content, _ = source
    with pytest.raises(Ca3labError, match=FAULTS["stall"][1]):
        fetch(named)
    assert cached() == []

    monkeypatch.delenv("CA3LAB_TIMEOUT_S")
    stalls = [stall]
    server.fault = lambda request: stalls.pop() if stalls else None
    assert fetch(named).read_bytes() == content


def test_a_changed_file_is_refused_by_its_checksum_or_else_comes_whole(server, source, cached):
    named, content, has_checksum = source
    changed = content.replace(b"5 -1", b"6 -1") if content == SWC else content[:900] + b"x" + content[901:]
    turns = [half]

    def fault(request):
        if not is_file(request):
            return None
        return turns.pop() if turns else lambda request: request.serve(changed)

    server.fault = fault
    if has_checksum:
        with pytest.raises(Ca3labError, match="wrong checksum"):
            fetch(named)
        assert cached() == []
    else:
        assert fetch(named).read_bytes() == changed


def test_a_message_in_plain_words_is_not_taken_for_the_file(server, source, cached):
    server.fault = lambda request: is_file(request) and (lambda one: one.answer(200, b"Quota exceeded."))
    with pytest.raises(Ca3labError, match=r"what came is not|checksum"):
        fetch(source[0])
    assert files_among(cached()) == []


def test_a_fetched_file_needs_no_server(server, source):
    named, content, _ = source
    fetch(named)
    unplug(server)
    assert reachable(named) and fetch(named).read_bytes() == content


@pytest.fixture
def noise(server):
    server.files["/noise"] = NOISE
    return Source("big/noise", f"{server.url}/noise")


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr(web, "PAUSE_S", 1)
    monkeypatch.setattr(web, "time", type("Clock", (), {"sleep": slept.append, "time": lambda: 1e9}))
    return slept


def test_pauses_double_unless_the_server_asks_for_more(server, noise, pauses):
    asked = [None, None, 17, formatdate(1e9 + 40, usegmt=True), "soon"]
    server.fault = lambda request: asked and (lambda one: one.answer(429, Retry_After=asked.pop(0)))
    assert fetch(noise).read_bytes() == NOISE
    assert pauses == [1, 2, 17, 40, 16]


def test_a_pause_of_hours_is_left_to_the_user(server, noise, pauses):
    server.fault = lambda request: lambda one: one.answer(503, Retry_After=7200)
    with pytest.raises(Ca3labError, match=r"pause of 2.0 h"):
        fetch(noise)
    assert pauses == []


def test_a_download_that_keeps_breaking_resumes_and_a_page_does_not_undo_it(server, noise):
    server.cut_after = lambda request: 41_000
    server.fault = lambda request: server.gets == 5 and FAULTS["page"][0]
    assert fetch(noise).read_bytes() == NOISE
    assert server.gets > web.ATTEMPTS and server.sent < 1.2 * len(NOISE)


def test_a_server_that_packs_the_file_unasked(server, noise):
    packed = gzip.compress(NOISE)
    turns = [packed, packed[:200_000]]

    def pack(request):
        request.answer(200, turns.pop(), Content_Encoding="gzip", Content_Length=len(packed), ETag='"1"')
        request.close_connection = True

    server.fault = lambda request: pack
    assert fetch(noise).read_bytes() == NOISE
    assert "Range" not in server.asked[-1][1]


@pytest.mark.parametrize("length", [len(NOISE), None])
def test_the_size_limit(server, noise, cached, monkeypatch, length):
    monkeypatch.setenv("CA3LAB_MAX_DOWNLOAD_GB", "0.0001")
    server.fault = lambda request: (
        lambda one: one.answer(200, NOISE, Content_Length=length, Connection="close")
    )
    with pytest.raises(Ca3labError, match="limited to 100 kB"):
        fetch(noise)
    assert cached() == []


def test_jobs_at_once_download_a_file_once(server, noise, cached):
    server.midway = lambda: time.sleep(0.1)
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: fetch(noise).read_bytes(), range(4))) == {NOISE}
    assert (server.gets, cached()) == (1, [cached_path(noise)])


def test_jobs_at_once_on_a_file_system_without_locks(server, noise, cached, monkeypatch):
    def no_locks(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    server.midway = threading.Barrier(3, timeout=20).wait
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda _: fetch(noise).read_bytes(), range(3))) == {NOISE}
    assert cached() == [cached_path(noise)]


@pytest.mark.parametrize("kept", [b"", PAGE])
def test_an_error_that_an_earlier_release_kept_is_fetched_again(noise, kept):
    cached_path(noise).parent.mkdir(parents=True)
    cached_path(noise).write_bytes(kept)
    assert fetch(noise).read_bytes() == NOISE


def test_requests_name_ca3lab_and_take_the_environments_proxy(server, noise, monkeypatch):
    with serving({"/noise": NOISE}) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        assert fetch(noise).read_bytes() == NOISE
    ((address, headers),) = proxy.asked
    assert (address, server.gets) == (noise.url, 0)
    assert headers["User-Agent"].startswith("ca3lab/")


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_an_institutes_certificate(server, tmp_path, monkeypatch, variable):
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs openssl")
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    command = f"openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 {names}"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)

    with serving({"/noise": NOISE}, tls=tls) as secure:
        source = Source("noise", f"{secure.url}/noise")
        assert reachable(source)
        with pytest.raises(Ca3labError, match="certificate is not trusted"):
            fetch(source)
        monkeypatch.setenv(variable, str(tmp_path / "cert.pem"))
        assert fetch(source).read_bytes() == NOISE


def test_offline_holds_through_a_redirect(server, noise, monkeypatch):
    """This server's other name stands for the network."""
    monkeypatch.setattr(web, "_LOOPBACK_HOSTS", ("127.0.0.1",))
    server.files["/away"] = noise.url.replace("127.0.0.1", "localhost")
    with pytest.raises(Ca3labError, match="CA3LAB_OFFLINE forbids"):
        fetch(Source("away", f"{server.url}/away"))
    assert server.gets == 1


def test_a_slow_server_is_online_and_a_lost_one_is_not(server, noise, monkeypatch):
    monkeypatch.setattr(web, "PROBE_TIMEOUT_S", 0.02)
    server.on_head = stall
    assert reachable(noise)
    unplug(server)
    assert not reachable(noise)
    with pytest.raises(Ca3labError, match="no connection could be made"):
        fetch(noise)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.nwb", NWB), ("a.csv.gz", gzip.compress(SWC)), ("a.json", b'{"a": [1, 2, 3, 4, 5, 6]}')],
    ids=["nwb", "gz", "json"],
)
def test_a_file_that_was_cut_on_the_server_itself_is_known(tmp_path, name, content):
    (tmp_path / "file").write_bytes(content)
    assert kinds.fault(tmp_path / "file", name) == ""
    (tmp_path / "file").write_bytes(content[:-10])
    assert "not a whole one" in kinds.fault(tmp_path / "file", name)


def test_other_peoples_files_are_of_their_kinds(samples, mirror):
    files = [
        path for folder in (samples, mirror) for path in folder.rglob("*") if path.suffix in kinds._KINDS
    ]
    assert len(files) > 50
    assert {path.name: fault for path in files if (fault := kinds.fault(path, path.name))} == {}
