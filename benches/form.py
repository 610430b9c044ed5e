"""OpenTURNS's FORM and importance sampling, on one thread."""

import os
import re
import time
from dataclasses import dataclass
from typing import Any

# OpenBLAS reads this once, as it is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import openturns as ot
from models import Model
from solver import Json

ot.TBB.Disable()

NAME = f"OpenTURNS {ot.__version__}"
# Blocks of 256 are as fast, and blocks of 32,768 a tenth slower.
BLOCK_SIZE = 4096
MOST_BLOCKS = 100_000


@dataclass
class Estimate:
    seconds: float
    samples: int
    sampled: float
    form: Any


def marginal(law: Json) -> Any:
    match law:
        case {"mean": mean, "cov": cov, **rest}:
            return marginal({**rest, "mean": mean, "std": cov * abs(mean)})
        case {"distribution": "lognormal", "mean": mean, "std": std, "location": location}:
            return ot.LogNormalMuSigma(mean, std, location).getDistribution()
        case {"location": _} | {"truncate": _}:
            pass  # The cases below would drop these without a word.
        case {"distribution": "normal", "mean": mean, "std": std}:
            return ot.Normal(mean, std)
        case {"distribution": "uniform", "min": low, "max": high}:
            return ot.Uniform(low, high)
        case {"distribution": "uniform", "mean": mean, "std": std}:
            return ot.UniformMuSigma(mean, std).getDistribution()
        case {"distribution": "lognormal", "mu": mu, "sigma": sigma}:
            return ot.LogNormal(mu, sigma)
        case {"distribution": "lognormal", "mean": mean, "std": std}:
            return ot.LogNormalMuSigma(mean, std).getDistribution()
        case {"distribution": "gumbel", "mean": mean, "std": std}:
            return ot.GumbelMuSigma(mean, std).getDistribution()
        case {"distribution": "weibull", "mean": mean, "std": std}:
            return ot.WeibullMinMuSigma(mean, std).getDistribution()
        case {"distribution": "gamma", "shape": shape, "scale": scale}:
            return ot.Gamma(shape, 1 / scale)
    raise ValueError(f"no translation of {law} for OpenTURNS")


def function(inputs: list[str], define: dict[str, str], response: str) -> Any:
    """Definitions stay shared, as in surebound."""
    steps = [f"var {name} := {formula};" for name, formula in define.items()]
    program = re.sub(r"\bpi\b", "pi_", " ".join([*steps, f"response := {response};"]))
    return ot.SymbolicFunction(inputs, ["response"], program)


def fixed(whole: Any, first_inputs: list[float]) -> Any:
    return ot.ParametricFunction(whole, range(len(first_inputs)), first_inputs)


def event(response: Any, random: dict[str, Json], limit: float, *, above: bool = False) -> Any:
    inputs = ot.JointDistribution([marginal(law) for law in random.values()])
    return event_under(inputs, response, limit, above=above)


def event_under(inputs: Any, response: Any, limit: float, *, above: bool = False) -> Any:
    # A program has no symbolic gradient, and the default steps ignore the variables' units.
    differences = inputs.getStandardDeviation() * 1e-5
    response.setGradient(ot.CenteredFiniteDifferenceGradient(differences, response.getEvaluation()))
    vector = ot.CompositeRandomVector(response, ot.RandomVector(inputs))
    return ot.ThresholdEvent(vector, ot.Greater() if above else ot.Less(), limit)


def failure(model: Model) -> Any:
    """The event that the model's one limit is passed."""
    limits = [limit for limit in (model.lower, model.upper) if limit is not None]
    if len(limits) != 1:
        raise ValueError(f"{model.name} needs exactly one limit to have one design point")
    response = function(list(model.random), model.define, model.response)
    return event(response, model.random, limits[0], above=model.lower is None)


def analyse(failing: Any) -> Any:
    optimiser = ot.AbdoRackwitz()
    optimiser.setStartingPoint(failing.getAntecedent().getDistribution().getMean())
    form = ot.FORM(optimiser, failing)
    form.run()
    return form.getResult()


def estimate(failing: Any, variation: float, seed: int) -> Estimate:
    """FORM, then importance sampling at its design point. Building the event is not timed."""
    ot.RandomGenerator.SetSeed(seed)
    start = time.perf_counter()
    form = analyse(failing)
    sampler = ot.PostAnalyticalImportanceSampling(form)
    sampler.setBlockSize(BLOCK_SIZE)
    sampler.setMaximumOuterSampling(MOST_BLOCKS)
    sampler.setMaximumCoefficientOfVariation(variation)
    sampler.run()
    seconds = time.perf_counter() - start
    result = sampler.getResult()
    samples = result.getOuterSampling() * BLOCK_SIZE
    return Estimate(seconds, samples, result.getProbabilityEstimate(), form)


def median_estimate(model: Model, variation: float) -> Estimate:
    """Of five estimates to this coefficient of variation, the one that took the median time."""
    failing = failure(model)
    estimates = [estimate(failing, variation, seed) for seed in range(5)]
    return sorted(estimates, key=lambda each: each.seconds)[2]
