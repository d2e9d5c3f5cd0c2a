"""Serves the current folder on loopback, with ranges, and logs each request to requests.log.

An argument delays each reply by that many seconds. For each line of faults.txt, one request for
more than the first bytes gets what the line says: "fail" or "short".
"""
import contextlib
import http.server
import pathlib
import subprocess
import sys
import threading
import time

LOCK = threading.Lock()


def take_fault():
    path = pathlib.Path("faults.txt")
    with LOCK:
        if not path.exists():
            return ""
        first, _, rest = path.read_text().partition("\n")
        path.write_text(rest)
        return first


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128


class Handler(http.server.BaseHTTPRequestHandler):
    def answer(self, with_body):
        with open("requests.log", "a") as log:
            print(self.command, self.path, self.headers.get("Range", ""), file=log)
        path = pathlib.Path(pathlib.PurePosixPath(self.path).name)
        if self.path.startswith("/private/") and self.headers["X-Token"] != "made-up":
            return self.send_error(403)
        if not path.is_file():
            return self.send_error(404)
        size = path.stat().st_size
        first, last = map(int, self.headers.get("Range", f"0-{size}").removeprefix(
            "bytes=").split("-"))
        time.sleep(float(sys.argv[1]) if sys.argv[1:] else 0)
        fault = take_fault() if first > 0 else ""
        if fault == "fail":
            return self.send_error(503)
        with path.open("rb") as file:
            file.seek(first)
            body = file.read(last - first + 1)
        self.send_response(206 if "Range" in self.headers else 200)
        if "Range" in self.headers:
            self.send_header("Content-Range", f"bytes {first}-{first + len(body) - 1}/{size}")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:len(body) // 2 if fault else None] if with_body else b"")

    def do_GET(self):
        self.answer(True)

    def do_HEAD(self):
        self.answer(False)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving():
    """Gives the /vsicurl prefix of a server in a process of its own."""
    with subprocess.Popen([sys.executable, __file__], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f"/vsicurl/http://127.0.0.1:{int(server.stdout.readline())}/"
        finally:
            server.kill()


def take_requests():
    log = pathlib.Path("requests.log")
    lines = log.read_text().splitlines()
    log.unlink()
    return lines


if __name__ == "__main__":
    with Server(("127.0.0.1", 0), Handler) as listener:
        print(listener.server_port, flush=True)
        listener.serve_forever()
