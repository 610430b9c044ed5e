"""The points of a sweep as a table for people, rounded outward."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._bounds import Bounds
from ._figures import has_constraint, has_objective, rarer_overall
from ._output_table import clipping_mark, in_units, relative
from ._table import MOST_VARIABLES_SHOWN, Grid

if TYPE_CHECKING:
    from ._result import Result, SweepPoint

# A longer table shows only its first and its last rows.
MOST_POINTS_SHOWN, SHOWN_AT_EACH_END = 60, 10
MOST_OUTPUTS_SHOWN = 2
GAP = "…"


def grid_of(sweep: Result) -> Grid:
    points = sweep.sweep
    is_cut = len(points) > MOST_POINTS_SHOWN
    shown = points[:SHOWN_AT_EACH_END] + points[-SHOWN_AT_EACH_END:] if is_cut else points
    side = rarer_overall(sweep) if has_constraint(sweep) and not has_objective(sweep) else None
    endings_differ = len({point.stop_reason for point in points}) > 1
    rows = [cells_of(point, side, endings_differ) for point in shown]
    # The fullest row has the columns in their order, where a point that was not reached lacks some.
    columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    lines = [[row.get(column, "") for column in columns] for row in rows]
    if is_cut:
        lines.insert(SHOWN_AT_EACH_END, [GAP] * len(columns))
    return [[heading for _, heading in columns], *lines]


def cells_of(point: SweepPoint, side: str | None, with_ending: bool) -> dict[tuple[bool, str], str]:
    """By whether the heading is a parameter's name, which may be any word, and by the heading."""
    values = [*point.at.items(), *list(point.parameters.items())[:MOST_VARIABLES_SHOWN]]
    cells: dict[str, str] = {}
    if side:
        cells |= {side: relative(getattr(point, side)), "index β": index_of(point)}
    if side and point.extremes:
        cells["worst case"] = relative(getattr(point.extremes.worst, side))
    if point.objective:
        cells["objective"] = relative(point.objective)
    if point.verdict:
        cells["verdict"] = point.verdict
    for output in list(point.outputs.values())[:MOST_OUTPUTS_SHOWN]:
        for label, figure in [("mean", output.mean), ("std", output.std)]:
            cells[f"{output.title}: {label}"] = in_units(output, figure) + clipping_mark(output)
    if with_ending:
        cells["stopped"] = point.stop_reason or ""
    named = {(True, name): repr(value).removesuffix(".0") for name, value in values}
    return {(False, ""): str(point.index)} | named | {(False, key): cells[key] for key in cells}


def index_of(point: SweepPoint) -> str:
    certain = {Bounds(0, 0): "inf", Bounds(1, 1): "-inf"}
    index = point.reliability_index
    return certain.get(point.violation) or (relative(index) if index else "")
