"""What a job measured."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal

from . import _abi
from ._convert import Array, array

if TYPE_CHECKING:
    from ._curve import Curve


@dataclass(frozen=True)
class Placement:
    """Where an input lies in a merged result. Each tuple has one entry for a curve, and u then v for a surface."""

    start: tuple[float, ...]
    end: tuple[float, ...]
    reversed: tuple[bool, ...]
    swapped: bool


@dataclass(frozen=True, repr=False)
class Report:
    """The fields of rsp_report, in which -1 is a figure that was not measured, and a job's further outputs."""

    certified: bool
    error: float
    parameter: float
    derivative_error: tuple[float, float, float]
    l2_error: float
    calls: int
    rounds: int
    breaks: int
    speed_error: float
    lower_bound: float
    verdict: Literal["within", "farther", "undecided"] | None
    constraint: int
    violation: float
    norms: tuple[float, float, float]
    norms_per_length: tuple[float, float, float]
    curvature_error: float
    relative_curvature_error: float
    corrected_error: float
    placements: tuple[Placement, ...] = ()
    """For a merge, one for each input."""
    elements: tuple[Curve, ...] = field(default=(), compare=False)
    """For `fit_elements`, each element at its own degree."""
    map: Curve | None = field(default=None, compare=False)
    """With `with_map`, the change of parameter from the result's to the input's."""
    angle_error: float = -1.0
    parameters: Array | None = field(default=None, compare=False)
    """For `fit_points`, the result's parameter for each point."""
    parameter_v: float = 0.0
    """For `fit_surface`, the v that goes with `parameter`."""

    def __repr__(self) -> str:
        unmeasured = (-1, (-1, -1, -1), (), None)
        figures = {name: value for name, value in vars(self).items() if name != "parameters"}
        figures["parameter_v"] = self.parameter_v or None
        shown = (f"{name}={value!r}" for name, value in figures.items() if value not in unmeasured)
        return f"Report({', '.join(shown)})"


_BLANK = {own.name: own.default for own in fields(Report)}
_FIGURES = [name for name, _ in _abi.rsp_report._fields_ if name in _BLANK]
_TRIPLES = [name for name, kind in _abi.rsp_report._fields_ if name in _BLANK and issubclass(kind, ctypes.Array)]
_figures_of = attrgetter(*_FIGURES)


def read_report(struct: Any, **outputs: Any) -> Report:
    # The constructor of a frozen class would take as long as a small job.
    report = Report.__new__(Report)
    values = vars(report)
    values.update(_BLANK)
    values.update(zip(_FIGURES, _figures_of(struct), strict=True), **outputs)
    for name in _TRIPLES:
        values[name] = tuple(values[name][:])
    values["certified"], values["verdict"] = bool(struct.certified), _abi.CHOICES["verdict"][1][struct.verdict]
    return report


def stored_report(report: Report) -> dict[str, Any]:
    """For a pickle, in plain lists. `parameters` and `parameter_v` are left out where they are not set."""
    stored = {**vars(report), "placements": [vars(place) for place in report.placements]}
    del stored["parameters"]
    if not report.parameter_v:
        del stored["parameter_v"]
    return stored if report.parameters is None else {**stored, "parameters": report.parameters.tolist()}


def restored_report(stored: dict[str, Any]) -> Report:
    values = {**stored, "placements": tuple(Placement(**at) for at in stored["placements"])}
    if "parameters" in stored:
        values["parameters"] = array("parameters", stored["parameters"], None)
        values["parameters"].flags.writeable = False
    return Report(**values)
