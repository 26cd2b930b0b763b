"""A tile server on loopback that remembers what it was asked for."""

import io
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image


@contextmanager
def tile_server():
    """Its `asked` holds each request's path and Referer; `url` is for PARTOPT_TILE_URL."""
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), "#dde5dd").save(picture, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, self.headers["Referer"]))
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(picture.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        server.asked = []
        server.url = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()
