"""Certificates, proxies and busy servers, as a download meets them."""

import hashlib
import os
import shutil
import ssl
import subprocess
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest

from partopt.datasets.sources import download, network
from partopt.datasets.sources.download import DatasetUnavailable, SourceFile, fetch
from tests.networks import dropping_packets, head, listening, tunnel
from tests.servers import free_port

CONTENT = b"counts"
NOON = 1_600_000_000  # the servers' clock, which is years from ours


@pytest.fixture(autouse=True)
def pauses(home, monkeypatch):
    """Go online with no proxy or certificates set, and note the pauses instead of taking them."""
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE", "_MIRROR", "_OFFLINE")):
            monkeypatch.delenv(name)
    taken = []
    monkeypatch.setattr(network, "time", SimpleNamespace(time=time.time, sleep=taken.append))
    return taken


@pytest.fixture
def fetched(tmp_path):
    def fetch_from(port, scheme="http", host="127.0.0.1"):
        file = SourceFile("file", f"{scheme}://{host}:{port}/", hashlib.sha256(CONTENT).hexdigest())
        return fetch([file], tmp_path)[0].read_bytes()

    return fetch_from


def send_file(peer, _):
    peer.sendall(head(len(CONTENT)) + CONTENT)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A certificate that no public authority signed, and a server that shows it."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl on the PATH")
    folder = tmp_path_factory.mktemp("office")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=Office -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out office.pem"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(folder / "office.pem", folder / "key.pem")
    with listening(send_file, tls) as port:
        yield SimpleNamespace(port=port, tls=tls, certificate=str(folder / "office.pem"))


@pytest.fixture(params=["direct", "http", "https"])
def route(request, office, monkeypatch):
    """Straight to the server, or through a proxy of either kind."""
    tunnels = []

    def proxy(peer, line):
        tunnels.append(line)
        tunnel(peer, line)

    with listening(proxy, office.tls if request.param == "https" else None) as port:
        if request.param != "direct":
            monkeypatch.setenv("HTTPS_PROXY", f"{request.param}://127.0.0.1:{port}")
        yield SimpleNamespace(proxied=request.param != "direct", tunnels=tunnels)


# On Linux, SSL_CERT_FILE says where the system's store is. requests alone ignores it.
@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_the_offices_certificate_is_trusted(office, route, fetched, monkeypatch, variable):
    monkeypatch.setenv(variable, office.certificate)
    assert fetched(office.port, "https") == CONTENT
    assert bool(route.tunnels) == route.proxied


def test_an_unknown_certificate_is_named_with_the_remedy(office, route, fetched, pauses):
    with pytest.raises(DatasetUnavailable) as failure:
        fetched(office.port, "https")
    assert "certificate that this computer does not trust (self" in failure.value.reason
    assert "REQUESTS_CA_BUNDLE" in failure.value.reason
    assert not pauses


def test_a_trusted_certificate_for_another_host_is_refused(office, fetched, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", office.certificate)
    with pytest.raises(DatasetUnavailable, match=r"does not trust.*localhost"):
        fetched(office.port, "https", "localhost")


@pytest.mark.parametrize("name", ["missing.pem", "notes.txt"])
def test_a_bad_bundle_is_named(office, fetched, monkeypatch, tmp_path, name):
    (tmp_path / "notes.txt").write_text("Not a certificate")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / name))
    with pytest.raises(DatasetUnavailable, match=r"file is unreadable.*REQUESTS_CA_BUNDLE"):
        fetched(office.port, "https")


def test_a_proxys_refusal_is_named_without_its_password(fetched, monkeypatch):
    with listening(lambda peer, _: peer.sendall(head(0, 407))) as port:
        monkeypatch.setenv("HTTPS_PROXY", f"http://me:sesame@127.0.0.1:{port}")
        with pytest.raises(DatasetUnavailable, match=r"proxy.*HTTP 407.*HTTPS_PROXY") as failure:
            fetched(free_port(), "https")
    assert "sesame" not in str(failure.value)


def refusing(*refusals):
    """A server that gives each (status, Retry-After) in turn, and then the file."""
    left = list(refusals)

    def handle(peer, line):
        if not left:
            return send_file(peer, line)
        status, wait = left.pop(0)
        headers = f"Date: {formatdate(NOON, usegmt=True)}\r\nRetry-After: {wait}"
        peer.sendall(f"HTTP/1.0 {status} -\r\n{headers}\r\n\r\n".encode())

    return listening(handle)


@pytest.mark.parametrize(
    ("refusals", "expected"),
    [
        ([(500, ""), (502, "soon"), (504, "-4")], [1, 2, 5]),
        ([(429, 7), (503, 0)], [7, 2]),
        ([(503, formatdate(NOON + 40, usegmt=True))], [40]),
        ([(429, time.asctime(time.gmtime(NOON + 9)))], [9]),
        ([(429, formatdate(NOON - 40, usegmt=True))], [1]),
    ],
)
def test_a_busy_server_is_asked_again_when_it_says(fetched, pauses, refusals, expected):
    with refusing(*refusals) as port:
        assert fetched(port) == CONTENT
    assert pauses == expected


@pytest.mark.parametrize(
    ("refusals", "message", "expected"),
    [
        ([(503, "")] * 4, "HTTP 503", [1, 2, 5]),
        ([(404, 1)], "HTTP 404", []),
        ([(429, 3600)], "HTTP 429 and asked for a wait of 60 minutes", []),
    ],
)
def test_retries_end(fetched, pauses, refusals, message, expected):
    with refusing(*refusals) as port, pytest.raises(DatasetUnavailable, match=message):
        fetched(port)
    assert pauses == expected


def test_silence_is_named_whether_before_or_during_the_answer(fetched, monkeypatch):
    def stall(peer, _):
        peer.sendall(head(99) + b"the start")
        peer.recv(1)

    monkeypatch.setattr(download, "_TIMEOUT", (0.1, 0.1))
    for server in (dropping_packets(), listening(stall)):
        with server as port, pytest.raises(DatasetUnavailable, match="did not answer in time"):
            fetched(port)
