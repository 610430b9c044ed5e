"""Requests to a server: which failures are tried again, and what is said of the others."""

import logging
import os
import re
import time
from contextlib import suppress
from typing import Any

import httpx

from ._errors import BadSetting, SolveError

RETRY_SECONDS = 0.5
# A server that has never answered is more likely a wrong address than a restart.
FIRST_PATIENCE, PATIENCE = 3.0, 300.0
# A live stream has a comment every 15 seconds.
TIMEOUT = httpx.Timeout(40, connect=10)
MAY_PASS = {429, 502, 503, 504}
MOST_REDIRECTS = 10


class Connection:
    def __init__(self, server: str, api_key: str | None) -> None:
        key = (api_key or os.environ.get("SUREBOUND_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise BadSetting("the key must be printable ASCII, on one line")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        routes = routes_of(server)
        try:
            self.http = httpx.Client(base_url=routes, headers=headers, timeout=TIMEOUT)
        except (ImportError, OSError, ValueError, httpx.InvalidURL) as error:
            # httpx's own words may quote a proxy's password.
            cause = re.sub(r"//\S*@", "//", str(error))
            raise BadSetting(f"the proxy or TLS settings cannot be used: {cause}") from None
        self.patience = FIRST_PATIENCE

    def close(self) -> None:
        self.http.close()

    def send(self, method: str, path: str, *, stream: bool = False, **parts: Any) -> httpx.Response:
        """Sends a request, and again for as long as the failure may pass."""
        started, has_told = time.monotonic(), False
        while True:
            pause = RETRY_SECONDS
            try:
                response = self.follow(self.http.build_request(method, path, **parts), stream)
            except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
                cause = f"cannot reach the server: {error}"
                if isinstance(error, httpx.ProxyError):
                    cause = f"the proxy does not let the request through: {error}"
                if not may_pass(error):
                    raise SolveError(cause) from error
                # Once connected, the request may have arrived, and its job must not be orphaned.
                if not isinstance(
                    error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError
                ):
                    self.patience = PATIENCE
            else:
                self.patience = PATIENCE
                if response.status_code not in MAY_PASS:
                    return response
                cause = f"the server answers {response.status_code}: {detail(response)}"
                response.close()
                with suppress(ValueError):
                    pause = min(max(pause, float(response.headers.get("retry-after", ""))), 30)
                # A full queue empties as its jobs end, however long they take.
                if response.status_code == 429:
                    started, has_told = time.monotonic(), True
            waited = time.monotonic() - started
            if waited > self.patience:
                raise SolveError(cause)
            if waited > FIRST_PATIENCE and not has_told:
                logging.getLogger("surebound").warning("%s; still trying", cause)
                has_told = True
            time.sleep(pause)

    def follow(self, request: httpx.Request, stream: bool) -> httpx.Response:
        """httpx would also follow a redirect that drops the problem, or the key."""
        for _ in range(MOST_REDIRECTS):
            response = self.http.send(request, stream=stream)
            moved = response.next_request
            if moved is None:
                return response
            response.close()
            has_key = ["authorization" in each.headers for each in (request, moved)]
            if moved.method != request.method or has_key == [True, False]:
                place = moved.url.copy_with(userinfo=b"")
                raise SolveError(f"the server redirects to {place}; give that host as `server`")
            request = moved
        raise SolveError("the server redirects in a circle")


def routes_of(server: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(server.strip().rstrip("/") + "/v1/")
        is_plain = not (url.query or url.fragment) and 0 <= (url.port or 0) < 2**16
        if url.scheme in ("http", "https") and url.host and is_plain:
            return url
    raise BadSetting("`server` must start with http:// or https://, then a host and perhaps a port")


def may_pass(error: Exception) -> bool:
    if isinstance(error, httpx.ProxyError):
        return str(error)[:3] in map(str, MAY_PASS)
    return isinstance(
        error, httpx.NetworkError | httpx.TimeoutException | httpx.RemoteProtocolError
    )


def detail(response: httpx.Response) -> str:
    with suppress(httpx.HTTPError, ValueError, KeyError, TypeError):
        response.read()
        return str(response.json()["detail"])
    return response.reason_phrase


def checked(response: httpx.Response) -> httpx.Response:
    if response.status_code == 401:
        raise SolveError("the server wants a valid key: give `api_key`, or set SUREBOUND_API_KEY")
    if not response.is_success:
        raise SolveError(f"the server answered {response.status_code}: {detail(response)}")
    return response
