"""Someone's own site, with the server behind its proxy."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

PREFIX = "/tools/upscaler"


class Site(BaseHTTPRequestHandler):
    """A blank page, and a proxy to `upstream` under PREFIX, which answers 502 while that server is down."""

    def do_GET(self):
        if not self.path.startswith(PREFIX):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"<!doctype html><title>site</title><link rel=icon href=data:,>")
            return
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        url = self.server.upstream + self.path.removeprefix(PREFIX)
        how = {"headers": dict(self.headers), "content": body, "timeout": 60, "trust_env": False}
        try:
            with httpx.stream(self.command, url, **how) as answer:
                self.pass_on(answer)
        except httpx.TransportError:
            self.send_error(502)

    do_POST = do_GET

    def pass_on(self, answer):
        self.send_response_only(answer.status_code)
        for name, value in answer.headers.multi_items():
            if name != "transfer-encoding":
                self.send_header(name, value)
        self.end_headers()
        # Either side may hang up in the middle of a stream of events.
        with suppress(httpx.TransportError, ConnectionError):
            for piece in answer.iter_raw():
                self.wfile.write(piece)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving_site():
    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as site:
        site.url = f"http://127.0.0.1:{site.server_port}"
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield site
        site.shutdown()
