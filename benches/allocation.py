"""How near to its proved optimum an allocation of tolerances gets. Prints a table. Uses one thread."""

from collections.abc import Iterator

from solver import Json, duration, median_solve, print_table

LAWS = ("normal", "uniform", "triangular")
GAP = 0.01


def allocation(count: int) -> Json:
    """Parts of three laws, with unlike costs and levers, whose sum must stay within its limits."""
    parts = range(count)
    stack = " + ".join(f"{1 + part % 4 / 2}*x{part}" for part in parts)
    return {
        "parameters": {f"t{part}": {"min": 0.002, "max": 0.3} for part in parts},
        "random": {
            f"x{part}": {"distribution": LAWS[part % 3], "nominal": 0, "tolerance": f"t{part}"}
            for part in parts
        },
        "objective": {"minimize": " + ".join(f"{1 + part % 5}/t{part}" for part in parts)},
        "constraint": [{"formula": f"abs({stack}) <= 0.3", "probability": 0.9999}],
    }


def rows() -> Iterator[list[object]]:
    for count in (6, 12, 20):
        problem = allocation(count)
        cost = median_solve(problem, relative_tolerance=0.002)["objective"]["upper"]
        result = median_solve(problem, optimality_gap=GAP * cost)
        lower, upper = result["optimum"]["lower"], result["optimum"]["upper"]
        yield [
            count,
            f"{lower:.5g} to {upper:.5g}",
            f"{1 - lower / upper:.2%}",
            duration(result["seconds"]),
        ]


if __name__ == "__main__":
    print_table(f"To a gap of {GAP:.0%}", ["Parts", "Least cost", "Width", "Time"], rows())
