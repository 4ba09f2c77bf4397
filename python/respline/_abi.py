"""The declarations of respline.h for ctypes. A test compares them with the header."""

import sys
from ctypes import CDLL, CFUNCTYPE, POINTER, Structure, c_char, c_char_p, c_void_p, sizeof
from ctypes import c_double as f64
from ctypes import c_int32 as i32
from ctypes import c_size_t as size
from ctypes import c_uint32 as u32
from ctypes import c_uint64 as u64
from pathlib import Path
from typing import Any


def _struct(name: str, **fields: Any) -> Any:
    return type(name, (Structure,), {"_fields_": list(fields.items()), "kinds": fields})


def _sized(name: str, **fields: Any) -> Any:
    def set_size(self: Any) -> None:
        self.struct_size = sizeof(self)

    struct = _struct(name, struct_size=u32, **fields)
    struct.__init__ = set_size
    return struct


doubles: Any = POINTER(f64)
curve: Any = POINTER(_struct("rsp_curve"))
surface: Any = POINTER(_struct("rsp_surface"))
source: Any = POINTER(_struct("rsp_source"))
surface_source: Any = POINTER(_struct("rsp_surface_source"))
constraints: Any = POINTER(_struct("rsp_constraints"))
elements: Any = POINTER(_struct("rsp_elements"))
curves: Any = POINTER(_struct("rsp_curves"))
intersections: Any = POINTER(_struct("rsp_intersections"))

rsp_curve_fn = CFUNCTYPE(i32, c_void_p, f64, u32, doubles)
rsp_curve_batch_fn = CFUNCTYPE(i32, c_void_p, doubles, size, u32, doubles)
rsp_surface_fn = CFUNCTYPE(i32, c_void_p, f64, f64, doubles)
rsp_surface_batch_fn = CFUNCTYPE(i32, c_void_p, doubles, size, doubles)
rsp_constraint_fn = CFUNCTYPE(i32, c_void_p, curve, doubles, doubles)
rsp_progress_fn = CFUNCTYPE(i32, c_void_p, f64)
rsp_destroy_fn = CFUNCTYPE(None, c_void_p)

# The names of each field's constants, in the order of their values. None stands for a zero that has no name.
CHOICES: dict[str, tuple[str, list[str | None]]] = {
    "status": ("RSP_ERR_", [None, "argument", "callback", "tolerance", "gap", "degenerate", "not_monotone",
                            "infeasible", "limit", "cancelled", "internal"]),
    "verdict": ("RSP_VERDICT_", [None, "within", "farther", "undecided"]),
    "side": ("RSP_SIDE_", ["right", "left"]),
    "kind": ("RSP_CONSTRAINT_", [None, "point", "tangent", "area", "plane", "left_of", "right_of", "zero",
                                 "at_most_zero", "open_loop"]),
    "effort": ("RSP_EFFORT_", ["normal", "fast", "high"]),
    "rsp_merge_options.method": ("RSP_MERGE_", ["local", "refit", "exact"]),
    "rsp_reparam_options.method": ("RSP_REPARAM_", ["refit", "exact_shape"]),
    "refit_operator": ("RSP_OPERATOR_", ["least_squares", "hermite", "variation_diminishing"]),
    "map_kind": ("RSP_MAP_", [None, "linear", "linear_rational", "quadratic"]),
    "slopes": ("RSP_SLOPES_", ["projected", "fitted"]),
    "inverse_measure": ("RSP_INVERSE_", ["parameter", "residual"]),
    "rsp_intersection.kind": ("RSP_INTERSECTION_", [None, "transversal", "tangent", "overlap"]),
    "join": ("RSP_JOIN_", ["round", "mitre", "bevel"]),
    "cap": ("RSP_CAP_", ["round", "flat", "square"]),
    "form": ("RSP_OUTLINE_", ["rational", "polynomial", "arcs"]),
}  # fmt: skip

# The RSP_LAYOUT_ flags, each twice the one before.
LAYOUT_FLAGS = ("multiplicities", "periodic", "short_knots", "premultiplied", "u_fastest")

# fmt: off
_progress = {"progress": rsp_progress_fn, "progress_user": c_void_p}
_tangents = {"angle_tolerance": f64, "free_ends": u64}
rsp_arrays = _sized(
    "rsp_arrays", layout=u32, dim=u32, rational=u32, degree=u32 * 2, periodic=u32 * 2, count=u64 * 2,
    knot_count=u64 * 2, points=doubles, weights=doubles, knots=doubles * 2, multiplicities=POINTER(i32) * 2)
rsp_source_options = _sized(
    "rsp_source_options", max_order=u32, feature_size=f64, break_count=u64, breaks=doubles, destroy=rsp_destroy_fn)
rsp_constraint = _sized(
    "rsp_constraint", kind=i32, order=u32, reserved=u32, parameter=f64, range=f64 * 2, vector=f64 * 4, value=f64,
    source=source, eval=rsp_constraint_fn, user=c_void_p, destroy=rsp_destroy_fn)
rsp_report = _sized(
    "rsp_report", certified=u32, error=f64, parameter=f64, derivative_error=f64 * 3, l2_error=f64, calls=u64,
    rounds=u32, breaks=u32, speed_error=f64, lower_bound=f64, verdict=i32, constraint=u32, violation=f64,
    norms=f64 * 3, norms_per_length=f64 * 3, curvature_error=f64, relative_curvature_error=f64, corrected_error=f64,
    angle_error=f64, parameter_v=f64, message=c_char * 512)
rsp_fit_options = _sized(
    "rsp_fit_options", degree=u32, end_derivatives=u32, max_multiplicity=u32, periodic=u32, keep_best=u32, effort=i32,
    reserved=u32, derivative_tolerance=f64 * 3, derivative_weight=f64 * 3, control_points=u64, max_control_points=u64,
    max_calls=u64, knot_count=u64, knots=doubles, constraints=constraints, **_progress, **_tangents)
rsp_element_options = _sized(
    "rsp_element_options", degree=u32, max_degree=u32, continuity=u32, keep_best=u32, reserved=u32, weights=f64 * 3,
    element_count=u64, max_elements=u64, max_calls=u64, breaks=doubles, degrees=POINTER(u32), constraints=constraints,
    **_progress, **_tangents)
rsp_hermite_options = _sized(
    "rsp_hermite_options", degree=u32, keep_best=u32, reserved=u32, pieces=u64, max_calls=u64, **_progress,
    angle_tolerance=f64)
rsp_polyline_options = _sized(
    "rsp_polyline_options", keep_best=u32, corner_angle=f64, pieces=u64, max_calls=u64, **_progress)
rsp_shape_options = _sized(
    "rsp_shape_options", degree=u32, rational=u32, max_multiplicity=u32, periodic=u32, keep_best=u32, effort=i32,
    reserved=u32, corner_angle=f64, control_points=u64, max_control_points=u64, max_calls=u64, **_progress, **_tangents)
rsp_points_options = _sized(
    "rsp_points_options", degree=u32, periodic=u32, interpolate=u32, keep_best=u32, effort=i32, corner_angle=f64,
    control_points=u64, max_control_points=u64, corner_count=u64, exact_count=u64, corners=POINTER(u64),
    exact=POINTER(u64), parameters=doubles, start_tangent=doubles, end_tangent=doubles, **_progress)
rsp_arc_options = _sized(
    "rsp_arc_options", keep_best=u32, effort=i32, reserved=u32, max_radius=f64, corner_angle=f64, max_calls=u64,
    **_progress, **_tangents)
rsp_arc = _sized(
    "rsp_arc", is_line=u32, start=f64 * 3, end=f64 * 3, centre=f64 * 3, normal=f64 * 3, radius=f64, sweep=f64)
rsp_placement = _struct("rsp_placement", start=f64 * 2, end=f64 * 2, reversed=u32 * 2, swapped=u32, reserved=u32)
rsp_merge_options = _sized(
    "rsp_merge_options", degree=u32, method=i32, continuity=u32, sort=u32, periodic=u32, keep_best=u32, effort=i32,
    corner_angle=f64, weight_floor=f64, placements=POINTER(rsp_placement), **_progress, **_tangents)
rsp_reparam_options = _sized(
    "rsp_reparam_options", degree=u32, method=i32, refit_operator=i32, map_kind=i32, slopes=i32, inverse_measure=i32,
    periodic=u32, keep_best=u32, effort=i32, speed_tolerance=f64, max_control_points=u64, max_calls=u64, **_progress,
    **_tangents)
rsp_intersection = _sized(
    "rsp_intersection", kind=i32, crosses=u32, reserved=u32, first=f64 * 2, second=f64 * 2, point=f64 * 3)
rsp_outline_options = _sized(
    "rsp_outline_options", join=i32, both_sides=u32, cap=i32, form=i32, degree=u32, effort=i32, reserved=u32,
    mitre_limit=f64, normal=f64 * 3, **_progress)
rsp_surface_source_options = _sized(
    "rsp_surface_source_options", reserved=u32, feature_size=f64 * 2, break_count=u64 * 2, breaks=doubles * 2,
    destroy=rsp_destroy_fn)
rsp_surface_fit_options = _sized(
    "rsp_surface_fit_options", degree=u32 * 2, end_derivatives=u32 * 2, max_multiplicity=u32 * 2, periodic=u32 * 2,
    keep_best=u32, effort=i32, reserved=u32, max_control_points=u64, max_calls=u64, knot_count=u64 * 2,
    knots=doubles * 2, **_progress, angle_tolerance=f64)
# fmt: on

_curve_out, _surface_out, _source_out = POINTER(curve), POINTER(surface), POINTER(source)
_report, _arrays = POINTER(rsp_report), POINTER(rsp_arrays)
_reparam = (f64, POINTER(rsp_reparam_options), _curve_out, _curve_out, _report)
_rectangle = (u32, f64, f64, f64, f64)
_surface_hints = (c_void_p, POINTER(rsp_surface_source_options), POINTER(surface_source))

# The result, then the arguments.
FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "rsp_status_name": (c_char_p, i32),
    "rsp_last_error": (c_char_p,),
    "rsp_version": (c_char_p,),
    "rsp_curve_new": (i32, u32, u32, size, doubles, doubles, doubles, size, _curve_out),
    "rsp_curve_free": (None, curve),
    "rsp_curve_dim": (u32, curve),
    "rsp_curve_degree": (u32, curve),
    "rsp_curve_count": (size, curve),
    "rsp_curve_points": (doubles, curve),
    "rsp_curve_weights": (doubles, curve),
    "rsp_curve_knots": (doubles, curve),
    "rsp_curve_domain": (i32, curve, doubles, doubles),
    "rsp_curve_eval": (i32, curve, f64, u32, doubles),
    "rsp_curve_eval_many": (i32, curve, doubles, size, u32, i32, doubles),
    "rsp_curves_count": (size, curves),
    "rsp_curves_get": (curve, curves, size),
    "rsp_curves_free": (None, curves),
    "rsp_curve_insert_knots": (i32, curve, doubles, size, _curve_out),
    "rsp_curve_elevate": (i32, curve, u32, _curve_out),
    "rsp_curve_clamp": (i32, curve, _curve_out),
    "rsp_curve_trim": (i32, curve, f64, f64, _curve_out),
    "rsp_curve_split": (i32, curve, f64, _curve_out, _curve_out),
    "rsp_curve_reverse": (i32, curve, _curve_out),
    "rsp_curve_with_domain": (i32, curve, f64, f64, _curve_out),
    "rsp_curve_to_bezier": (i32, curve, _curve_out),
    "rsp_curve_compose": (i32, curve, curve, _curve_out),
    "rsp_curve_distance": (i32, curve, curve, f64, doubles, doubles, doubles),
    "rsp_curve_speed": (i32, curve, f64, f64, f64, doubles, doubles),
    "rsp_curve_length": (i32, curve, f64, f64, f64, doubles, doubles),
    "rsp_curve_closest": (i32, curve, doubles, doubles, doubles),
    "rsp_curve_closest_within": (i32, curve, doubles, f64, f64, doubles, doubles),
    "rsp_curve_continuity": (i32, curve, f64, f64, POINTER(i32), POINTER(i32)),
    "rsp_curve_parameter_at_length": (i32, curve, f64, f64, f64, doubles),
    "rsp_curve_divide": (i32, curve, size, f64, doubles, doubles),
    "rsp_curve_frechet_distance": (i32, curve, curve, f64, doubles, doubles),
    "rsp_curve_intersect": (i32, curve, curve, f64, POINTER(intersections)),
    "rsp_curve_self_intersections": (i32, curve, f64, POINTER(intersections)),
    "rsp_intersections_count": (size, intersections),
    "rsp_intersections_get": (i32, intersections, size, POINTER(rsp_intersection)),
    "rsp_intersections_free": (None, intersections),
    "rsp_surface_new": (i32, u32, u32, u32, size, size, doubles, doubles, doubles, size, doubles, size, _surface_out),
    "rsp_surface_free": (None, surface),
    "rsp_surface_dim": (u32, surface),
    "rsp_surface_degree": (u32, surface, u32),
    "rsp_surface_count": (size, surface, u32),
    "rsp_surface_knots": (doubles, surface, u32),
    "rsp_surface_points": (doubles, surface),
    "rsp_surface_weights": (doubles, surface),
    "rsp_surface_eval": (i32, surface, f64, f64, u32, doubles),
    "rsp_surface_eval_many": (i32, surface, doubles, size, u32, doubles),
    "rsp_surface_isocurve": (i32, surface, u32, f64, _curve_out),
    "rsp_surface_trim": (i32, surface, f64, f64, f64, f64, _surface_out),
    "rsp_surface_insert_knots": (i32, surface, u32, doubles, size, _surface_out),
    "rsp_surface_elevate": (i32, surface, u32, u32, _surface_out),
    "rsp_surface_reverse": (i32, surface, u32, _surface_out),
    "rsp_surface_swap_axes": (i32, surface, _surface_out),
    "rsp_curve_import": (i32, _arrays, _curve_out),
    "rsp_surface_import": (i32, _arrays, _surface_out),
    "rsp_curve_export": (i32, curve, u32, POINTER(_arrays)),
    "rsp_surface_export": (i32, surface, u32, POINTER(_arrays)),
    "rsp_arrays_free": (None, _arrays),
    "rsp_source_new": (i32, u32, f64, f64, rsp_curve_fn, c_void_p, POINTER(rsp_source_options), _source_out),
    "rsp_source_new_batch": (
        i32,
        u32,
        f64,
        f64,
        rsp_curve_batch_fn,
        c_void_p,
        POINTER(rsp_source_options),
        _source_out,
    ),
    "rsp_source_free": (None, source),
    "rsp_source_from_curve": (i32, curve, _source_out),
    "rsp_source_on_surface": (i32, surface, curve, _source_out),
    "rsp_source_offset": (i32, source, f64, doubles, _source_out),
    "rsp_source_principal_offset": (i32, source, f64, _source_out),
    "rsp_surface_source_new": (i32, *_rectangle, rsp_surface_fn, *_surface_hints),
    "rsp_surface_source_new_batch": (i32, *_rectangle, rsp_surface_batch_fn, *_surface_hints),
    "rsp_surface_source_from_surface": (i32, surface, POINTER(surface_source)),
    "rsp_surface_source_offset": (i32, surface_source, f64, POINTER(surface_source)),
    "rsp_surface_source_free": (None, surface_source),
    "rsp_source_on_surface_source": (i32, surface_source, curve, _source_out),
    "rsp_constraints_new": (i32, u32, POINTER(rsp_constraint), size, POINTER(constraints)),
    "rsp_constraints_free": (None, constraints),
    "rsp_fit": (i32, source, f64, POINTER(rsp_fit_options), _curve_out, _report),
    "rsp_fit_together": (i32, POINTER(source), size, f64, POINTER(rsp_fit_options), POINTER(curves), _report),
    "rsp_fit_surface": (i32, surface_source, f64, POINTER(rsp_surface_fit_options), _surface_out, _report),
    "rsp_fit_elements": (i32, source, f64, POINTER(rsp_element_options), _curve_out, POINTER(elements), _report),
    "rsp_elements_count": (size, elements),
    "rsp_elements_curve": (curve, elements, size),
    "rsp_elements_free": (None, elements),
    "rsp_fit_hermite": (i32, source, f64, POINTER(rsp_hermite_options), _curve_out, _report),
    "rsp_fit_polyline": (i32, source, f64, POINTER(rsp_polyline_options), _curve_out, _report),
    "rsp_fit_shape": (i32, source, f64, POINTER(rsp_shape_options), _curve_out, _curve_out, _report),
    "rsp_fit_points": (i32, u32, size, doubles, f64, POINTER(rsp_points_options), _curve_out, doubles, _report),
    "rsp_fit_arcs": (i32, source, f64, POINTER(rsp_arc_options), _curve_out, _report),
    "rsp_curve_arc": (i32, curve, size, POINTER(rsp_arc)),
    "rsp_merge_curves": (i32, POINTER(curve), size, f64, POINTER(rsp_merge_options), _curve_out, _report),
    "rsp_merge_surfaces": (i32, POINTER(surface), size, f64, POINTER(rsp_merge_options), _surface_out, _report),
    "rsp_reparam_arc_length": (i32, curve, *_reparam),
    "rsp_reparam_axis": (i32, curve, doubles, *_reparam),
    "rsp_reparam_match": (i32, curve, curve, *_reparam),
    "rsp_reparam_radial": (i32, curve, curve, doubles, *_reparam),
    "rsp_reparam_by_map": (i32, curve, source, *_reparam),
    "rsp_reparam_inverse": (i32, curve, f64, POINTER(rsp_reparam_options), _curve_out, _report),
    "rsp_offset_outline": (i32, POINTER(curve), size, f64, f64, POINTER(rsp_outline_options), POINTER(curves), _report),
}


def _load() -> CDLL:
    name = {"win32": "respline.dll", "darwin": "librespline.dylib"}.get(sys.platform, "librespline.so")
    path = Path(__file__).with_name(name)
    if not path.exists():
        raise ImportError(f"{path} is missing; install the package with pip, which builds it")
    library = CDLL(str(path))
    for function, (result, *arguments) in FUNCTIONS.items():
        getattr(library, function).restype = result
        getattr(library, function).argtypes = arguments
    return library


lib = _load()
