"""Proofs and estimates on models of many variables, beside OpenTURNS. Prints tables. Uses one thread."""

import argparse
import math
import statistics
from collections.abc import Iterator

import form
import models
from models import Model
from solver import Json, duration, median_solve, print_table

Rows = Iterator[list[object]]

RELATIVE_WIDTH = 0.01
# The coefficient of variation at which a 95% interval has that width.
VARIATION = RELATIVE_WIDTH / (2 * 1.96)
LINKS = (4, 12, 40)


def enclose(model: Model, time_limit: float) -> Json:
    return median_solve(model.problem(), relative_tolerance=RELATIVE_WIDTH, time_limit=time_limit)


def converged(result: Json) -> bool:
    return bool(result["stop_reason"] == "converged")


def own_time(result: Json) -> str:
    seconds = duration(result["seconds"])
    lower, upper = result["violation"]["lower"], result["violation"]["upper"]
    return seconds if converged(result) else f"{1 - lower / upper:.1%} in {seconds}"


def beside_openturns(time_limit: float) -> Rows:
    for model in models.ALL:
        peer, result = form.median_estimate(model, VARIATION), enclose(model, time_limit)
        lower, upper = result["violation"]["lower"], result["violation"]["upper"]
        first_order = peer.form.getEventProbability()
        yield [
            model.name,
            len(model.random),
            own_time(result),
            duration(peer.seconds),
            f"{peer.seconds / result['seconds']:.3g}" if converged(result) else "",
            f"[{lower:.4e}, {upper:.4e}]",
            f"{peer.sampled:.3e}",
            f"{peer.samples:,}",
            f"{first_order:.3e}",
            f"{first_order / ((lower + upper) / 2) - 1:+.0%}" if converged(result) else "",
        ]


def estimates() -> Rows:
    """With no time to prove anything, a job samples until its standard error is 1%."""
    for model in models.ALL:
        peer = form.median_estimate(model, 0.01)
        result = median_solve(model.problem(), method="paper", time_limit=1e-6)
        own = result["estimate"]
        laws = [form.marginal(law) for law in model.random.values()]
        point = zip(
            own["design_point"].values(), peer.form.getPhysicalSpaceDesignPoint(), laws, strict=True
        )
        theirs = peer.form.getImportanceFactors(peer.form.CLASSICAL)
        shares = zip(own["importance"].values(), theirs, strict=True)
        yield [
            model.name,
            f"{own['standard_error'] / own['violation']:.1%}",
            duration(result["seconds"]),
            duration(peer.seconds),
            f"{peer.seconds / result['seconds']:.2g}",
            f"{max(abs(a - b) / law.getStandardDeviation()[0] for a, b, law in point):.0e}",
            f"{max(abs(a - b) for a, b in shares):.0e}",
        ]


def growth(time_limit: float) -> Rows:
    for laws, bounded in (("normal", False), ("uniform and triangular", True)):
        results = [enclose(models.stack(links, bounded), time_limit) for links in LINKS]
        fit = statistics.linear_regression(
            [math.log(links) for links in LINKS], [math.log(each["seconds"]) for each in results]
        )
        power = f"{fit.slope:.2f}" if all(map(converged, results)) else ""
        yield [laws, *map(own_time, results), power]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    time_limit = parser.parse_args().time_limit
    print_table(
        f"To a width of {RELATIVE_WIDTH:.0%} of the violation, beside {form.NAME}",
        [
            "Model",
            "Variables",
            "surebound",
            "OpenTURNS",
            "OpenTURNS / surebound",
            "Proved violation",
            "Sampled",
            "Samples",
            "FORM",
            "FORM's error",
        ],
        beside_openturns(time_limit),
    )
    print_table(
        "To an estimate with a standard error of 1%, and the largest differences from FORM",
        [
            "Model",
            "Error",
            "surebound",
            "OpenTURNS",
            "Ratio",
            "Design point, in deviations",
            "Importance",
        ],
        estimates(),
    )
    print_table(
        f"Tolerance stacks, to a width of {RELATIVE_WIDTH:.0%} of the violation",
        ["Laws", *(f"{links} links" for links in LINKS), "Power of the links"],
        growth(time_limit),
    )


if __name__ == "__main__":
    main()
