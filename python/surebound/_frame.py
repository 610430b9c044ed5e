"""A result as a table of pandas, with the columns of its CSV."""

from collections.abc import Iterator, Mapping
from enum import IntEnum

from ._bounds import Bounds
from ._extras import needing
from ._figures import output_figures, own_figures
from ._result import Result

with needing("pandas", "`to_frame`"):
    import pandas


class Topic(IntEnum):
    """What a column is about, in the order of the columns. Its heading alone may not be unique."""

    POINT, DESIGN, CHANCE, OUTPUT, ENDING = range(5)


def frame_of(result: Result) -> pandas.DataFrame:
    rows = [row_of(point.at, point) for point in result.sweep] or [row_of({}, result)]
    columns = sorted(dict.fromkeys(key for row in rows for key in row), key=lambda key: key[0])
    cells = [[row.get(column) for column in columns] for row in rows]
    return pandas.DataFrame(cells, columns=[heading for _, heading in columns])


def row_of(at: Mapping[str, float], result: Result) -> dict[tuple[Topic, str], object]:
    chances = dict(ends_of(own_figures(result)))
    if extremes := result.extremes:
        for case, scenario in extremes._cases().items():
            chances |= {f"{case}_at.{name}": value for name, value in scenario.at.items()}
        for name, share in extremes.range_share_estimate.items():
            chances[f"range_share_estimate.{name}"] = share
    if result.estimate:
        chances["violation_estimate"] = result.estimate.violation
    outputs: dict[str, float] = {}
    for output in result.outputs.values():
        outputs.update(ends_of(output_figures(output)))
        if output.clipped:
            outputs[f"{output.name}.clipped"] = output.clipped
    ending: dict[str, object] = {"verdict": result.verdict} if result.verdict else {}
    ending |= {"stop_reason": result.stop_reason, "warnings": " | ".join(result.warnings)}
    groups: list[Mapping[str, object]] = [at, result.parameters, chances, outputs, ending]
    return {
        (topic, heading): cell
        for topic, group in zip(Topic, groups, strict=True)
        for heading, cell in group.items()
    }


def ends_of(figures: Mapping[str, Bounds]) -> Iterator[tuple[str, float]]:
    for name, bounds in figures.items():
        yield f"{name}_lower", bounds.lower
        yield f"{name}_upper", bounds.upper
