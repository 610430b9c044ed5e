"""The certifier on models of many variables, beside OpenTURNS. Prints tables. Uses one thread."""

import argparse
import math
import os
import re
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

# OpenBLAS reads this once, as it is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import models
import openturns as ot
from models import Model
from solver import Json, duration, median_solve, print_table

Rows = Iterator[list[object]]

RELATIVE_WIDTH = 0.01
# The coefficient of variation at which a 95% interval has that width.
VARIATION = RELATIVE_WIDTH / (2 * 1.96)
# Blocks of 256 are as fast, and blocks of 32,768 a tenth slower. This one overshoots by under 1%.
BLOCK_SIZE = 4096
MOST_BLOCKS = 100_000
LINKS = (4, 12, 40)


@dataclass
class Estimate:
    seconds: float
    samples: int
    sampled: float
    form: float


def marginal(law: Json) -> Any:
    match law:
        case {"distribution": "normal", "mean": mean, "std": std}:
            return ot.Normal(mean, std)
        case {"distribution": "uniform", "min": low, "max": high}:
            return ot.Uniform(low, high)
        case {"distribution": "lognormal", "mu": mu, "sigma": sigma}:
            return ot.LogNormal(mu, sigma)
        case {"distribution": "lognormal", "mean": mean, "std": std}:
            return ot.LogNormalMuSigma(mean, std).getDistribution()
        case {"distribution": "gumbel", "mean": mean, "std": std}:
            return ot.GumbelMuSigma(mean, std).getDistribution()
        case {"distribution": "gamma", "shape": shape, "scale": scale}:
            return ot.Gamma(shape, 1 / scale)
    raise ValueError(f"no translation of {law} for OpenTURNS")


def failure(model: Model) -> Any:
    """The event that the model's one limit is passed. Definitions stay shared, as in surebound."""
    if (model.lower is None) == (model.upper is None):
        raise ValueError(f"{model.name} needs exactly one limit to have one design point")
    steps = [f"var {name} := {formula};" for name, formula in model.define.items()]
    program = re.sub(r"\bpi\b", "pi_", " ".join([*steps, f"response := {model.response};"]))
    function = ot.SymbolicFunction(list(model.random), ["response"], program)
    inputs = ot.JointDistribution([marginal(law) for law in model.random.values()])
    # Such a program has no symbolic gradient, and the default steps ignore the variables' units.
    differences = inputs.getStandardDeviation() * 1e-5
    function.setGradient(ot.CenteredFiniteDifferenceGradient(differences, function.getEvaluation()))
    response = ot.CompositeRandomVector(function, ot.RandomVector(inputs))
    if model.lower is None:
        return ot.ThresholdEvent(response, ot.Greater(), model.upper)
    return ot.ThresholdEvent(response, ot.Less(), model.lower)


def estimate(event: Any, seed: int) -> Estimate:
    """FORM, then importance sampling at its design point. Building the event is not timed."""
    ot.RandomGenerator.SetSeed(seed)
    start = time.perf_counter()
    optimiser = ot.AbdoRackwitz()
    optimiser.setStartingPoint(event.getAntecedent().getDistribution().getMean())
    form = ot.FORM(optimiser, event)
    form.run()
    sampler = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampler.setBlockSize(BLOCK_SIZE)
    sampler.setMaximumOuterSampling(MOST_BLOCKS)
    sampler.setMaximumCoefficientOfVariation(VARIATION)
    sampler.run()
    seconds = time.perf_counter() - start
    result = sampler.getResult()
    return Estimate(
        seconds,
        samples=result.getOuterSampling() * BLOCK_SIZE,
        sampled=result.getProbabilityEstimate(),
        form=form.getResult().getEventProbability(),
    )


def median_estimate(model: Model) -> Estimate:
    """Of five estimates, the one that took the median time."""
    event = failure(model)
    estimates = [estimate(event, seed) for seed in range(5)]
    return sorted(estimates, key=lambda each: each.seconds)[2]


def enclose(model: Model, time_limit: float) -> Json:
    return median_solve(model.problem(), relative_tolerance=RELATIVE_WIDTH, time_limit=time_limit)


def converged(result: Json) -> bool:
    return bool(result["stop_reason"] == "converged")


def own_time(result: Json) -> str:
    seconds = duration(result["seconds"])
    return seconds if converged(result) else f"not reached in {seconds}"


def beside_openturns(time_limit: float) -> Rows:
    for model in models.ALL:
        peer, result = median_estimate(model), enclose(model, time_limit)
        lower, upper = result["violation"]["lower"], result["violation"]["upper"]
        yield [
            model.name,
            len(model.random),
            own_time(result),
            duration(peer.seconds),
            f"{peer.seconds / result['seconds']:.3g}" if converged(result) else "",
            f"[{lower:.4e}, {upper:.4e}]",
            f"{peer.sampled:.3e}",
            f"{peer.samples:,}",
            f"{peer.form:.3e}",
            f"{peer.form / ((lower + upper) / 2) - 1:+.0%}" if converged(result) else "",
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
    ot.TBB.Disable()
    print_table(
        f"To a width of {RELATIVE_WIDTH:.0%} of the violation, beside OpenTURNS {ot.__version__}",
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
        f"Tolerance stacks, to a width of {RELATIVE_WIDTH:.0%} of the violation",
        ["Laws", *(f"{links} links" for links in LINKS), "Power of the links"],
        growth(time_limit),
    )


if __name__ == "__main__":
    main()
