"""The keyword options of each job. They are the fields of its C struct, which respline.h describes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from ._constraints import Constraint

Effort = Literal["normal", "fast", "high"]


class JobOptions(TypedDict, total=False):
    keep_best: bool
    progress: Callable[[float], object]


class TangentOptions(JobOptions, total=False):
    angle_tolerance: float
    free_ends: bool


class FitOptions(TangentOptions, total=False):
    degree: int
    end_derivatives: int
    max_multiplicity: int
    periodic: bool
    effort: Effort
    derivative_tolerance: ArrayLike
    derivative_weight: ArrayLike
    control_points: int
    max_control_points: int
    max_calls: int
    knots: ArrayLike
    constraints: Sequence[Constraint]


class ElementOptions(TangentOptions, total=False):
    degree: int
    max_degree: int
    continuity: int
    weights: ArrayLike
    max_elements: int
    max_calls: int
    breaks: ArrayLike
    degrees: Sequence[int]
    constraints: Sequence[Constraint]


class HermiteOptions(JobOptions, total=False):
    degree: int
    angle_tolerance: float
    pieces: int
    max_calls: int


class PolylineOptions(JobOptions, total=False):
    corner_angle: float
    pieces: int
    max_calls: int


class ShapeOptions(TangentOptions, total=False):
    degree: int
    rational: bool
    max_multiplicity: int
    periodic: bool
    effort: Effort
    corner_angle: float
    control_points: int
    max_control_points: int
    max_calls: int


class PointsOptions(JobOptions, total=False):
    degree: int
    periodic: bool
    interpolate: bool
    effort: Effort
    corner_angle: float
    control_points: int
    max_control_points: int
    corners: Iterable[int]
    exact: Iterable[int]
    parameters: ArrayLike
    start_tangent: ArrayLike
    end_tangent: ArrayLike


class ArcOptions(TangentOptions, total=False):
    effort: Effort
    max_radius: float
    corner_angle: float
    max_calls: int


class MergeOptions(TangentOptions, total=False):
    degree: int
    method: Literal["local", "refit", "exact"]
    continuity: int
    sort: bool
    periodic: bool
    effort: Effort
    corner_angle: float
    weight_floor: float


class ReparamOptions(TangentOptions, total=False):
    degree: int
    method: Literal["refit", "exact_shape"]
    refit_operator: Literal["least_squares", "hermite", "variation_diminishing"]
    map_kind: Literal["linear", "linear_rational", "quadratic"]
    slopes: Literal["projected", "fitted"]
    inverse_measure: Literal["parameter", "residual"]
    periodic: bool
    effort: Effort
    speed_tolerance: float
    max_control_points: int
    max_calls: int


class OutlineOptions(TypedDict, total=False):
    join: Literal["round", "mitre", "bevel"]
    mitre_limit: float
    both_sides: bool
    cap: Literal["round", "flat", "square"]
    form: Literal["rational", "polynomial", "arcs"]
    degree: int
    normal: ArrayLike
    effort: Effort
    progress: Callable[[float], object]


class SurfaceFitOptions(JobOptions, total=False):
    degree: int | tuple[int | None, int | None]
    end_derivatives: int | tuple[int | None, int | None]
    max_multiplicity: int | tuple[int | None, int | None]
    periodic: bool | tuple[bool, bool]
    knots: tuple[ArrayLike | None, ArrayLike | None]
    effort: Effort
    max_control_points: int
    max_calls: int
    angle_tolerance: float
