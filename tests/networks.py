"""Office networks, simulated on loopback."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from tests.support import PHILADELPHIA


@contextmanager
def listening(handle, tls=None):
    """Yields the port. `handle(connection, request_line)` gets each request."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                tls.wrap_socket(self.request, server_side=True) if tls else self.request as peer,
            ):
                head = b""
                while not head.endswith(b"\r\n\r\n") and (byte := peer.recv(1)):
                    head += byte
                handle(peer, head.decode().partition("\r\n")[0])

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def head(length, status=200):
    return f"HTTP/1.0 {status} -\r\nContent-Length: {length}\r\n\r\n".encode()


def tunnel(client, request_line):
    """A proxy's answer to CONNECT."""
    port = int(request_line.split()[1].rpartition(":")[2])
    with socket.create_connection(("127.0.0.1", port)) as origin:
        client.sendall(b"HTTP/1.0 200 -\r\n\r\n")
        while True:
            for source in select.select([client, origin], [], [])[0]:
                if not (data := source.recv(1 << 16)):
                    return
                (origin if source is client else client).sendall(data)


@contextmanager
def dropping_packets():
    """Yields a port whose queue is full, so that Linux ignores each new connection."""
    with (
        socket.create_server(("127.0.0.1", 0), backlog=0) as server,
        socket.create_connection(server.getsockname()),
    ):
        yield server.getsockname()[1]


class SlowMirror:
    """Stays silent, or drips bytes, until released. Then it sends the file, or a 404 if broken."""

    def __init__(self, drip=False):
        self.drip = drip
        self.broken = False
        self.released = threading.Event()
        self.asked = []

    def __call__(self, peer, request_line):
        name = request_line.split()[1].rpartition("/")[2]
        self.asked.append(name)
        if not self.drip:
            self.released.wait()
        if self.broken:
            peer.sendall(head(0, 404))
            return
        content = (PHILADELPHIA / name).read_bytes()
        peer.sendall(head(len(content)))
        sent = 0
        while not self.released.wait(0.05):
            sent += peer.send(content[sent : sent + 1])
        peer.sendall(content[sent:])

    @contextmanager
    def serving(self):
        with listening(self) as port:
            try:
                yield f"http://127.0.0.1:{port}"
            finally:
                self.released.set()
