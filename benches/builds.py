"""Times this build against another, on the same problems and in turns.

Usage: builds.py OTHER-BINARY PROBLEM.json...

A file may also hold its problem under the key `problem`. Those that the other build does not finish
are left out of the mean.
"""

import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean, median

from solver import BINARY, Json, duration, print_table, read_problem

# Short solves are repeated until they have had about this long.
SECONDS = 0.3
ROUNDS = range(3, 16)


def seconds(binary: str, problem: Json) -> float | None:
    """None if it is refused, or does not end by itself."""
    command = [binary, "solve", "-", "--json"]
    finished = subprocess.run(
        command, check=False, input=json.dumps(problem), capture_output=True, text=True
    )
    result = json.loads(finished.stdout) if finished.returncode == 0 else {}
    is_done = result.get("stop_reason") in ("converged", "decided", "stalled")
    return float(result["seconds"]) if is_done else None


def medians(other: str, problem: Json) -> tuple[float, float] | None:
    theirs: list[float] = []
    ours: list[float] = []
    while len(ours) < ROUNDS.start or (len(ours) + 1 in ROUNDS and sum(theirs) < SECONDS):
        turns = (other, BINARY) if len(ours) % 2 == 0 else (BINARY, other)
        times = {binary: seconds(binary, problem) for binary in turns}
        if (before := times[other]) is None:
            return None
        theirs.append(before)
        ours.append(times[BINARY] or float("inf"))
    return median(theirs), median(ours)


def main() -> None:
    other, *paths = sys.argv[1:]
    rows = []
    for path in map(Path, paths):
        if times := medians(other, read_problem(path)):
            rows.append((times[1] / times[0], f"{path.parent.name}/{path.stem}", times))
    print_table(
        f"Against {other}",
        ["Problem", "Other", "This", "Ratio"],
        ([name, *map(duration, times), f"{ratio:.2f}"] for ratio, name, times in sorted(rows)),
    )
    print(f"\nGeometric mean of {len(rows)}: {geometric_mean(row[0] for row in rows):.3f}")


if __name__ == "__main__":
    main()
