"""Runs the release binary on a problem, for the solver's benchmarks."""

import json
import os
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("SUREBOUND_BINARY", str(ROOT / "target/release/surebound"))

Json = dict[str, Any]


def solve(problem: Json, threads: int = 1, **options: Any) -> Json:
    """The result of a solve in a fresh process, with these options in place of the problem's."""
    finished = subprocess.run(
        [BINARY, "solve", "-", "--json"],
        input=json.dumps({**problem, "options": options}),
        env={**os.environ, "SUREBOUND_THREADS": str(threads)},
        capture_output=True,
        text=True,
        check=True,
    )
    result: Json = json.loads(finished.stdout)
    return result


def median_solve(problem: Json, **options: Any) -> Json:
    """Of five solves, the one that took the median time."""
    results = [solve(problem, **options) for _ in range(5)]
    return sorted(results, key=lambda result: result["seconds"])[2]


def width(result: Json) -> float:
    sides = (result["probability"], result["violation"])
    return float(min(side["upper"] - side["lower"] for side in sides))


def example(name: str) -> Json:
    problem: Json = json.loads((ROOT / "examples" / f"{name}.json").read_text())
    return problem


def read_problem(path: Path) -> Json:
    """The file may also hold its problem under the key `problem`."""
    content = json.loads(path.read_text())
    problem: Json = content.get("problem", content)
    return problem


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, a row at a time as it is measured."""
    print(f"\n## {title}\n\n| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
