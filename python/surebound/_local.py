"""Solving with the `surebound` program that is installed beside this package."""

import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._document import Document
from ._errors import Fault, Refused, SolveError
from ._progress import Progress
from ._result import Result

BAD_INPUT = 2
# Windows's own numbers, which `subprocess` and `signal` name only there.
CREATE_NEW_PROCESS_GROUP, CTRL_BREAK_EVENT = 0x200, 1


def binary() -> str:
    folders = [
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user")),
        # Where `pip install --target` puts it.
        str(Path(__file__).parents[1] / "bin"),
        os.environ.get("PATH", ""),
    ]
    found = os.environ.get("SUREBOUND_BINARY") or shutil.which(
        "surebound", path=os.pathsep.join(folders)
    )
    if not found:
        raise SolveError(
            "the `surebound` program is not installed; set SUREBOUND_BINARY to its path"
        )
    return found


def solve_all(documents: list[Document], progress: Progress) -> list[Result]:
    results = []
    with suppress(KeyboardInterrupt):
        for document in documents:
            result, was_interrupted = solve(document, progress)
            results += [result] if result else []
            if was_interrupted:
                break
            progress.finish_one()
    return results


def start() -> "subprocess.Popen[bytes]":
    """In a group of its own, so that it hears of Ctrl-C once, from here. If this process ends,
    however it does, the solver finds its output closed and stops."""
    try:
        return subprocess.Popen(
            [binary(), "solve", "-", "--events"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"SUREBOUND_SERVER": ""},
            start_new_session=True,
            creationflags=CREATE_NEW_PROCESS_GROUP if sys.platform == "win32" else 0,
        )
    except OSError as error:
        raise SolveError(f"cannot run the solver: {error}") from error


def interrupt(process: "subprocess.Popen[bytes]") -> None:
    try:
        process.send_signal(CTRL_BREAK_EVENT if sys.platform == "win32" else signal.SIGINT)
    except OSError:
        # Windows has no such event where there is no console, as in a notebook.
        process.kill()


def broken_off(bounds: list[Any]) -> dict[str, Any]:
    """The result of a solver that gave no last one. A sweep has only the points that it reached."""
    points = {point["index"]: point for bound in bounds for point in bound.get("sweep", [])}
    sweep = [
        point | {"stop_reason": point["stop_reason"] or "cancelled"}
        for _, point in sorted(points.items())
    ]
    return {**bounds[-1], "stop_reason": "cancelled", "sweep": sweep}


def solve(document: Document, progress: Progress) -> tuple[Result | None, bool]:
    """Also returns whether Ctrl-C was pressed."""
    events: dict[str, list[Any]] = {"bound": [], "done": [], "refused": [], "progress": []}
    was_interrupted = False
    with start() as process:
        assert process.stdin and process.stdout and process.stderr

        def listen(lines: Any) -> None:
            for line in lines:
                # The start of a line can be lost with the read that Ctrl-C broke off.
                with suppress(ValueError):
                    event = json.loads(line)
                    events.setdefault(event["event"], []).append(event["data"])
                    progress.show(event["event"], event["data"])

        try:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(document.text)
            try:
                listen(process.stdout)
            except KeyboardInterrupt:
                was_interrupted = True
                interrupt(process)
                listen(process.stdout)
            complaint = (
                process.stderr.read().decode(errors="replace").removeprefix("error: ").strip()
            )
            status = process.wait()
        finally:
            process.kill()
    if events["done"]:
        return Result.read(events["done"][0], events["bound"], document.names), was_interrupted
    if was_interrupted and events["bound"]:
        return Result.read(broken_off(events["bound"]), events["bound"], document.names), True
    if was_interrupted:
        return None, True
    if events["refused"]:
        raise document.refusal(events["refused"][0])
    if status == BAD_INPUT:
        raise Refused([Fault("", complaint)])
    raise SolveError(complaint or f"the solver ended with status {status}")
