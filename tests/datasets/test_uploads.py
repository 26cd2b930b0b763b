"""The route that takes files from the page."""

import errno
import io
import os
from pathlib import Path

import pytest
from flask import Flask

from partopt.datasets import limits
from partopt.errors import InputError
from partopt.server import guards, responses, uploads

TOKEN = "0123456789abcdef" * 2


@pytest.fixture
def client(home):
    app = Flask(__name__)
    responses.install(app)
    guards.install(app)
    app.register_blueprint(uploads.blueprint)
    return app.test_client()


def put(client, name="counts.csv", token=TOKEN, role="table", **options):
    options = options or {"data": b"content"}
    return client.put(f"/_page/uploads/{role}/{token}", query_string={"name": name}, **options)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", ["Counts.CSV", "../../counts.csv", "..\\a\0<b>.csv"])
def test_a_file_is_stored_under_our_own_name(client, home, name):
    assert put(client, name).status_code == 204
    assert files_in(home.parent) == [home / "uploads" / TOKEN / "upload.csv"]
    assert uploads.uploaded(TOKEN, name).path.read_bytes() == b"content"
    assert client.delete(f"/_page/uploads/{TOKEN}").status_code == 204
    with pytest.raises(InputError, match="no longer on the server"):
        uploads.uploaded(TOKEN, name)


@pytest.mark.parametrize(
    "options", [{"name": "a.vrt", "role": "areas"}, {"name": "a.csv/.."}, {"token": "datasets"}]
)
def test_other_kinds_and_tokens_are_refused(client, home, options):
    assert put(client, **options).status_code == 400
    assert not files_in(home.parent)


def test_a_token_cannot_leave_the_folder(client, home):
    put(client)
    assert client.delete("/_page/uploads/%2E%2E").status_code == 400
    assert files_in(home)


def test_public_mode_takes_no_files(client, home, monkeypatch):
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    assert put(client).status_code == 403
    assert client.delete(f"/_page/uploads/{TOKEN}").status_code == 403
    assert not files_in(home.parent)


def test_a_file_that_is_too_large_or_cut_short_leaves_nothing(client, home, monkeypatch):
    for length, status in ((500_000_001, 413), (100, 400)):
        stated = {"CONTENT_LENGTH": str(length)}
        assert (
            put(client, input_stream=io.BytesIO(b"x"), environ_overrides=stated).status_code
            == status
        )
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 3)
    assert "larger than the limit" in put(client).json["error"]
    assert not files_in(home)


def test_a_file_of_exactly_the_limit_is_taken(client, monkeypatch):
    monkeypatch.setattr(guards, "MAX_FILE_BYTES", 7)
    ended_by_server = {"wsgi.input_terminated": True}
    assert put(client, data=b"7 bytes", environ_overrides=ended_by_server).status_code == 204


def test_a_full_disk_is_explained(client, home, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    assert "No space left" in put(client).json["error"]
    assert not files_in(home)


def test_abandoned_uploads_are_removed_and_waiting_ones_are_capped(client, home, monkeypatch):
    put(client, token="a" * 32)
    os.utime(home / "uploads" / ("a" * 32), (0, 0))
    monkeypatch.setattr(uploads, "_MOST_WAITING_BYTES", 10)
    assert put(client).status_code == 204
    assert put(client, token="b" * 32).status_code == 429
    assert [path.parent.name for path in files_in(home)] == [TOKEN]
