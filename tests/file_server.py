"""A web server on loopback that can ignore ranges, stall, break connections, be busy and answer wrongly."""

import gc
import hashlib
import re
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        self.server.connections.append(self.connection)
        with suppress(OSError):  # a client may hang up once it has seen the headers
            super().handle()

    def do_HEAD(self):
        self.server.heads += 1
        self.server.on_head(self)
        self._start(self.content())

    def do_GET(self):
        server = self.server
        server.gets += 1
        server.asked.append((self.path, self.headers))
        if server.is_busy(server.gets):
            self.answer(503)
        elif fault := server.fault(self):
            fault(self)
        else:
            self.serve(self.content(), server.cut_after(server.gets))

    def content(self):
        """A file is bytes, or a function of the query that gives them, or an address to redirect to."""
        address = urlsplit(self.path)
        content = self.server.files.get(address.path)
        return content(dict(parse_qsl(address.query))) if callable(content) else content

    def serve(self, content, cut=None):
        body = self._start(content)
        if cut is not None:
            body = body[:cut]
            self.close_connection = True
        self.server.sent += len(body)
        self.wfile.write(body[: len(body) // 2])
        self.server.midway()
        self.wfile.write(body[len(body) // 2 :])

    def answer(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def _start(self, content):
        if content is None or isinstance(content, str):
            self.answer(302 if content else 404, Location=content)
            return b""
        version = f'"{hashlib.sha256(content[:1000]).hexdigest()[:8]}"'
        asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if asked and self.server.ranges and self.headers.get("If-Range", version) == version:
            start, last = int(asked[1]), min(int(asked[2] or len(content)), len(content) - 1)
            part = f"bytes {start}-{last}/{len(content)}"
            self.answer(206, ETag=version, Content_Range=part, Content_Length=last + 1 - start)
            return content[start : last + 1]
        self.answer(200, ETag=version, Content_Length=len(content))
        return content

    def log_message(self, *_):
        pass


@contextmanager
def serving(
    files,
    ranges=True,
    cut_after=lambda request: None,
    is_busy=lambda request: False,
    midway=lambda: None,
    port=0,
    tls=None,
):
    """Serve `files`, by path. `cut_after` gives the bytes that the n-th GET delivers before it breaks.

    The server's `fault` may be set to a function of a request that gives None, or what answers it instead.
    """
    with ThreadingHTTPServer(("127.0.0.1", port), _Handler) as server:
        vars(server).update(files=files, ranges=ranges, cut_after=cut_after, is_busy=is_busy, midway=midway)
        vars(server).update(gets=0, heads=0, sent=0, asked=[], connections=[])
        server.fault = server.on_head = lambda request: None
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        gc.disable()  # collecting an h5py object in the server's thread would wait for the reader's lock
        try:
            yield server
        finally:
            gc.enable()
            unplug(server)


def unplug(server):
    """Stop listening and drop every connection, as when the network is lost."""
    server.shutdown()
    server.socket.close()
    for connection in server.connections:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
