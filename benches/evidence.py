"""A proved posterior probability, beside weighted sampling with NumPy. Prints a table. Uses one thread.

Sampling draws from the prior, weighs each draw by its likelihood, and stops once the 95% interval of
the violation is as narrow as the proof is asked to be. Each formula must be one comparison, and each
error normal.
"""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sampling import ALLOWED_ERRORS, CHUNK, ERRORS, VERSION, evaluated
from solver import ROOT, Json, duration, median_solve, print_table, read_problem

# Fewer violations say too little of their own variance.
FEWEST_VIOLATIONS = 1000


def weight_formula(given: list[Json | str]) -> str:
    facts, squares = [], []
    for entry in given:
        if isinstance(entry, str) or "formula" in entry:
            facts.append(f"({entry if isinstance(entry, str) else entry['formula']})")
        else:
            values = entry["value"] if isinstance(entry["value"], list) else [entry["value"]]
            squares += [f"(({entry['measured']} - {value})/{entry['std']})^2" for value in values]
    return "*".join([f"exp(-0.5*({' + '.join(squares)}))" if squares else "1.0", *facts])


@dataclass
class Sampled:
    seconds: float
    samples: int
    violation: float
    error: float


def sample(problem: Json, tolerance: float) -> Sampled:
    formulas = {
        **problem.get("define", {}),
        "_weight": weight_formula(problem["given"]),
        "_holds": problem["constraint"],
    }
    start = time.perf_counter()
    total = squares = failed = failed_squares = 0.0
    samples = violations = 0
    for values in evaluated(problem["random"], formulas, seed=0):
        weights = values["_weight"]
        failing = weights[values["_holds"] == 0]
        total += float(weights.sum())
        squares += float(weights @ weights)
        failed += float(failing.sum())
        failed_squares += float(failing @ failing)
        samples += CHUNK
        violations += int((failing > 0).sum())
        if violations >= FEWEST_VIOLATIONS:
            share = failed / total
            # The delta method's error of a ratio.
            error = math.sqrt(failed_squares * (1 - 2 * share) + squares * share**2) / total
            if 2 * ERRORS * error <= tolerance * share:
                break
    return Sampled(time.perf_counter() - start, samples, share, error)


def rows(paths: list[Path], tolerance: float) -> Iterator[list[object]]:
    for path in paths:
        problem = {key: value for key, value in read_problem(path).items() if key != "outputs"}
        result = median_solve(problem, relative_tolerance=tolerance)
        if result["stop_reason"] != "converged":
            raise SystemExit(f"{path.stem}: the proof ended as {result['stop_reason']}")
        lower, upper = result["violation"]["lower"], result["violation"]["upper"]
        sampled = sample(problem, tolerance)
        gap = max(lower - sampled.violation, sampled.violation - upper)
        if gap > ALLOWED_ERRORS * sampled.error:
            raise SystemExit(f"{path.stem}: {sampled}, and proved {lower, upper}")
        yield [
            path.stem,
            len(problem["random"]),
            f"{lower:.4g} to {upper:.4g}",
            f"{sampled.violation:.4g}",
            duration(result["seconds"]),
            duration(sampled.seconds),
            f"{sampled.seconds / result['seconds']:.3g}",
            f"{sampled.samples:.2e}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "problems", nargs="*", type=Path, default=[ROOT / "examples/assessed-bridge.json"]
    )
    parser.add_argument("--tolerance", type=float, default=0.01, help="as a share of the violation")
    arguments = parser.parse_args()
    print_table(
        f"To a width of {arguments.tolerance:.0%}, beside NumPy {VERSION}",
        [
            "Model",
            "Variables",
            "Proved",
            "Sampled",
            "surebound",
            "NumPy",
            "NumPy / surebound",
            "Samples",
        ],
        rows(arguments.problems, arguments.tolerance),
    )


if __name__ == "__main__":
    main()
