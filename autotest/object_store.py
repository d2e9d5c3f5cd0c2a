"""As much of S3 as GDAL needs, on the loopback interface. Objects are files in a folder."""
import contextlib
import http.server
import os
import pathlib
import threading
import urllib.parse


class Handler(http.server.BaseHTTPRequestHandler):
    # Otherwise curl waits a second before each upload, for a "100 Continue".
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *words):
        pass

    def answer(self, status, body=b"", headers=()):
        self.send_response(status)
        for name, value in [("Content-Length", len(body)), *headers]:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)

    def handle_any(self):
        url = urllib.parse.urlsplit(self.path)
        path = self.server.folder / urllib.parse.unquote(url.path).strip("/")
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.command in self.server.refused:
            self.answer(403)
        elif self.command == "PUT":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(sent)
            self.answer(200, headers=[("ETag", '"0"')])
        elif self.command == "DELETE":
            path.unlink(missing_ok=True)
            self.answer(204)
        elif url.query:
            self.list_objects(path, dict(urllib.parse.parse_qsl(url.query)).get("prefix", ""))
        elif path.is_file():
            self.send_object(path.read_bytes())
        else:
            self.answer(404)

    do_GET = do_HEAD = do_PUT = do_DELETE = handle_any

    def list_objects(self, bucket, prefix):
        found = "".join(
            f"<CommonPrefixes><Prefix>{prefix}{one.name}/</Prefix></CommonPrefixes>" if one.is_dir()
            else f"<Contents><Key>{prefix}{one.name}</Key><Size>{one.stat().st_size}</Size>"
                 "<LastModified>2020-01-01T00:00:00.000Z</LastModified></Contents>"
            for one in (bucket / prefix).glob("*"))
        self.answer(200, f'<?xml version="1.0"?><ListBucketResult><Prefix>{prefix}</Prefix>{found}'
                         "</ListBucketResult>".encode())

    def send_object(self, content):
        if "Range" not in self.headers:
            return self.answer(200, content)
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        part = content[first:last + 1]
        self.answer(206, part,
                    [("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(content)}")])


@contextlib.contextmanager
def object_store(folder):
    """The server has `environment`, for its clients, and `refused`, a set of methods."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.refused = pathlib.Path(folder).resolve(), set()
        server.environment = {
            **os.environ, "AWS_S3_ENDPOINT": f"127.0.0.1:{server.server_port}", "AWS_HTTPS": "NO",
            "AWS_VIRTUAL_HOSTING": "FALSE", "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test", "CPL_AWS_AUTODETECT_EC2": "NO",
            "no_proxy": "127.0.0.1"}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
