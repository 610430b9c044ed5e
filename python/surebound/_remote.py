"""Solving on a server: submit, follow the events, resume, cancel."""

import json
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import Any

import httpx

from ._connection import FIRST_PATIENCE, RETRY_SECONDS, Connection, checked, detail
from ._document import Document
from ._errors import Fault, Refused, SolveError
from ._progress import Progress
from ._result import Result

NOT_OURS = "the answer is not that of a surebound server; check `server`"


class Client:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def submit(self, document: Document) -> str:
        key = {"Idempotency-Key": str(uuid.uuid4())}
        response = self.connection.send("POST", "jobs", content=document.text, headers=key)
        if response.status_code == 422:
            raise document.refusal(with_field(response, "errors")["errors"])
        if response.status_code in (400, 413):
            raise Refused([Fault("", detail(response))])
        return str(with_field(checked(response), "id")["id"])

    def follow(self, job: str, bounds: list[Any], progress: Progress) -> Any:
        """The job, once it has ended."""
        last_id = "0"
        while True:
            response = self.connection.send(
                "GET", f"jobs/{job}/events", stream=True, headers={"Last-Event-ID": last_id}
            )
            with closing(response), suppress(httpx.TransportError):
                for fields in events(lines_of(checked(response).iter_bytes())):
                    kind, data = fields["event"], json.loads(fields["data"])
                    if kind == "done":
                        return data
                    bounds += [data] if kind == "bound" else []
                    last_id = fields.get("id", last_id)
                    progress.show(kind, data)
            time.sleep(RETRY_SECONDS)

    def cancel(self, job: str) -> Any:
        self.connection.patience = FIRST_PATIENCE
        return with_field(checked(self.connection.send("POST", f"jobs/{job}/cancel")), "status")


def with_field(response: httpx.Response, name: str) -> Any:
    with suppress(ValueError, TypeError):
        if name in (answer := response.json()):
            return answer
    raise SolveError(NOT_OURS)


def lines_of(chunks: Iterable[bytes]) -> Iterator[str]:
    """httpx's own lines also end at U+2028 and its like, which may be in a name."""
    # A sweep's last line comes in hundreds of chunks, so each is searched only once.
    unfinished: list[bytes] = []
    for chunk in chunks:
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            yield b"".join([*unfinished, end]).removesuffix(b"\r").decode()
            unfinished = []
        unfinished.append(rest)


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


def solve_all(
    documents: list[Document], server: str, api_key: str | None, progress: Progress
) -> list[Result]:
    ids: list[str] = []
    jobs: list[Any] = []
    bounds: list[list[Any]] = [[] for _ in documents]
    with closing(Connection(server, api_key)) as connection:
        client = Client(connection)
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
