"""Solving on a server: submit, follow the events, resume, cancel."""

import json
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

import httpx

from ._document import Document
from ._errors import Fault, Refused, SolveError
from ._progress import Progress
from ._result import Result

RETRY_SECONDS = 0.5
# A server that has never answered is more likely a wrong address than a restart.
FIRST_PATIENCE, PATIENCE = 3.0, 300.0
# A live stream has a comment every 15 seconds.
TIMEOUT = httpx.Timeout(40, connect=10)
MAY_PASS = {429, 502, 503, 504}


class Client:
    def __init__(self, http: httpx.Client) -> None:
        self.http, self.patience = http, FIRST_PATIENCE

    def send(self, method: str, path: str, *, stream: bool = False, **parts: Any) -> httpx.Response:
        """Sends a request, and again for as long as the failure may pass."""
        started = time.monotonic()
        while True:
            pause = RETRY_SECONDS
            try:
                response = self.http.send(
                    self.http.build_request(method, path, **parts), stream=stream
                )
            except httpx.UnsupportedProtocol as error:
                raise ValueError("`server` must start with http:// or https://") from error
            except httpx.TransportError as error:
                cause = f"cannot reach the server: {error}"
                # Once connected, the request may have arrived, and its job must not be orphaned.
                if not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout):
                    self.patience = PATIENCE
            else:
                self.patience = PATIENCE
                if response.status_code not in MAY_PASS:
                    return response
                response.close()
                cause = f"the server answers {response.status_code}"
                with suppress(ValueError):
                    pause = min(max(float(response.headers.get("retry-after", "")), pause), 30)
                # A full queue empties as its jobs end, however long they take.
                if response.status_code == 429:
                    started = time.monotonic()
            if time.monotonic() - started > self.patience:
                raise SolveError(cause)
            time.sleep(pause)

    def submit(self, document: Document) -> str:
        key = {"Idempotency-Key": str(uuid.uuid4())}
        response = self.send("POST", "jobs", content=document.text, headers=key)
        if response.status_code == 422:
            raise document.refusal(response.json()["errors"])
        if response.status_code in (400, 413):
            raise Refused([Fault("", detail(response))])
        return str(checked(response).json()["id"])

    def follow(self, job: str, bounds: list[Any], progress: Progress) -> Any:
        """The job, once it has ended."""
        last_id = "0"
        while True:
            response = self.send(
                "GET", f"jobs/{job}/events", stream=True, headers={"Last-Event-ID": last_id}
            )
            with closing(response), suppress(httpx.TransportError):
                for fields in events(checked(response).iter_lines()):
                    kind, data = fields["event"], json.loads(fields["data"])
                    if kind == "done":
                        return data
                    bounds += [data] if kind == "bound" else []
                    last_id = fields.get("id", last_id)
                    progress.show(kind, data)
            time.sleep(RETRY_SECONDS)

    def cancel(self, job: str) -> Any:
        self.patience = FIRST_PATIENCE
        return checked(self.send("POST", f"jobs/{job}/cancel")).json()


def events(lines: Iterator[str]) -> Iterator[dict[str, str]]:
    """The fields of each server-sent event that arrives whole."""
    fields: dict[str, str] = {}
    for line in lines:
        name, _, value = line.partition(":")
        if name:
            fields[name] = value.removeprefix(" ")
        elif not line and "data" in fields:
            yield fields
            fields = {}


def detail(response: httpx.Response) -> str:
    response.read()
    with suppress(ValueError, KeyError, TypeError):
        return str(response.json()["detail"])
    return response.reason_phrase


def checked(response: httpx.Response) -> httpx.Response:
    if response.status_code == 401:
        raise SolveError("the server wants a valid key: give `api_key`, or set SUREBOUND_API_KEY")
    if not response.is_success:
        raise SolveError(f"the server answered {response.status_code}: {detail(response)}")
    return response


def solve_all(
    documents: list[Document], server: str, api_key: str | None, progress: Progress
) -> list[Result]:
    key = (api_key or os.environ.get("SUREBOUND_API_KEY", "")).strip()
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    ids: list[str] = []
    jobs: list[Any] = []
    bounds: list[list[Any]] = [[] for _ in documents]
    with httpx.Client(
        base_url=server.rstrip("/") + "/v1/", headers=headers, timeout=TIMEOUT
    ) as http:
        client = Client(http)
        try:
            for document in documents:
                ids.append(client.submit(document))
            for job, seen in zip(ids, bounds, strict=True):
                jobs.append(client.follow(job, seen, progress))
                progress.finish_one()
        except (KeyboardInterrupt, Refused) as reason:
            # From the back, so that no queued job starts in the place of a cancelled one.
            jobs += reversed([client.cancel(job) for job in reversed(ids[len(jobs) :])])
            if isinstance(reason, Refused):
                raise
    results = []
    for job, seen, document in zip(jobs, bounds, documents, strict=False):
        if job["status"] == "failed":
            raise SolveError(f"job {job['id']} failed: {job['error']}")
        if job["result"] is None:
            if progress.finished < len(documents):
                break
            raise SolveError(f"job {job['id']} was cancelled before its first bound")
        results.append(Result.read(job["result"], seen, document.names))
    return results
