"""What stands between the client and a server: proxies, redirects and wrong settings."""

import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

import surebound as sb

HALF = {"random": {"y": {"distribution": "uniform", "min": 0, "max": 1}}, "constraint": "y <= 0.5"}


@pytest.fixture
def stand_in():
    """Starts a server on loopback. `answer` gives a status, headers and a body for each request."""
    started = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def respond(self):
                self.body = self.rfile.read(int(self.headers.get("content-length", 0)))
                status, headers, body = answer(self)
                self.send_response(status)
                for name, value in {**headers, "content-length": len(body)}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

            do_GET = do_POST = do_CONNECT = respond

            def log_message(self, *_):
                pass

        started.append(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=started[-1].serve_forever, args=[0.01]).start()
        return f"http://127.0.0.1:{started[-1].server_port}"

    yield start
    for each in started:
        each.shutdown()
        each.server_close()


@pytest.fixture
def no_retries(monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("it was tried again"))


def through(proxy, monkeypatch):
    for name in ["http_proxy", "https_proxy", "all_proxy"]:
        monkeypatch.setenv(name, proxy)
        monkeypatch.setenv(name.upper(), proxy)
    for name in ["no_proxy", "NO_PROXY"]:
        monkeypatch.delenv(name, raising=False)


def relayed(request, url):
    names = ["authorization", "idempotency-key", "last-event-id"]
    headers = {name: request.headers[name] for name in names if name in request.headers}
    answer = httpx.request(request.command, url, content=request.body, headers=headers)
    return answer.status_code, {}, answer.content


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_wants_a_login_is_named_at_once(scheme, stand_in, no_retries, monkeypatch):
    through(stand_in(lambda _: (407, {}, b"")), monkeypatch)
    with pytest.raises(sb.SolveError, match="407"):
        sb.solve(HALF, server=f"{scheme}://127.0.0.1:1")


def test_a_missing_socks_package_is_a_solve_error(monkeypatch):
    through("socks5://127.0.0.1:1", monkeypatch)
    monkeypatch.setitem(sys.modules, "socksio", None)
    with pytest.raises(sb.SolveError, match="socks"):
        sb.solve(HALF, server="http://127.0.0.1:1")


@pytest.mark.parametrize("key", ["sec\nret", "secrét", "sec\0ret"])
def test_a_malformed_key_is_refused_and_not_shown(key, stand_in, no_retries):
    with pytest.raises(sb.SolveError, match="^the key must be printable ASCII, on one line$"):
        sb.solve(HALF, server=stand_in(lambda _: (401, {}, b"")), api_key=key)


@pytest.mark.parametrize(
    "url",
    [
        "127.0.0.1:1",
        "ftp://127.0.0.1",
        "http://",
        "http://127.0.0.1:x",
        "http://[::1",
        "",
        "http://127.0.0.1:99999",
    ],
)
def test_a_bad_url_is_a_solve_error_and_a_value_error(url, no_retries):
    with pytest.raises(sb.SolveError, match="http://") as error:
        sb.solve(HALF, server=url)
    assert isinstance(error.value, ValueError)


@pytest.mark.parametrize("status", [307, 308])
def test_a_redirect_is_followed(status, server, stand_in):
    def answer(request):
        if request.path.startswith("/old/"):
            return status, {"location": request.path.removeprefix("/old")}, b""
        return relayed(request, server.url + request.path)

    assert 0.5 in sb.solve(HALF, server=stand_in(answer) + "/old", api_key="secret").probability


@pytest.mark.parametrize(("status", "key"), [(301, None), (308, "secret")])
def test_a_redirect_that_would_drop_the_problem_or_the_key_is_named(status, key, stand_in):
    elsewhere = stand_in(lambda _: (500, {}, b""))
    moved = stand_in(lambda request: (status, {"location": elsewhere + request.path}, b""))
    with pytest.raises(sb.SolveError, match=f"redirects to {elsewhere}"):
        sb.solve(HALF, server=moved, api_key=key)


def test_another_kind_of_server_is_a_solve_error(stand_in):
    with pytest.raises(sb.SolveError, match="not that of a surebound server"):
        sb.solve(HALF, server=stand_in(lambda _: (200, {}, b"<html>")))


def test_a_long_wait_is_told(stand_in, monkeypatch, caplog):
    monkeypatch.setattr("surebound._connection.FIRST_PATIENCE", 0)
    answers = iter([(503, {}, b'{"detail": "the disk is full"}'), (404, {}, b"")])
    with pytest.raises(sb.SolveError, match="404"):
        sb.solve(HALF, server=stand_in(lambda _: next(answers)))
    assert "the disk is full; still trying" in caplog.text


def test_line_ends_of_unicode_do_not_split_an_older_servers_events(server, stand_in):
    def answer(request):
        status, headers, body = relayed(request, server.url + request.path)
        for end in "\x85\u2028\u2029":
            body = body.replace(rb"\u%04x" % ord(end), end.encode())
        return status, headers, body

    named = HALF | {"name": "a\u2028b\u2029c\x85d"}
    assert 0.5 in sb.solve(named, server=stand_in(answer), api_key="secret").probability
