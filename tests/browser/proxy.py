"""A reverse proxy on loopback that serves one server under a path prefix, and strips it, as hosting services do."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

PREFIX = "/user/ada/proxy"


def _pump(read, target):
    with suppress(OSError):
        while chunk := read(65536):
            target.sendall(chunk)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


class _Handler(socketserver.StreamRequestHandler):
    """One request for each connection. After its head, bytes pass unread, and so a websocket's do too."""

    def handle(self):
        with suppress(OSError):
            if line := self.rfile.readline().decode():
                method, path, version = line.split()
                headers = []
                while header := self.rfile.readline().strip():
                    headers.append(header)
                self.route(method, path, version, headers)

    def route(self, method, path, version, headers):
        address = urlsplit(path)
        if address.path == PREFIX:
            return self.answer(f"302 Found\r\nLocation: {address._replace(path=PREFIX + '/').geturl()}")
        if not path.startswith(f"{PREFIX}/"):
            self.server.strays.append(path)
            return self.answer("404 Not Found")
        if status := self.server.intercept(path):
            return self.answer(status)
        if b"upgrade: websocket" not in map(bytes.lower, headers):
            headers = [each for each in headers if not each.lower().startswith(b"connection:")] + [b"Connection: close"]
        start = f"{method} {path.removeprefix(PREFIX)} {version}".encode()
        with socket.create_connection(("localhost", self.server.behind)) as behind:
            behind.sendall(b"\r\n".join([start, *headers, b"", b""]))
            threading.Thread(target=_pump, args=(behind.recv, self.connection), daemon=True).start()
            return _pump(self.rfile.read1, behind)

    def answer(self, status):
        self.wfile.write(f"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n".encode())


class _Proxy(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 128


@contextmanager
def proxied(url):
    """Gives the proxy. Its `url` leads to this one, and `strays` lists the requests outside the prefix.

    `intercept(path)` is called before a request is passed on. If it gives a status, that is the answer.
    """
    address = urlsplit(url)
    with _Proxy(("127.0.0.1", 0), _Handler) as proxy:
        proxy.behind, proxy.strays, proxy.intercept = address.port, [], lambda path: None
        proxy.url = f"http://localhost:{proxy.server_address[1]}{PREFIX}{address.path}"
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
