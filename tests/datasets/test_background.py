"""The page does not wait for the network. Each fault lasts until the test ends it."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from partopt.datasets import background, catalogue
from partopt.datasets.background import StillDownloading
from partopt.datasets.catalogue import load_dataset
from partopt.datasets.sources import download, philadelphia
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.server.page_datasets import offered_dataset
from tests.networks import SlowMirror, dropping_packets
from tests.servers import wait_for
from tests.support import PHILADELPHIA, needs_philadelphia

pytestmark = needs_philadelphia


@pytest.fixture(scope="module")
def converted():
    return [load_dataset("philadelphia"), load_dataset("philadelphia-theft")]


@pytest.fixture(autouse=True)
def use_mirror(converted, home, monkeypatch):
    # Converting takes a second each time. The checksums still see that the files came whole.
    monkeypatch.setattr(philadelphia, "build", lambda key, files: converted)
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.setattr(background, "_WAIT_SECONDS", 0.1)
    yield lambda place: monkeypatch.setenv("PARTOPT_DATA_MIRROR", str(place))
    # A download that outlived its test would write into the next one's folder.
    for thread in threading.enumerate():
        if thread.name.startswith("fetch "):
            thread.join()


def outcome(key="philadelphia", retry=False):
    try:
        return offered_dataset(key, retry)
    except DatasetUnavailable as error:
        return error


def final_outcome():
    return wait_for(lambda: not isinstance(now := outcome(), StillDownloading) and now, "the end")


def check_that_several_pages_give_way():
    with ThreadPoolExecutor(6) as pool:
        outcomes = list(pool.map(outcome, ["philadelphia", "philadelphia-theft"] * 3))
    assert [type(each) for each in outcomes] == [StillDownloading] * 6


@pytest.mark.parametrize("drip", [False, True], ids=["silent", "dripping"])
def test_a_slow_download_is_shared_and_not_lost(use_mirror, drip):
    mirror = SlowMirror(drip)
    with mirror.serving() as url:
        use_mirror(url)
        check_that_several_pages_give_way()
        mirror.released.set()
        assert len(final_outcome().ids) == 384
    names = "philadelphia-neighborhoods.geojson"
    assert mirror.asked == ["crime_tract2019.rdata", "phillytracts", names]


def test_dropped_packets(use_mirror, monkeypatch):
    monkeypatch.setattr(download, "_TIMEOUT", (60, 60))
    with dropping_packets() as port:
        use_mirror(f"http://127.0.0.1:{port}")
        check_that_several_pages_give_way()
    assert "could not be reached" in final_outcome().reason


def test_a_name_lookup_that_hangs(use_mirror, monkeypatch):
    released = threading.Event()

    def look_up(*_):
        released.wait()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    use_mirror("http://localhost")
    try:
        check_that_several_pages_give_way()
    finally:
        released.set()
    assert "could not be reached" in final_outcome().reason


@pytest.mark.parametrize("by", ["a retry", "the command line"])
def test_a_failure_is_remembered_until(use_mirror, by):
    mirror = SlowMirror()
    mirror.broken = True
    mirror.released.set()
    with mirror.serving() as url:
        use_mirror(url)
        assert "HTTP 404" in final_outcome().reason
        mirror.broken = False
        assert "HTTP 404" in outcome().reason
        assert "HTTP 404" in outcome("philadelphia-theft").reason
        assert len(mirror.asked) == 1
        if by == "a retry":
            outcome(retry=True)
        else:
            load_dataset("philadelphia")
        assert len(final_outcome().ids) == 384


@pytest.mark.parametrize("by", ["a retry", "the command line"])
def test_a_stuck_download_does_not_hold_up(use_mirror, monkeypatch, by):
    mirror = SlowMirror(drip=True)
    with mirror.serving() as url:
        use_mirror(url)
        assert isinstance(outcome(), StillDownloading)
        wait_for(lambda: mirror.asked, "the request")
        use_mirror(PHILADELPHIA)
        if by == "a retry":
            monkeypatch.setattr(background, "_STUCK_SECONDS", 0)
            outcome(retry=True)
        else:
            load_dataset("philadelphia")
        assert len(final_outcome().ids) == 384


def test_a_copy_that_is_damaged_later_is_made_again(use_mirror, home):
    use_mirror(PHILADELPHIA)
    final_outcome()
    (home / "datasets" / "philadelphia.dataset").write_bytes(b"damaged")
    assert len(final_outcome().ids) == 384


def test_a_crash_is_a_failure_and_not_an_endless_download(monkeypatch, caplog):
    monkeypatch.setattr(catalogue, "fetch", lambda *_: 1 / 0)
    assert "log" in final_outcome().remedy
    assert "ZeroDivisionError" in caplog.text
