import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from tests.datasets import town


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def boundaries(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.geojson"
    path.write_text(town.areas().to_json(drop_id=True))
    return path


@pytest.fixture
def counts(tmp_path):
    town.long().to_csv(tmp_path / "counts.csv", index=False)
    return tmp_path / "counts.csv"


@pytest.fixture
def read(boundaries, tmp_path):
    """Read a frame, text or bytes as a file against the town's boundaries."""

    def read_table(content, name="table.csv", **choices):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return town.read(boundaries, tmp_path / name, **choices)

    return read_table


@pytest.fixture
def serve(monkeypatch):
    """Start a server on loopback. `answer(path)` gives the status, the body and any headers."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    servers = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, body, *more = answer(self.path)
                self.send_response(status)
                for header in ({"Content-Length": len(body)} | dict(*more)).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,)).start()
        return f"http://127.0.0.1:{servers[-1].server_port}/"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
