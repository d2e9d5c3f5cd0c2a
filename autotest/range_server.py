"""Serves the current folder on loopback, with ranges, and logs each request to requests.log."""
import contextlib
import http.server
import pathlib
import subprocess
import sys


class Handler(http.server.BaseHTTPRequestHandler):
    def answer(self, with_body):
        with open("requests.log", "a") as log:
            print(self.command, self.path, self.headers.get("Range", ""), file=log)
        path = pathlib.Path(pathlib.PurePosixPath(self.path).name)
        if self.path.startswith("/private/") and self.headers["X-Token"] != "made-up":
            return self.send_error(403)
        if not path.is_file():
            return self.send_error(404)
        body = path.read_bytes()
        self.send_response(206 if "Range" in self.headers else 200)
        if "Range" in self.headers:
            first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
            last = min(last, len(body) - 1)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(body)}")
            body = body[first:last + 1]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body if with_body else b"")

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
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        print(listener.server_port, flush=True)
        listener.serve_forever()
