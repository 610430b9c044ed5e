"""The extremes over ranges, beside the same problem without them and a double loop of sampling.

The loop draws values for the ranges, estimates the violation at each, and reports the least and the
greatest. It gets ten times as long as the proof took. Prints a table. Uses one thread.
"""

import argparse
import math
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import NormalDist

from models import concrete_beam, lognormal, normal, truss
from sampling import CHUNK, VERSION, evaluated
from solver import Json, duration, median_solve, print_table, read_problem

SAMPLING_SHARE = 10

Choice = Callable[[str, list[float]], Json | float]


def with_ranges(problem: Json, choose: Choice) -> Json:
    """Each range of a variable's field is replaced, by its name and its ends."""

    def law(name: str, fields: Json) -> Json:
        return {
            key: choose(f"{name}.{key}", field["between"]) if isinstance(field, dict) else field
            for key, field in fields.items()
        }

    return {
        **problem,
        "random": {name: law(name, each) for name, each in problem["random"].items()},
    }


def double_loop(problem: Json, seconds: float, best: float) -> list[float]:
    """The estimates. Each has the samples to expect ten violations at best, as far as the time allows twenty."""
    formulas = {**problem.get("define", {}), "_holds": problem["constraint"]}
    generator, end = random.Random(0), time.perf_counter() + seconds
    estimates: list[float] = []
    while (start := time.perf_counter()) < end:
        point = with_ranges(problem, lambda _, ends: generator.uniform(*ends))
        samples = violations = 0
        for values in evaluated(point["random"], formulas, seed=len(estimates)):
            samples += CHUNK
            violations += int((values["_holds"] == 0).sum())
            if samples * best >= 10 or time.perf_counter() - start > seconds / 20:
                break
        estimates.append(violations / samples)
    return estimates


def index(violation: float) -> float:
    return -NormalDist().inv_cdf(violation) if violation > 0 else math.inf


def row(name: str, problem: Json, tolerance: float) -> list[object]:
    result = median_solve(problem, relative_tolerance=tolerance)
    if result["stop_reason"] != "converged":
        raise SystemExit(f"{name}: the proof ended as {result['stop_reason']}")
    middle = with_ranges(problem, lambda _, ends: sum(ends) / 2)
    plain = median_solve(middle, relative_tolerance=tolerance)["seconds"]
    best, worst = result["violation"]["lower"], result["violation"]["upper"]
    estimates = double_loop(problem, SAMPLING_SHARE * result["seconds"], best)
    # An estimate of zero gives no index, and one outside the proved range finds no more of it.
    found = sorted(index(min(max(each, best), worst)) for each in estimates if each > 0)
    covered = (found[-1] - found[0]) / (index(best) - index(worst)) if found else 0
    return [
        name,
        len(result["extremes"]["worst"]["at"]),
        duration(result["seconds"]),
        duration(plain),
        f"{result['seconds'] / plain:.3g}",
        f"{index(worst):.2f} to {index(best):.2f}",
        f"{found[0]:.2f} to {found[-1]:.2f}" if found else "none",
        f"{1 - covered:.0%}",
    ]


def widened(problem: Json, field: str, names: list[str], share: float) -> Json:
    """With this field of some variables known only to within a share of itself."""
    laws = dict(problem["random"])
    for name in names:
        ends = [float(f"{laws[name][field] * (1 + sign * share):.6g}") for sign in (-1, 1)]
        laws[name] = {**laws[name], field: {"between": ends}}
    return {**problem, "random": laws}


def own_problems() -> Iterator[tuple[str, Json]]:
    beam = widened(concrete_beam().problem(), "mean", ["fy", "fc", "dead", "live"], 0.05)
    yield "beam, means", beam
    yield "and a deviation", widened(beam, "std", ["live"], 0.2)
    bridge = truss().problem()
    bridge["random"] |= {"error": lognormal(1, 0.03), "allowed": normal(0.125, 0.002)}
    bridge["constraint"] = "error*(chords + webs) <= allowed"
    bridge = widened(bridge, "mean", list(bridge["random"]), 0.02)
    yield "truss, means", bridge
    yield "and three deviations", widened(bridge, "std", ["chord_area", "p3", "p4"], 0.2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", type=Path, help="in place of its own")
    parser.add_argument("--tolerance", type=float, default=0.01, help="as a share of each extreme")
    arguments = parser.parse_args()
    problems = [(path.stem, read_problem(path)) for path in arguments.problems] or own_problems()
    print_table(
        f"Both extremes to a width of {arguments.tolerance:.0%}, beside NumPy {VERSION}",
        ["Model", "Ranges", "Time", "Without", "Ratio", "β proved", "β sampled", "Missed"],
        (row(name, problem, arguments.tolerance) for name, problem in problems),
    )


if __name__ == "__main__":
    main()
