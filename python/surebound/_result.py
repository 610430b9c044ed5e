"""What a solve returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._bounds import Bounds, optional_bounds
from ._figures import has_constraint, has_objective, rarer_overall
from ._output import Output
from ._output_table import range_shares, rows_of, summary
from ._ranges import Extremes
from ._sweep_table import grid_of
from ._table import (
    MOST_VARIABLES_SHOWN,
    Rows,
    as_html,
    as_text,
    grid_as_html,
    grid_as_text,
    printable,
)
from ._writer import Names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MOST_OUTPUTS_IN_HEADLINE = 3


@dataclass(frozen=True)
class Estimate:
    """Figures that are not proved."""

    probability: float
    violation: float
    standard_error: float
    design_point: dict[str, float] | None
    importance: dict[str, float] | None
    """FORM's, at the design point. For shares of a variance, see an output's own estimate."""


@dataclass(frozen=True)
class Requirement:
    """One part of the constraint. The fields from `required` to `binds` need an objective."""

    formula: str
    violation_share_estimate: float
    required: float | None
    required_index: float | None
    probability: Bounds | None
    violation: Bounds | None
    reliability_index: Bounds | None
    binds: bool | None
    name: str | None = None


@dataclass(frozen=True)
class PointCounts:
    """How far a sweep has come."""

    total: int
    reached: int
    """Those with a result of their own."""
    finished: int
    """Those that more time would not change."""


@dataclass(frozen=True, repr=False)
class Result:
    """A design and what is proved about it. The fields are those of the HTTP API. A sweep's own
    bounds hold at every one of its points."""

    parameters: dict[str, float]
    probability: Bounds
    violation: Bounds
    reliability_index: Bounds | None
    maximum: Bounds
    estimate: Estimate | None
    verdict: Literal["proved", "refuted", "unknown"] | None
    objective: Bounds | None
    optimum: Bounds | None
    requirements: list[Requirement]
    stop_reason: str | None
    seconds: float
    warnings: list[str]
    history: list[Result] = field(default_factory=list)
    """The results that led up to this one. Those of a sweep are without their points."""
    outputs: dict[str, Output] = field(default_factory=dict)
    evidence: Bounds | None = None
    """The probability of the formulas that were given. If it is not None, every other figure is
    conditional on the evidence."""
    points: PointCounts | None = None
    sweep: list[SweepPoint] = field(default_factory=list)
    """A sweep's points. The parameter that was declared first changes slowest."""
    extremes: Extremes | None = None
    """If there are ranges. Every other bound then holds for all their values, and `estimate` is
    of the worst case."""

    @staticmethod
    def read(data: Mapping[str, Any], earlier: list[Any], names: Names) -> Result:
        def requirement(part: Mapping[str, Any]) -> Requirement:
            return Requirement(
                names.restored(part["formula"]),
                part["violation_share_estimate"],
                part.get("required"),
                part.get("required_index"),
                optional_bounds(part, "probability"),
                optional_bounds(part, "violation"),
                optional_bounds(part, "reliability_index"),
                part.get("binds"),
                part.get("name"),
            )

        def estimate(found: Mapping[str, Any]) -> Estimate:
            point, importance = (
                found[key] and names.restored_keys(found[key])
                for key in ("design_point", "importance")
            )
            return Estimate(
                found["probability"], found["violation"], found["standard_error"], point, importance
            )

        def point(found: Mapping[str, Any]) -> SweepPoint:
            own = vars(Result.read(found, [], names))
            return SweepPoint(**own, index=found["index"], at=names.restored_keys(found["at"]))

        def counts(found: Mapping[str, int]) -> PointCounts:
            return PointCounts(found["total"], found["reached"], found["finished"])

        return Result(
            parameters=names.restored_keys(data["parameters"]),
            probability=Bounds.read(data["probability"]),
            violation=Bounds.read(data["violation"]),
            reliability_index=optional_bounds(data, "reliability_index"),
            maximum=Bounds.read(data["maximum"]),
            estimate=estimate(data["estimate"]) if data.get("estimate") else None,
            verdict=data.get("verdict"),
            objective=optional_bounds(data, "objective"),
            optimum=optional_bounds(data, "optimum"),
            requirements=[requirement(part) for part in data.get("requirements", [])],
            stop_reason=data["stop_reason"],
            seconds=data["seconds"],
            warnings=[names.restored(warning) for warning in data["warnings"]],
            history=[Result.read({**bound, "sweep": []}, [], names) for bound in earlier],
            outputs={
                name: Output.read(name, figures, names)
                for name, figures in data.get("outputs", {}).items()
            },
            evidence=optional_bounds(data, "evidence"),
            points=counts(data["points"]) if data.get("points") else None,
            sweep=[point(each) for each in data.get("sweep", [])],
            extremes=Extremes.read(data["extremes"], names) if data.get("extremes") else None,
        )

    @property
    def rarer(self) -> Literal["probability", "violation"]:
        """The field that has the digits worth showing."""
        return "violation" if self.violation.upper < self.probability.upper else "probability"

    def headline(self) -> str:
        if self.points:
            return progress_of(self.points)
        parts = [summary(each) for each in self.outputs.values()][:MOST_OUTPUTS_IN_HEADLINE]
        if self.optimum:
            parts.insert(0, f"{self.verdict}, objective {self.objective}")
        elif has_constraint(self):
            case = "worst-case " if self.extremes else ""
            parts.insert(0, f"{case}{self.rarer} {self._narrowing(self.rarer)}")
        return printable("; ".join(parts))

    def to_frame(self) -> DataFrame:
        """A row for each point of a sweep, or else one row, with the columns of the CSV. An open
        end is infinite, and a figure that a point lacks is NaN. Needs pandas."""
        from ._frame import frame_of

        return frame_of(self)

    def plot_sweep(
        self,
        figure: str | None = None,
        axes: Axes | None = None,
        *,
        along: str | None = None,
        log: bool | None = None,
    ) -> Axes:
        """A proved bar at each point, with a curve for each value of the other swept parameters.
        Needs Matplotlib.

        `figure` is a pair of `to_frame`'s columns: "violation", "reliability_index", "objective",
        "sag.mean" and so on. `along` is by default the swept parameter with the most values. The
        axis is logarithmic for a small probability, unless `log` says otherwise.
        """
        from ._sweep_plot import plot

        if not self.sweep:
            raise ValueError("this result is not of a sweep; give a parameter `sweep=`")
        return plot(self, figure, along, log, axes)

    def plot_bounds(self, axes: Axes | None = None) -> Axes:
        """The bounds over time: with ranges those of the worst case, and under an objective the
        optimum. Needs Matplotlib."""
        from ._plots import bounds

        name = "optimum" if self.optimum else self.rarer
        moments = [(each.seconds, each._narrowing(name)) for each in [*self.history, self]]
        found = None if self.optimum or not self.estimate else getattr(self.estimate, name)
        return bounds(
            f"{name}, worst case" if self.extremes and not self.optimum else name,
            [(seconds, ends.lower, ends.upper) for seconds, ends in moments if ends],
            found,
            axes,
        )

    def plot_importance(self, axes: Axes | None = None) -> Axes:
        """Each variable's FORM importance at the design point. Needs Matplotlib."""
        from ._plots import importance

        self._refuse_sweep("plot_importance")
        if not self._by_importance():
            raise ValueError("this result has no design point")
        return importance(self._by_importance(), axes)

    def plot_output(self, name: str, axes: Axes | None = None) -> Axes:
        """An output's distribution function as a proved band, with its limits and quantiles. Needs
        Matplotlib."""
        from ._plots import distribution

        self._refuse_sweep("plot_output")
        if name not in self.outputs:
            raise KeyError(f"there is no output {name!r} among {list(self.outputs)}")
        if not self.outputs[name].cdf:
            raise ValueError(f"this result has no distribution function of {name!r}")
        return distribution(self.outputs[name], axes)

    def __repr__(self) -> str:
        points = [grid_as_text(grid_of(self))] if self.sweep else []
        return "\n\n".join([as_text(self._sections()), *points])

    def _repr_html_(self) -> str:
        return as_html(self._sections()) + (grid_as_html(grid_of(self)) if self.sweep else "")

    def _narrowing(self, figure: str) -> Bounds | None:
        """What more work closes, as it cannot a bound over all of the ranges."""
        holder = self.extremes.worst if self.extremes and figure != "optimum" else self
        bounds: Bounds | None = getattr(holder, figure)
        return bounds

    def _refuse_sweep(self, method: str) -> None:
        if self.sweep:
            raise ValueError(f"a sweep has this for each point: `result.sweep[0].{method}(...)`")

    def _sections(self) -> list[Rows]:
        warnings = [("warning", warning) for warning in self.warnings]
        if not self.outputs:
            return [self._rows() + warnings]
        return [self._rows(), *map(rows_of, self.outputs.values()), warnings]

    def _by_importance(self) -> list[tuple[str, float]]:
        shares = (self.estimate and self.estimate.importance) or {}
        return sorted(shares.items(), key=lambda share: -share[1])

    def _rows(self) -> Rows:
        rows = [("stopped", f"{self.stop_reason} after {self.seconds:.3f} s")]
        if self.evidence:
            rows += [("given", conditional_on(self.evidence))]
        if any(each.extremes for each in [self, *self.sweep]):
            rows += [("ranges", "the bounds hold for every value in them")]
        return rows + (self._sweep_rows(self.points) if self.points else self._design_rows())

    def _sweep_rows(self, points: PointCounts) -> Rows:
        rows = [("sweep", progress_of(points))]
        if has_constraint(self) and not has_objective(self):
            side = rarer_overall(self)
            rows += [(side, f"{getattr(self, side)} at every point")]
        return rows + ([("verdict", self.verdict)] if self.verdict else [])

    def _design_rows(self) -> Rows:
        rows = [("design", f"{name} = {value!r}") for name, value in self.parameters.items()]
        figures: dict[str, object] = {"verdict": self.verdict}
        if self.optimum:
            figures |= {"objective": self.objective, "optimum": self.optimum}
        elif has_constraint(self):
            figures |= {self.rarer: getattr(self, self.rarer), "index β": self.reliability_index}
            case = " in the worst case" if self.extremes else ""
            maximum = self.extremes.maximum if self.extremes else self.maximum
            figures["maximum"] = f"{maximum}{case}" if self.parameters and maximum else None
            if found := self.estimate:
                value = getattr(found, self.rarer)
                figures["estimate"] = approximately(value, found.standard_error) + case
        rows += [(label, str(value)) for label, value in figures.items() if value]
        if self.extremes and has_constraint(self):
            rows += extreme_rows(self.extremes, self.rarer)
        rows += [("requirement", level(part)) for part in self.requirements if part.violation]
        shares = self._by_importance()[:MOST_VARIABLES_SHOWN]
        return rows + [
            ("FORM importance", f"{share:4.0%} at the design point (estimate)  {name}")
            for name, share in shares
            if len(shares) > 1
        ]


@dataclass(frozen=True, repr=False, kw_only=True)
class SweepPoint(Result):
    """The result with each swept parameter fixed at its value in `at`."""

    index: int
    at: dict[str, float]

    def _rows(self) -> Rows:
        return [("at", f"{name} = {value!r}") for name, value in self.at.items()] + super()._rows()


def extreme_rows(extremes: Extremes, side: str) -> Rows:
    rows: Rows = []
    for case, scenario in extremes._cases().items():
        index = scenario.reliability_index
        shown = "" if index == Bounds(-math.inf, math.inf) else f", β {index}"
        place = ", ".join(f"{name} = {value!r}" for name, value in scenario.at.items())
        label = f"{case} case"
        rows += [(label, f"{side} {getattr(scenario, side)}{shown}"), (label, f"at {place}")]
    return rows + range_shares(extremes.range_share_estimate)


def progress_of(points: PointCounts) -> str:
    rough = f", {points.reached} with a bound" if points.finished < points.total else ""
    return f"{points.finished} of {points.total} points finished{rough}"


def conditional_on(evidence: Bounds) -> str:
    # Measurements alone have a probability of 1, which says nothing.
    chance = "" if evidence.lower == 1 else f", whose formulas have probability {evidence}"
    return f"every figure is conditional on the evidence{chance}"


def approximately(value: float, error: float) -> str:
    digits = math.ceil(math.log10(value) - math.log10(error)) + 1 if value and error else 17
    return f"{value:.{min(max(digits, 3), 17)}g} ± {error:.2g} (not proved)"


def level(part: Requirement) -> str:
    certain = {Bounds(0, 0): "holds", Bounds(1, 1): "fails"}
    proved = part.violation and certain.get(part.violation, f"β {part.reliability_index}")
    needed = "" if part.required_index is None else f", needs {part.required_index:.4g}"
    return f"{part.name or part.formula}: {proved}{needed}{', binds' if part.binds else ''}"
