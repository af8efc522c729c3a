"""A web server on loopback that can ignore ranges, stall, break connections and be busy."""

import gc
import hashlib
import re
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self._start()

    def do_GET(self):
        server = self.server
        server.gets += 1
        body = self._start(busy=server.is_busy(server.gets))
        body = body[: server.cut_after(server.gets)]
        server.sent += len(body)
        with suppress(ConnectionError):  # a client may hang up once it has seen the headers
            self.wfile.write(body[: len(body) // 2])
            server.midway()
            self.wfile.write(body[len(body) // 2 :])

    def _start(self, busy=False):
        if busy or self.path not in self.server.files:
            self.send_error(503 if busy else 404)
            return b""
        content = self.server.files[self.path]
        version = f'"{hashlib.sha256(content[:1000]).hexdigest()[:8]}"'
        asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if asked and self.server.ranges and self.headers.get("If-Range", version) == version:
            start, last = int(asked[1]), min(int(asked[2] or len(content)), len(content) - 1)
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {start}-{last}/{len(content)}")
            content = content[start : last + 1]
        else:
            self.send_response(200)
        self.send_header("ETag", version)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return content

    def log_message(self, *_):
        pass


@contextmanager
def serving(
    files, ranges=True, cut_after=lambda request: None, is_busy=lambda request: False, midway=lambda: None
):
    """Serve `files`, by path. `cut_after` gives the bytes that the n-th GET delivers before it breaks."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        vars(server).update(files=files, ranges=ranges, cut_after=cut_after, is_busy=is_busy, gets=0, sent=0)
        server.midway, server.url = midway, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        gc.disable()  # collecting an h5py object in the server's thread would wait for the reader's lock
        try:
            yield server
        finally:
            gc.enable()
            server.shutdown()
