"""What a solve returns."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal

from ._writer import Names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VARIABLES_SHOWN = 5


@dataclass(frozen=True)
class Bounds:
    """A proved interval. An end that is not proved is infinite."""

    lower: float
    upper: float

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __str__(self) -> str:
        """With enough digits to show the width, rounded outward."""
        size, width = max(-self.lower, self.upper), self.upper - self.lower
        digits = (
            17
            if width == 0
            else 4
            if math.isinf(width)
            else max(math.ceil(math.log10(size / width)), 0) + 2
        )
        ends = [
            rounded(self.lower, digits, ROUND_FLOOR),
            rounded(self.upper, digits, ROUND_CEILING),
        ]
        return f"[{', '.join(ends)}]"

    @staticmethod
    def read(data: Mapping[str, float | None]) -> Bounds:
        lower, upper = data["lower"], data["upper"]
        return Bounds(-math.inf if lower is None else lower, math.inf if upper is None else upper)


def rounded(value: float, digits: int, direction: str) -> str:
    """The decimal that a bound prints as is a bound too, so that is what is rounded."""
    if math.isinf(value):
        return str(value)
    number = Context(prec=max(digits, 3), rounding=direction).normalize(Decimal(repr(value + 0.0)))
    return format(number, "f" if -5 < number.adjusted() < 9 else "e")


def optional_bounds(data: Mapping[str, Any], key: str) -> Bounds | None:
    return Bounds.read(data[key]) if data.get(key) else None


@dataclass(frozen=True)
class Estimate:
    """Figures that are not proved."""

    probability: float
    violation: float
    standard_error: float
    design_point: dict[str, float] | None
    importance: dict[str, float] | None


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


@dataclass(frozen=True, repr=False)
class Result:
    """A design and what is proved about it. The fields are those of the HTTP API."""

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
    """The results that led up to this one."""

    @staticmethod
    def read(data: Mapping[str, Any], earlier: list[Any], names: Names) -> Result:
        def named(values: Mapping[str, float]) -> dict[str, float]:
            return {names.restored(name): value for name, value in values.items()}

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
                found[key] and named(found[key]) for key in ("design_point", "importance")
            )
            return Estimate(
                found["probability"], found["violation"], found["standard_error"], point, importance
            )

        return Result(
            parameters=named(data["parameters"]),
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
            history=[Result.read(bound, [], names) for bound in earlier],
        )

    @property
    def rarer(self) -> Literal["probability", "violation"]:
        """The field that has the digits worth showing."""
        return "violation" if self.violation.upper < self.probability.upper else "probability"

    def headline(self) -> str:
        if self.optimum:
            return f"{self.verdict}, objective {self.objective}"
        return f"{self.rarer} {getattr(self, self.rarer)}"

    def plot_bounds(self, axes: Axes | None = None) -> Axes:
        """The bounds, or under an objective the optimum, over time. Needs Matplotlib."""
        from ._plots import bounds

        name = "optimum" if self.optimum else self.rarer
        moments = [(each.seconds, getattr(each, name)) for each in [*self.history, self]]
        found = None if self.optimum or not self.estimate else getattr(self.estimate, name)
        return bounds(
            name,
            [(seconds, ends.lower, ends.upper) for seconds, ends in moments if ends],
            found,
            axes,
        )

    def plot_importance(self, axes: Axes | None = None) -> Axes:
        """Each variable's importance at the design point. Needs Matplotlib."""
        from ._plots import importance

        if not self._by_importance():
            raise ValueError("this result has no design point")
        return importance(self._by_importance(), axes)

    def __repr__(self) -> str:
        lines = []
        for label, rows in groupby(self._rows(), key=lambda row: row[0]):
            lines += [
                f"{'' if place else label:<13}{printable(value)}"
                for place, (_, value) in enumerate(rows)
            ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (
            f"<tr>{cell('th', label)}{cell('td', html.escape(value))}</tr>"
            for label, value in self._rows()
        )
        return f"<table>{''.join(rows)}</table>"

    def _by_importance(self) -> list[tuple[str, float]]:
        shares = (self.estimate and self.estimate.importance) or {}
        return sorted(shares.items(), key=lambda share: -share[1])

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("stopped", f"{self.stop_reason} after {self.seconds:.3f} s")]
        rows += [("design", f"{name} = {value!r}") for name, value in self.parameters.items()]
        figures: dict[str, object] = {"verdict": self.verdict}
        if self.optimum:
            figures |= {"objective": self.objective, "optimum": self.optimum}
        else:
            figures |= {self.rarer: getattr(self, self.rarer), "index β": self.reliability_index}
            figures["maximum"] = self.maximum if self.parameters else None
            if found := self.estimate:
                figures["estimate"] = approximately(
                    getattr(found, self.rarer), found.standard_error
                )
        rows += [(label, str(value)) for label, value in figures.items() if value]
        rows += [("requirement", level(part)) for part in self.requirements if part.violation]
        shares = self._by_importance()[:MOST_VARIABLES_SHOWN]
        rows += [
            ("driven by", f"{share:4.0%} (estimate)  {name}")
            for name, share in shares
            if len(shares) > 1
        ]
        return rows + [("warning", warning) for warning in self.warnings]


def approximately(value: float, error: float) -> str:
    digits = math.ceil(math.log10(value) - math.log10(error)) + 1 if value and error else 17
    return f"{value:.{min(max(digits, 3), 17)}g} ± {error:.2g} (not proved)"


def level(part: Requirement) -> str:
    certain = {Bounds(0, 0): "holds", Bounds(1, 1): "fails"}
    proved = part.violation and certain.get(part.violation, f"β {part.reliability_index}")
    needed = "" if part.required_index is None else f", needs {part.required_index:.4g}"
    return f"{part.name or part.formula}: {proved}{needed}{', binds' if part.binds else ''}"


def printable(text: str) -> str:
    """No name can steer the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
