"""Proved figures of an output, beside sampling with NumPy. Prints tables. Uses one thread.

Both find the mean, the deviation and the ends of a 95% coverage interval, each to a full width of
the tolerance times the deviation: we as a proof, and NumPy as a 95% confidence interval. NumPy is
told how many samples that takes, by a pilot run that is not timed.
"""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from sampling import ALLOWED_ERRORS, CHUNK, ERRORS, VERSION, Values, evaluated

# isort: split
import models
import numpy as np
from models import Model, normal, triangular, uniform
from solver import Json, duration, median_solve, print_table

COVERAGE = 0.95
TAIL = (1 - COVERAGE) / 2
PILOT_SAMPLES = 1 << 22
# A longer run is timed once, and any other five times.
MOST_SAMPLES_REPEATED = 10_000_000


def mass_calibration() -> Model:
    """A weight's deviation from 100 g, in mg, corrected for buoyancy. After JCGM 101:2008, 9.3."""
    random = {
        "standard": normal(100000, 0.05),
        "added": normal(1.234, 0.02),
        "air": uniform(1.1, 1.3),
        "weight": uniform(7000, 9000),
        "reference": uniform(7950, 8050),
    }
    deviation = "(standard + added)*(1 + (air - 1.2)*(1/weight - 1/reference)) - 100000"
    return Model("mass-calibration", random, {}, deviation)


def flask() -> Model:
    """A volume in mL by weighing water, with Tanaka's density. The other figures are our own."""
    random = {
        "mass": {"distribution": "student_t", "df": 9, "location": 99.712, "scale": 0.0012},
        "balance": uniform(-0.0005, 0.0005),
        "reading": normal(20.6, 0.05),
        "cycle": {"distribution": "arcsine", "min": -0.2, "max": 0.2},
        "purity": normal(0, 5e-6),
        "air": uniform(0.00117, 0.00121),
        "weights": normal(7.96, 0.03),
        "glass": uniform(9.4e-6, 1.04e-5),
        "meniscus": triangular(-0.02, 0, 0.02),
    }
    define = {
        "t": "reading + cycle",
        "water": "0.99997495*(1 - (t - 3.983035)^2*(t + 301.797)/(522528.9*(t + 69.34881))) + purity",
    }
    volume = "(mass + balance)/(water - air)*(1 - air/weights)*(1 - glass*(t - 20)) + meniscus"
    return Model("flask", random, define, volume)


def gain() -> Model:
    """An instrumentation amplifier of seven resistors, each within 1%. The figures are our own."""
    random = {
        "rg": uniform(1980, 2020),
        **{name: uniform(24750, 25250) for name in ("r1", "r2")},
        **{name: uniform(9900, 10100) for name in ("r3", "r4", "r5", "r6")},
    }
    response = "(0.5 + r2/rg)*r6/(r5 + r6)*(1 + ratio) + (0.5 + r1/rg)*ratio"
    return Model("gain", random, {"ratio": "r4/r3"}, response)


MODELS = {
    model.name: model
    for model in [
        mass_calibration(),
        flask(),
        gain(),
        replace(models.stack(8, bounded=True), name="reach"),
        replace(models.truss(), name="sag"),
    ]
}


def chunks(model: Model, samples: int, seed: int) -> Iterator[Values]:
    endless = evaluated(model.random, {**model.define, "response": model.response}, seed)
    return (values["response"] for values in islice(endless, samples // CHUNK))


@dataclass
class Pilot:
    """Standard errors from one sample, in deviations."""

    of_std: float
    of_coverage: float

    def samples(self, tolerance: float) -> int:
        """In whole chunks. The mean's error is 1."""
        needed = (2 * ERRORS * max(1, self.of_std, self.of_coverage) / tolerance) ** 2
        return math.ceil(needed / CHUNK) * CHUNK


def pilot(model: Model) -> Pilot:
    values = np.concatenate(list(chunks(model, PILOT_SAMPLES, seed=0)))
    values = (values - values.mean()) / values.std()
    kurtosis = float(np.mean(np.square(values * values)))
    # A quantile's error is that of a share, over the density there.
    step = TAIL / 10
    ends = np.quantile(values, [[share - step, share + step] for share in (TAIL, 1 - TAIL)])
    density = 2 * step / float(np.diff(ends).max())
    return Pilot(math.sqrt(kurtosis - 1) / 2, math.sqrt(TAIL * (1 - TAIL)) / density)


@dataclass
class Sampled:
    seconds: float
    std: float
    intervals: dict[str, tuple[float, float]]


def sample(model: Model, samples: int, errors: Pilot, seed: int) -> Sampled:
    """Keeps two sums and the tails. A quantile's interval lies between two order statistics."""
    start = time.perf_counter()
    total = squares = 0.0
    tails: list[Values] = []
    for values in chunks(model, samples, seed):
        if not tails:
            # The first chunk places the tails, with six of its standard errors to spare.
            kept = TAIL + 6 * math.sqrt(TAIL / CHUNK)
            low, centre, high = map(float, np.quantile(values, [kept, 0.5, 1 - kept]))
        tails.append(values.compress((values < low) | (values > high)))
        values -= centre
        total += float(values.sum())
        squares += float(values @ values)

    mean, std = centre + total / samples, math.sqrt(squares / samples - (total / samples) ** 2)
    half = ERRORS * std / math.sqrt(samples)
    reach = ERRORS * math.sqrt(samples * TAIL * (1 - TAIL))
    outer, inner = math.floor(samples * TAIL - reach) - 1, math.ceil(samples * TAIL + reach) - 1
    ordered = np.concatenate(tails)
    # NumPy's sort uses vector instructions, and beats a partition at four places.
    ordered.sort()
    if not (ordered[inner] < low and ordered[-1 - inner] > high):
        raise SystemExit(f"{model.name}: too little of a tail was kept")
    intervals = {
        "mean": (mean - half, mean + half),
        "std": (std - half * errors.of_std, std + half * errors.of_std),
        "low": (float(ordered[outer]), float(ordered[inner])),
        "high": (float(ordered[-1 - inner]), float(ordered[-1 - outer])),
    }
    return Sampled(time.perf_counter() - start, std, intervals)


def median_sample(model: Model, samples: int, errors: Pilot) -> Sampled:
    seeds = range(1, 6) if samples <= MOST_SAMPLES_REPEATED else [1]
    runs = [sample(model, samples, errors, seed) for seed in seeds]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def overlaps(model: Model, sampled: Sampled, output: Json) -> int:
    """How many of the confidence intervals meet their enclosure."""
    enclosures, count = output | output["coverage"], 0
    for figure, (low, high) in sampled.intervals.items():
        lower, upper = enclosures[figure]["lower"], enclosures[figure]["upper"]
        gap = max(0 if lower is None else lower - high, 0 if upper is None else low - upper)
        if gap > (ALLOWED_ERRORS - ERRORS) * (high - low) / (2 * ERRORS):
            raise SystemExit(f"{model.name}: {figure} is {low, high}, and proved {lower, upper}")
        count += gap <= 0
    return count


def rows(names: list[str], tolerance: float, time_limit: float) -> Iterator[list[object]]:
    for model in map(MODELS.__getitem__, names):
        outputs = {"response": {"formula": model.response, "coverage": COVERAGE}}
        problem = {"random": model.random, "define": model.define, "outputs": outputs}
        result = median_solve(problem, output_tolerance=tolerance, time_limit=time_limit)
        is_done = result["stop_reason"] == "converged"
        errors = pilot(model)
        samples = errors.samples(tolerance)
        sampled = median_sample(model, samples, errors)
        widest = max(high - low for low, high in sampled.intervals.values()) / sampled.std
        yield [
            model.name,
            len(model.random),
            duration(result["seconds"]) + ("" if is_done else f", {result['stop_reason']}"),
            duration(sampled.seconds),
            f"{sampled.seconds / result['seconds']:.3g}" if is_done else "",
            f"{samples:.2e}",
            f"{widest:.3g}",
            f"{overlaps(model, sampled, result['outputs']['response'])} of 4",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--tolerances", nargs="+", type=float, default=[0.01, 0.001])
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    arguments = parser.parse_args()
    for tolerance in arguments.tolerances:
        print_table(
            f"To a width of {tolerance:g} deviations, beside NumPy {VERSION}",
            [
                "Model",
                "Variables",
                "surebound",
                "NumPy",
                "NumPy / surebound",
                "Samples",
                "NumPy's widest",
                "Intervals that overlap",
            ],
            rows(arguments.models, tolerance, arguments.time_limit),
        )


if __name__ == "__main__":
    main()
