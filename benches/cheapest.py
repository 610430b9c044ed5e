"""The cheapest proved design, beside SLSQP over OpenTURNS's FORM. Prints a table. Uses one thread."""

import math
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import form
from models import gumbel, lognormal, normal, uniform
from scipy.optimize import minimize
from solver import Json, duration, median_solve, print_table, solve


@dataclass
class Sizing:
    """Each margin must be positive with the reliability index `index`."""

    name: str
    ranges: dict[str, tuple[float, float]]
    random: dict[str, Json]
    define: dict[str, str]
    cost: str
    margins: list[str]
    index: float

    def problem(self) -> Json:
        return {
            "parameters": {
                name: {"min": low, "max": high} for name, (low, high) in self.ranges.items()
            },
            "random": self.random,
            "define": self.define,
            "objective": {"minimize": self.cost},
            "constraint": [
                {"formula": f"{each} >= 0", "reliability_index": self.index}
                for each in self.margins
            ],
        }

    def least_index(self, design: dict[str, float]) -> str:
        """What is proved of the least reliable margin at this design."""
        parameters = {name: {"value": value} for name, value in design.items()}
        problem = {"parameters": parameters, "random": self.random, "define": self.define}
        results = [
            solve({**problem, "constraint": f"{each} >= 0"}, relative_tolerance=1e-3, time_limit=10)
            for each in self.margins
        ]
        lower, upper = (
            min(result["reliability_index"][end] or math.inf for result in results)
            for end in ("lower", "upper")
        )
        return f"[{math.floor(lower * 1e3) / 1e3:.3f}, {math.ceil(upper * 1e3) / 1e3:.3f}]"


SIZINGS = [
    Sizing(
        "joist",
        {"width": (60, 90), "depth": (120, 360)},
        {
            "strength": lognormal(36, 7.2),
            "modulus": lognormal(11000, 1430),
            "dead": normal(0.9, 0.09),
            "live": gumbel(1.2, 0.42),
        },
        {"load": "dead + live"},
        "width*depth",
        ["strength - load*1.2e7/(width*depth^2)", "24 - load*4e13/(modulus*width*depth^3)"],
        3.8,
    ),
    # After Youn and Choi 2004.
    Sizing(
        "three-limits",
        {"d1": (2, 8), "d2": (2, 8)},
        {"e1": normal(0, 0.3), "e2": normal(0, 0.3)},
        {"a": "d1 + e1", "b": "d2 + e2"},
        "d1 + d2",
        ["a^2*b/20 - 1", "(a + b - 5)^2/30 + (a - b - 12)^2/120 - 1", "80/(a^2 + 8*b + 5) - 1"],
        3,
    ),
    Sizing(
        "hanger",
        {"area": (1, 20)},
        {"strength": lognormal(30, 2.4), **{f"load{i}": gumbel(10, 3) for i in range(6)}},
        {},
        "area",
        [f"strength*area - ({' + '.join(f'load{i}' for i in range(6))})"],
        3,
    ),
    Sizing(
        "clearance",
        {"gap": (0.05, 0.29)},
        {f"part{i}": uniform(-0.05, 0.05) for i in range(6)},
        {},
        "gap",
        [f"gap - ({' + '.join(f'part{i}' for i in range(6))})"],
        3,
    ),
]


def by_form(sizing: Sizing) -> tuple[float, dict[str, float], float]:
    """The cost, the design and the seconds. Parameters are scaled to their ranges."""
    names = list(sizing.ranges)
    cost = form.function(names, {}, sizing.cost)
    margins = [
        form.function([*names, *sizing.random], sizing.define, each) for each in sizing.margins
    ]

    def design(shares: Any) -> list[float]:
        ranges = zip(shares, sizing.ranges.values(), strict=True)
        return [float(low + share * (high - low)) for share, (low, high) in ranges]

    def slack(shares: Any) -> list[float]:
        events = [
            form.event(form.fixed(each, design(shares)), sizing.random, 0) for each in margins
        ]
        return [
            form.analyse(each).getGeneralisedReliabilityIndex() - sizing.index for each in events
        ]

    start, middle = time.perf_counter(), [0.25] * len(names)
    found = minimize(
        lambda shares: cost(design(shares))[0] / cost(design(middle))[0],
        middle,
        method="SLSQP",
        bounds=[(0, 1)] * len(names),
        constraints={"type": "ineq", "fun": slack},
        options={"eps": 1e-4},
    )
    best = design(found.x)
    return cost(best)[0], dict(zip(names, best, strict=True)), time.perf_counter() - start


def rows() -> Iterator[list[object]]:
    for sizing in SIZINGS:
        own = median_solve(sizing.problem(), relative_tolerance=0.01)
        runs = [by_form(sizing) for _ in range(5)]
        cost, design, _ = runs[0]
        yield [
            sizing.name,
            sizing.index,
            f"{own['objective']['upper']:.5g}",
            duration(own["seconds"]),
            sizing.least_index(own["parameters"]),
            f"{cost:.5g}",
            duration(statistics.median(seconds for _, _, seconds in runs)),
            sizing.least_index(design),
        ]


if __name__ == "__main__":
    print_table(
        f"The cheapest design, beside SLSQP over the FORM of {form.NAME}",
        ["Problem", "β required", "Cost", "Time", "β proved", "FORM's cost", "Time", "β proved"],
        rows(),
    )
