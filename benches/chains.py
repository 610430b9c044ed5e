"""Time and memory against the length of a corridor. Prints a table. Uses one thread, on Linux."""

import json
import math
import re
import subprocess
import tempfile
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from models import normal
from solver import BINARY, Json, duration, print_table

STEPS = (20, 200, 2000)


def corridor(steps: int) -> Json:
    """A drift that decays, between walls at which about one path in a hundred ends."""
    wall = round(0.23 * math.sqrt(2 * math.log(12 * steps)), 2)
    numbers = range(1, steps + 1)
    return {
        "random": {f"w{k}": normal(0, 0.1) for k in numbers},
        "define": {f"y{k}": f"0.9*y{k - 1} + w{k}" if k > 1 else "w1" for k in numbers},
        "constraint": [f"abs(y{k}) <= {wall}" for k in numbers],
        "options": {"relative_tolerance": 0.01, "time_limit": 120},
    }


def peak_mebibytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def measured(problem: Json) -> tuple[Json, float]:
    """The result on a fresh server, and how much it added to the server's peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        flags = [
            "--listen=127.0.0.1:0",
            "--threads=1",
            f"--max-variables={max(STEPS)}",
            "--log=off",
        ]
        with subprocess.Popen([BINARY, *flags], cwd=folder, stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout
                url = server.stdout.readline().decode().split()[-1]

                def solve(each: Json) -> Json:
                    sent = urllib.request.urlopen(
                        f"{url}/v1/jobs?wait=60", json.dumps(each).encode()
                    )
                    result: Json = json.load(sent)["result"]
                    return result

                solve(corridor(2))
                before = peak_mebibytes(server.pid)
                return solve(problem), peak_mebibytes(server.pid) - before
            finally:
                server.terminate()


def rows() -> Iterator[list[object]]:
    for steps in STEPS:
        runs = [measured(corridor(steps)) for _ in range(3)]
        result, memory = sorted(runs, key=lambda run: run[0]["seconds"])[1]
        if result["stop_reason"] != "converged":
            raise SystemExit(f"{steps} steps stopped by {result['stop_reason']}")
        seconds, violation = result["seconds"], result["violation"]
        yield [
            steps,
            f"[{violation['lower']:.5f}, {violation['upper']:.5f}]",
            duration(seconds),
            duration(seconds / steps),
            f"{memory:.1f} MiB",
        ]


if __name__ == "__main__":
    heads = ["Steps", "Proved violation", "Time", "Time a step", "Added memory"]
    print_table("A corridor, to a width of 1% of the violation", heads, rows())
