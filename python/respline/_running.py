"""What the jobs share: their keywords as a C struct, and the call that fills in a result and its report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import _abi
from ._calls import WATCH_FOR_SIGNALS, Handle, call_job, callback, on_main_thread
from ._constraints import constraint_set
from ._convert import set_fields
from ._curve import Curve
from ._errors import ArgumentError, Error
from ._nurbs import Kind
from ._options import ElementOptions, SurfaceFitOptions
from ._report import read_report

MAY_BE_ZERO = {"keep_best", "periodic", "sort", "end_derivatives", "free_ends", "rational", "interpolate", "both_sides"}


def options_struct(struct: Any, known: Any, given: Mapping[str, Any], dim: int = 0, **fields: Any) -> Any:
    """The C struct for a job's keywords. `fields` replace those that the job has converted itself."""
    options = struct()
    if on_main_thread():
        options.progress = WATCH_FOR_SIGNALS
    if not given and not fields:
        return options
    if unknown := given.keys() - known.__optional_keys__:
        name = min(unknown)
        if name in ("breaks", "feature_size", "max_order"):
            kind = "SurfaceSource" if known is SurfaceFitOptions else "Source"
            raise TypeError(f"{name} describes the function: pass {kind}(function, domain, {name}=...)")
        raise TypeError(f"unknown option {name!r}; the options are {', '.join(sorted(known.__optional_keys__))}")
    for name, value in given.items():
        # C would read it as "default", and do something else.
        is_zero = np.isscalar(value) and value == 0
        if is_zero and name not in MAY_BE_ZERO and (name, known) != ("continuity", ElementOptions):
            raise ArgumentError(f"{name} cannot be 0; leave it out for the default")
    values = {**given, **fields}
    if progress := values.pop("progress", None):
        options.progress = callback(_abi.rsp_progress_fn, progress)
    if constraints := list(values.pop("constraints", None) or ()):
        options.owned = constraint_set(dim, constraints)
        values["constraints"] = options.owned._as_parameter_
    return set_fields(options, values)


def handle_array(kind: type[Kind], pieces: Sequence[Kind]) -> Any:
    if not all(isinstance(piece, kind) for piece in pieces):
        raise TypeError(f"every piece must be a {kind.__name__}")
    return (kind._C.pointer * len(pieces))(*(piece._handle._as_parameter_ for piece in pieces))


def run(
    kind: type[Kind],
    function: Any,
    inputs: Iterable[object],
    further: Iterable[object] = (),
    outputs: Callable[[], dict[str, Any]] = dict,
) -> Kind:
    """`further` are the arguments between the result and the report, and `outputs` reads them afterwards."""
    result, report = kind._empty(), _abi.rsp_report()
    try:
        call_job(function, *inputs, result._handle.out, *further, report)
    except Error as error:
        # One that comes out of a callback already has the report of its own job.
        if error.report is None:
            best: Any = result if result._handle._as_parameter_ else None
            error.best = best
            error.report = result._report = read_report(report, **(outputs() if best else {}))
        raise
    result._read_report = partial(read_report, report, **outputs())
    return result


def run_with_map(function: Any, inputs: Iterable[object], with_map: bool) -> Curve:
    map = Curve._empty()
    further = [map._handle.out if with_map else None]
    return run(Curve, function, inputs, further, lambda: {"map": map} if map._handle._as_parameter_ else {})


def run_for_curves(function: Any, inputs: Iterable[object]) -> tuple[Curve, ...]:
    """For a job that gives a list. Each curve carries the report."""
    found, report = Handle(_abi.curves, _abi.lib.rsp_curves_free), _abi.rsp_report()

    def curves() -> tuple[Curve, ...]:
        copies = Curve._copies_of(found, _abi.lib.rsp_curves_count, _abi.lib.rsp_curves_get)
        shared = read_report(report)
        for curve in copies:
            curve._report = shared
        return copies

    try:
        call_job(function, *inputs, found.out, report)
    except Error as error:
        if error.report is None:
            error.report, error.best = read_report(report), curves() or None
        raise
    return curves()
