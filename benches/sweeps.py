"""What a sweep saves, how it spreads over workers, and what it costs a server and its other jobs.

Usage: sweeps.py [sharing] [workers] [neighbours] [memory]

Needs `nats-server` on the path and two idle cores. Reads `/proc`, so Linux only.
"""

import json
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

from solver import BINARY, Json, duration, example, print_table, solve

ROUNDS = 3
SHORT_JOBS = 30
MEMORY_LIMIT = 64
OPENER = build_opener(ProxyHandler({}))


def lognormal(mean: float, cov: float) -> Json:
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def normal(mean: float, std: float) -> Json:
    return {"distribution": "normal", "mean": mean, "std": std}


def years(points: int) -> Json:
    """After the corroded beam of Andrieu-Renaud, Sudret and Lemaire (2004), at each year alone."""
    return {
        "parameters": {"year": {"sweep": {"from": 0, "to": 50, "points": points}}},
        "random": {
            "fy": lognormal(240e6, 0.1),
            "b": lognormal(0.2, 0.05),
            "h": lognormal(0.04, 0.1),
            "force": normal(3500, 700),
            "rate": lognormal(5e-5, 0.3),
        },
        "constraint": "(b - 2*rate*year)*(h - 2*rate*year)^2*fy/4 >= force*5/4 + 78500*b*h*25/8",
        "options": {"relative_tolerance": 0.01, "time_limit": 600},
    }


def column() -> Json:
    """A short column under bending and a rising axial load."""
    return {
        "parameters": {"load": {"sweep": {"from": 300, "to": 700, "points": 41}}},
        "random": {
            "p": {"distribution": "gumbel", "mean": "load", "cov": 0.2},
            "m": normal(2000, 400),
            "fy": lognormal(5, 0.1),
            "b": normal(9, 0.3),
            "h": normal(25, 0.5),
        },
        "constraint": "4*m/(b*h^2*fy) + (p/(b*h*fy))^2 <= 1",
        "options": {"relative_tolerance": 0.01, "time_limit": 600},
    }


def window() -> Json:
    """With a search at each point."""
    return {
        "parameters": {
            "aim": {"min": -2, "max": 4},
            "gain": {"min": 0.5, "max": 2},
            "width": {"sweep": {"from": 0.5, "to": 2, "points": 31}},
        },
        "random": {"a": lognormal(1, 0.4), "b": normal(0, 0.3)},
        "constraint": "abs(aim - gain*a + b/gain) <= width",
        "options": {"relative_tolerance": 0.01, "time_limit": 600},
    }


def cheap(points: int) -> Json:
    return {
        "parameters": {"margin": {"sweep": {"from": 0, "to": 6, "points": points}}},
        "random": {"r": normal(0, 1), "s": normal(0, 1)},
        "constraint": "margin + r >= s",
        "options": {"time_limit": 600},
    }


def converged(result: Json) -> Json:
    assert result["stop_reason"] == "converged", result["warnings"]
    return result


def share(name: str, problem: Json) -> list[object]:
    times = []
    for _ in range(ROUNDS):
        whole, apart = converged(solve(problem, **problem["options"])), 0.0
        for point in whole["sweep"]:
            fixed = {name: {"value": value} for name, value in point["at"].items()}
            alone = {**problem, "parameters": problem["parameters"] | fixed}
            apart += converged(solve(alone, **problem["options"]))["seconds"]
        times.append((whole["seconds"] / apart, whole["seconds"], apart))
    ratio, together, apart = sorted(times)[ROUNDS // 2]
    return [name, len(whole["sweep"]), duration(apart), duration(together), f"{ratio:.2f}"]


def sharing() -> None:
    problems = {"years": years(51), "column": column(), "window": window()}
    print_table(
        "A sweep against its points as separate jobs, in solving time on one thread",
        ["Problem", "Points", "Separate", "Sweep", "Ratio"],
        (share(name, problem) for name, problem in problems.items()),
    )


@contextmanager
def started(command: list[str], ready: str) -> Iterator[tuple[int, str]]:
    """A program's process id, and what its output has for the pattern `ready`."""
    with TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        try:
            while not (found := re.search(ready, Path(log.name).read_text())):
                assert process.poll() is None, Path(log.name).read_text()
                time.sleep(0.02)
            yield process.pid, found[1]
        finally:
            process.terminate()
            process.wait()


class Server:
    def __init__(self, stack: ExitStack, *flags: str) -> None:
        command = [BINARY, "serve", "--listen", "127.0.0.1:0", *flags]
        self.pid, self.url = stack.enter_context(started(command, r"listening on (\S+)\n"))

    def call(self, path: str, body: Json | None = None) -> Json:
        data = None if body is None else json.dumps(body).encode()
        with OPENER.open(f"{self.url}/v1/jobs{path}", data) as response:
            answer: Json = json.load(response)
        return answer

    def finish(self, problem: Json) -> float:
        """The seconds from the submission to the result."""
        start = time.perf_counter()
        job = self.call("?wait=60", problem)
        while not job["finished_at"]:
            job = self.call(f"/{job['id']}?wait=60")
        seconds = time.perf_counter() - start
        converged(job["result"])
        return seconds

    def peak_mebibytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


def add_worker(stack: ExitStack, nats: str) -> None:
    command = [BINARY, "worker", "--nats", nats, "--threads", "1"]
    stack.enter_context(started(command, "NATS: (connected)"))


def fleet(stack: ExitStack, workers: int) -> Server:
    command = ["nats-server", "--jetstream", "--addr", "127.0.0.1", "--port", "-1", "-sd", "."]
    _, address = stack.enter_context(started(command, r"client connections on (\S+)\n"))
    server = Server(stack, "--nats", f"nats://{address}")
    for _ in range(workers):
        add_worker(stack, f"nats://{address}")
    # By the end of this, the streams exist and the workers wait on them.
    server.finish(years(20))
    return server


def workers() -> None:
    def seconds(count: int) -> float:
        with ExitStack() as stack:
            return fleet(stack, count).finish(years(401))

    times = ((seconds(1), seconds(2)) for _ in range(ROUNDS))
    print_table(
        "One sweep of 401 points over NATS, on workers with one thread",
        ["One worker", "Two workers", "Speed-up"],
        ([duration(one), duration(two), f"{one / two:.2f}"] for one, two in times),
    )


def waits(name: str, start: Callable[[ExitStack], Server]) -> list[str]:
    with ExitStack() as stack:
        server, short = start(stack), example("phi1")
        alone = median(server.finish(short) for _ in range(SHORT_JOBS))
        sweep, beside = server.call("", years(10_000)), []
        for index in range(SHORT_JOBS):
            # So that they arrive at all moments of a batch.
            time.sleep(0.1 + 0.013 * index)
            beside.append(server.finish(short))
        assert server.call(f"/{sweep['id']}/cancel", {})["status"] == "cancelled"
    return [name, *map(duration, (alone, median(beside), max(beside)))]


def neighbours() -> None:
    servers: dict[str, Callable[[ExitStack], Server]] = {
        "Default": Server,
        "`--workers 1`": lambda stack: Server(stack, "--workers", "1"),
        "One NATS worker": lambda stack: fleet(stack, 1),
    }
    print_table(
        "A short job beside a sweep of 10,000 points, from submission to result",
        ["Server", "Alone", "Median", "Longest"],
        (waits(name, start) for name, start in servers.items()),
    )


def peak(name: str, problem: Json) -> list[str]:
    with ExitStack() as stack:
        server = Server(stack, "--max-memory", str(MEMORY_LIMIT))
        idle, seconds = server.peak_mebibytes(), server.finish(problem)
        return [name, duration(seconds), f"{server.peak_mebibytes() - idle:.0f} MiB"]


def memory() -> None:
    problems = {
        "Two normals": cheap(10_000),
        "With an output": {**cheap(10_000), "outputs": {"room": "margin + r - s"}},
    }
    print_table(
        f"10,000 points with `--max-memory {MEMORY_LIMIT}`, which allows {MEMORY_LIMIT + 100} MiB",
        ["Problem", "Time", "Growth of the server's peak, with the answer"],
        (peak(name, problem) for name, problem in problems.items()),
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sharing, workers, neighbours, memory)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
