"""What a job measured."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _abi

# A curve has a report, and a report holds curves. So here their class is a parameter, which `Curve.report` fills in.
if TYPE_CHECKING:
    import typing_extensions

    AnyCurve = typing_extensions.TypeVar("AnyCurve", default=Any)
else:
    AnyCurve = TypeVar("AnyCurve")


@dataclass(frozen=True)
class Placement:
    """Where an input lies in a merged result. Each tuple has one entry for a curve, and u then v for a surface."""

    start: tuple[float, ...]
    end: tuple[float, ...]
    reversed: tuple[bool, ...]
    swapped: bool


@dataclass(frozen=True, repr=False)
class Report(Generic[AnyCurve]):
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
    elements: tuple[AnyCurve, ...] = field(default=(), compare=False)
    """For `fit_elements`, each element at its own degree."""
    map: AnyCurve | None = field(default=None, compare=False)
    """With `with_map`, the change of parameter from the result's to the input's."""
    angle_error: float = -1.0
    parameters: NDArray[np.float64] | None = field(default=None, compare=False)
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
_VERDICTS = {value: name for name, value in _abi.CONSTANTS["verdict"].items()}
_figures_of = attrgetter(*_FIGURES)


def read_report(struct: Any, **outputs: Any) -> Report:
    # The constructor of a frozen class would take as long as a small job.
    report = Report.__new__(Report)
    values = vars(report)
    values.update(_BLANK)
    values.update(zip(_FIGURES, _figures_of(struct), strict=True), **outputs)
    for name in _TRIPLES:
        values[name] = tuple(values[name][:])
    values["certified"], values["verdict"] = bool(struct.certified), _VERDICTS.get(struct.verdict)
    return report


def stored_report(report: Report) -> dict[str, Any]:
    """For a pickle, in plain lists."""
    parameters = None if report.parameters is None else report.parameters.tolist()
    return {**vars(report), "placements": [vars(place) for place in report.placements], "parameters": parameters}


def restored_report(stored: dict[str, Any]) -> Report:
    values = {**stored, "placements": tuple(Placement(**at) for at in stored["placements"])}
    if stored.get("parameters") is not None:
        values["parameters"] = np.array(stored["parameters"], np.float64)
        values["parameters"].flags.writeable = False
    return Report(**values)
